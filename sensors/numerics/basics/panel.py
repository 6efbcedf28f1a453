"""What every method works on, and what it answers."""

from dataclasses import dataclass, replace

import numpy as np

from sensors.numerics.basics.arrays import Array, Codes, Floats, Mask
from sensors.numerics.basics.series import Treatment
from sensors.numerics.basics.units import VOLUME
from sensors.numerics.time.calendar import Days

BAND = (0.05, 0.95)
BAND_DEVIATIONS = 1.645  # standard deviations to each of its ends, for a normal error


class CannotAnswerError(Exception):
    """A method lacks what it needs. The message says what, as a phrase that follows a sensor's name."""


@dataclass(frozen=True)
class Panel:
    """Sensors of one measure and interval, on the wall clock. Volumes are in vehicles per interval."""

    values: Floats  # sensors x days x slots; NaN unless measured and not rejected
    days: Days
    minutes: int
    measure: str = VOLUME
    treatments: Codes | None = None  # sensors x days: the `Treatment` that a manager decided for most of the day

    @property
    def series(self) -> Floats:
        """Sensors x (days * slots)."""
        return self.values.reshape(len(self.values), -1)

    @property
    def length(self) -> int:
        return len(self.days) * self.slots

    @property
    def slots(self) -> int:
        return int(self.values.shape[2])

    def slots_in(self, hours: float) -> int:
        return max(1, round(hours * 60 / self.minutes))

    def with_values(self, values: Array) -> "Panel":
        return replace(self, values=values.reshape(-1, *self.values.shape[1:]))

    def on_days(self, index: slice | Array) -> "Panel":
        treatments = None if self.treatments is None else self.treatments[:, index]
        # Indexing by an array would lay them out by day, and `series` would then copy them at every use.
        rows = np.arange(len(self.days))[index]
        values = self.values[:, index] if isinstance(index, slice) else self.values.take(rows, axis=1)
        return replace(self, values=values, days=self.days[index], treatments=treatments)

    def decided(self, treatment: Treatment) -> Mask:
        """Sensors x days."""
        if self.treatments is None:
            return np.zeros(self.values.shape[:2], bool)
        return np.asarray(self.treatments & treatment > 0)


@dataclass(frozen=True)
class Banded:
    """Values with their 90% band."""

    value: Floats
    lower: Floats
    upper: Floats

    @property
    def parts(self) -> tuple[Floats, Floats, Floats]:
        return self.value, self.lower, self.upper

    def stacked(self) -> Floats:
        """The value, the lower end and the upper end, along a new first axis."""
        return np.array(self.parts)

    def tidy(self) -> "Banded":
        """Nothing negative, and the value inside its band."""
        value = np.maximum(self.value, 0)
        return Banded(value, np.clip(self.lower, 0, value), np.maximum(self.upper, value))
