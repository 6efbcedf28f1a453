from forecasting.admin import forecasts

__all__ = ["forecasts"]
