"""When each group's slow parts are fitted again, and where they are kept in between."""

import logging
import pickle
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.core.cache import caches

from sensors.numerics.basics.refits import REFIT_DAYS, Refit
from sensors.numerics.time.timeline import day_number
from sensors.services.running import code_version
from sensors.services.running.groups import Group

STAGGER_DAYS = 5  # from one group to the next; it shares no factor with any cycle, so the groups take turns

log = logging.getLogger(__name__)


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
            return pickle.loads(packed) if found == (code_version.current(), label) else None
        except Exception:
            log.warning("The kept %s of %s cannot be read, and will be fitted again.", name, self.prefix)
            return None

    def put(self, name: str, label: str, thing: object) -> None:
        try:
            caches["models"].set(f"{self.prefix}-{name}", ((code_version.current(), label), pickle.dumps(thing)), None)
        except OSError as error:
            log.warning("The %s of %s cannot be kept: %s.", name, self.prefix, error.strerror)
