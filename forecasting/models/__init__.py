from forecasting.models.forecasts import Forecast
from forecasting.models.patterns import Alert, Cluster, PatternModel

__all__ = ["Alert", "Cluster", "Forecast", "PatternModel"]
