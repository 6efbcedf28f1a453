"""What an imputer is given."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from sensors.numerics.arrays import Floats, Mask
from sensors.numerics.panel import Banded, Panel


@dataclass(frozen=True)
class Task:
    panel: Panel
    wanted: Mask  # the cells to estimate, shaped like the panel's values
    seed: int = 0
    options: dict[str, Any] = field(default_factory=dict)


# The answer is shaped like the panel's values, with NaN where the method has none. A method that
# gives no band of its own gets one from its errors on hidden values.
Imputer = Callable[[Task], Floats | Banded]
