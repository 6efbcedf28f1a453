from imputation.admin import evaluations, readings

__all__ = ["evaluations", "readings"]
