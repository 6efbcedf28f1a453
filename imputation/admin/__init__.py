from imputation.admin import evaluations, readings, statistics

__all__ = ["evaluations", "readings", "statistics"]
