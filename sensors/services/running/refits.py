"""When each group's slow parts are fitted again, and where they are kept in between."""

import hashlib
import logging
import pickle
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from django.core.cache import caches

from sensors import numerics
from sensors.numerics.basics.refits import REFIT_DAYS, Refit
from sensors.numerics.time.timeline import day_number
from sensors.services.running.groups import Group

APPS = ("sensors", "imputation", "forecasting")
STAGGER_DAYS = 5  # from one group to the next; it shares no factor with any cycle, so the groups take turns

log = logging.getLogger(__name__)


def _code_version() -> str:
    """Of every app's numerics, and the libraries that they compute with."""
    root = Path(numerics.__file__).parents[2]
    files = sorted(file for app in APPS for file in (root / app / "numerics").rglob("*.py"))
    code = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
    return f"{code} {np.__version__} {scipy.__version__}"


# Read at the start: a worker may go on running the old code while the files are replaced.
CODE_VERSION = _code_version()


def place_in_cycle(group: Group, days: int) -> int:
    """For something that the group does once in so many days: how many its data have moved on since."""
    return (group.last_day.toordinal() + STAGGER_DAYS * (group.sensors[0].group or 0)) % days


def day_of(group: Group) -> date:
    """It is never the last day, which may not be over."""
    return group.last_day - timedelta(place_in_cycle(group, REFIT_DAYS) + 1)


def of(group: Group, step: str) -> Refit:
    return Refit(day_number(day_of(group)), FileShelf(f"{group.network.pk}-{group.sensors[0].group}-{step}"))


@dataclass(frozen=True)
class FileShelf:
    """In the home's folder of models. What is damaged, or was made by other code, counts as absent."""

    prefix: str

    def get(self, name: str, label: str) -> Any:
        try:
            found, packed = caches["models"].get(f"{self.prefix}-{name}", (None, b""))
            return pickle.loads(packed) if found == (CODE_VERSION, label) else None
        except Exception:
            log.warning("The kept %s of %s cannot be read, and will be fitted again.", name, self.prefix)
            return None

    def put(self, name: str, label: str, thing: object) -> None:
        try:
            caches["models"].set(f"{self.prefix}-{name}", ((CODE_VERSION, label), pickle.dumps(thing)), None)
        except OSError as error:
            log.warning("The %s of %s cannot be kept: %s.", name, self.prefix, error.strerror)
