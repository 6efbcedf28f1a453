"""One bad sensor fails alone."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from sensors.models import Sensor
from sensors.numerics.panel import CannotAnswerError
from sensors.services.groups import Group
from sensors.services.jobs import RETRIED, CancelledError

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
    except Exception:
        middle = len(group.sensors) // 2
        for half in (group.sensors[:middle], group.sensors[middle:]):
            together(Group(half), work, outcome)
