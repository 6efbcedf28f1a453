"""One bad sensor fails alone."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sensors.models import Sensor
from sensors.numerics.panel import CannotAnswerError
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
