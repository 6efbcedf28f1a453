"""Works, closures and schemes that the calendar has for the days of a forecast. No method allows for them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from sensors.models import CalendarDay
from sensors.numerics.basics.notes import WARNED_FROM, Notes
from sensors.numerics.quality.scales import LASTING_DAYS
from sensors.services.stored import road_calendar


@dataclass(frozen=True)
class Planned:
    what: str
    share: float  # of the days that the figure is for

    @property
    def notes(self) -> Notes:
        if self.share >= WARNED_FROM:
            return Notes.of(f"the calendar has {self.what}, which the forecast does not allow for.")
        return Notes.of(remark=f"The calendar has {self.what}.")


def among(entries: Sequence[CalendarDay], first: date, last: date, read_until: date | None) -> tuple[Planned, ...]:
    """For one figure of these days. A scheme bears on all later days, until two weeks of readings show it."""
    found = []
    for entry in entries:
        is_unseen_scheme = entry.kind == CalendarDay.Kind.SCHEME and not (
            read_until and (read_until - entry.last_day).days >= LASTING_DAYS
        )
        if is_unseen_scheme or entry.kind in (CalendarDay.Kind.WORKS, CalendarDay.Kind.CLOSURE):
            until = last if is_unseen_scheme else min(entry.last_day, last)
            if (days := (until - max(entry.first_day, first)).days + 1) > 0:
                found.append(Planned(road_calendar.described(entry), days / ((last - first).days + 1)))
    return tuple(found)
