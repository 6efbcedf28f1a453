from forecasting.admin import congestion, evaluations, forecasts, patterns, schedule

__all__ = ["congestion", "evaluations", "forecasts", "patterns", "schedule"]
