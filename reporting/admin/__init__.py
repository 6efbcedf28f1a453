from reporting.admin import editions, statistics

__all__ = ["editions", "statistics"]
