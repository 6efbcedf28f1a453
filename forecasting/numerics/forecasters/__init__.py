"""The forecasters by name. Each is loaded only when it is used."""

from dataclasses import dataclass
from pkgutil import resolve_name

from forecasting.numerics.question import Forecaster
from sensors.numerics.basics.units import SPEED, TRAVEL_TIME, VOLUME
from sensors.numerics.quality.scales import FEWEST_DAYS


@dataclass(frozen=True)
class Method:
    path: str
    history_days: int
    measures: tuple[str, ...] = (VOLUME, TRAVEL_TIME, SPEED)
    slow: bool = False  # its jobs go to a queue of their own
    level_days: int = 366  # it takes its level from so many of the last days
    sees_past_faults: bool = False  # one that is over does not move it
    uses_growth: bool = False  # the whole network's

    def load(self) -> Forecaster:
        found: Forecaster = resolve_name(f"{__name__}.{self.path}")
        return found


TEN_YEARS = 3653
RECURRENT = ("lstm", "gru", "rnn")
FORECASTERS = {
    "auto": Method("auto:auto", history_days=3 * 366, level_days=FEWEST_DAYS, sees_past_faults=True, uses_growth=True),
    "esnn": Method("esnn:esnn", history_days=2 * 366),
    **{cell: Method(f"recurrent:{cell}", TEN_YEARS, (VOLUME,), slow=True) for cell in RECURRENT},
    "linear": Method("classical:linear", TEN_YEARS),
    "arima": Method("classical:arima", TEN_YEARS, slow=True),
    "smoothing": Method("classical:smoothing", TEN_YEARS),
    "warwick": Method("warwick:warwick", 182, (TRAVEL_TIME, SPEED), level_days=56),
    "weekly_mean": Method("weekly:weekly_mean", history_days=366, level_days=56),
    "ewma": Method("weekly:ewma", history_days=366, level_days=56),
    "four_week_median": Method("weekly:four_week_median", history_days=366, level_days=28),
    "last_year": Method("weekly:last_year", history_days=2 * 366),
}
