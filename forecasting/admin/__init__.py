from forecasting.admin import congestion, evaluations, forecasts, patterns

__all__ = ["congestion", "evaluations", "forecasts", "patterns"]
