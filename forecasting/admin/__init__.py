from forecasting.admin import evaluations, forecasts, patterns

__all__ = ["evaluations", "forecasts", "patterns"]
