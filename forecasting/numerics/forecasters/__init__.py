"""The forecasters by name. Each is loaded only when it is used."""

from dataclasses import dataclass
from pkgutil import resolve_name

from forecasting.numerics.question import Forecaster


@dataclass(frozen=True)
class Method:
    path: str
    history_days: int

    def load(self) -> Forecaster:
        found: Forecaster = resolve_name(f"{__name__}.{self.path}")
        return found


FORECASTERS = {
    "auto": Method("auto:auto", history_days=3 * 366),
}
