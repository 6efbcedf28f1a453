"""One bad sensor fails alone."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from sensors.models import Sensor
from sensors.numerics.basics.panel import CannotAnswerError
from sensors.services.running import cores
from sensors.services.running.groups import Group
from sensors.services.running.jobs import RETRIED, CancelledError
from sensors.services.running.progress import Progress

log = logging.getLogger(__name__)


@contextmanager
def alone(sensor: Sensor, outcome: dict[str, Any]) -> Iterator[None]:
    """A failure in the block becomes this sensor's reason in `outcome["failed"]`."""
    try:
        yield
    except CannotAnswerError as reason:
        outcome["failed"][sensor.code] = str(reason)
    except (CancelledError, *RETRIED):
        raise
    except Exception as error:
        log.error("Sensor %s of %s failed.", sensor.code, sensor.network, exc_info=error)
        outcome["failed"][sensor.code] = f"failed unexpectedly ({type(error).__name__}: {error})."


def apart(group: Group, work: Callable[[Group, dict[str, Any], Progress], object]) -> cores.Work[dict[str, Any]]:
    """`together`, as a piece of work with an outcome of its own."""

    def run(progress: Progress) -> dict[str, Any]:
        outcome: dict[str, Any] = {"failed": {}}
        progress(0)
        together(group, lambda some: work(some, outcome, progress), outcome)
        return outcome

    return run


def merged(*outcomes: dict[str, Any]) -> dict[str, Any]:
    """Counts are added, and entries by sensor are joined."""
    whole: dict[str, Any] = {"failed": {}}
    for outcome in outcomes:
        for name, value in outcome.items():
            whole[name] = whole.get(name, {}) | value if isinstance(value, dict) else whole.get(name, 0) + value
    return whole


def together(group: Group, work: Callable[[Group], object], outcome: dict[str, Any]) -> None:
    """Work on the group. If that fails, work on its halves, down to the sensor that is the cause."""
    if len(group.sensors) == 1:
        with alone(group.sensors[0], outcome):
            work(group)
        return
    try:
        work(group)
    except (CancelledError, *RETRIED):
        raise
    except Exception as error:
        log.error("The group of %s in %s failed, and is split.", group.sensors[0].code, group.network, exc_info=error)
        failed_before = len(outcome["failed"])
        middle = len(group.sensors) // 2
        for half in (group.sensors[:middle], group.sensors[middle:]):
            together(Group(half), work, outcome)
        if len(outcome["failed"]) == failed_before:
            # No one sensor is to blame, so all were worked on with too few others, and somebody must know.
            said = f"was worked on with only a part of its group, which failed ({type(error).__name__}: {error})."
            outcome.setdefault("warnings", {}).update(dict.fromkeys((each.code for each in group.sensors), said))
