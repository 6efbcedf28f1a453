from imputation.admin import editions, evaluations, readings, statistics

__all__ = ["editions", "evaluations", "readings", "statistics"]
