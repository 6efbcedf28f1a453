"""How far out the forecasts have been, beside the simple answers."""
