from imputation.admin import readings

__all__ = ["readings"]
