from forecasting.models.congestion import CongestionEvent
from forecasting.models.forecasts import Forecast
from forecasting.models.patterns import Alert, Cluster, PatternModel
from forecasting.models.scores import Score

__all__ = ["Alert", "Cluster", "CongestionEvent", "Forecast", "PatternModel", "Score"]
