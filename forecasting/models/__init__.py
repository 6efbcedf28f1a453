from forecasting.models.forecasts import Forecast

__all__ = ["Forecast"]
