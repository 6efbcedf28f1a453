"""What is known of a day in advance."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from enum import IntEnum
from functools import cache
from typing import Any

import numpy as np

from sensors.numerics.basics.arrays import Array, Ints, Mask, spans
from sensors.numerics.time.timeline import Grid, day_from_number, day_number

FRIDAY, SATURDAY, SUNDAY = 4, 5, 6
WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
MONTHS = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
]
MARGIN = 7  # how many days away a holiday still counts as near
SHORTEST_FESTIVAL = 3  # days


class Holiday(IntEnum):
    NONE = 0
    LOCAL = 1
    REGIONAL = 2
    NATIONAL = 3


@cache
def _unset() -> Ints:
    return np.empty(0, np.int64)


@dataclass(frozen=True)
class Days:
    """Calendar features, one entry per day."""

    number: Ints
    weekday: Ints  # Monday is 0
    month: Ints
    day_of_month: Ints
    day_of_year: Ints
    holiday: Ints  # a Holiday
    school_holiday: Mask
    event: Array  # its name, or ""
    weekend: Mask
    bridge: Mask  # a lone working day between a holiday and another day off
    nearest_holiday: Array  # its name, or "" when none is within MARGIN days
    holiday_offset: Ints  # days after (+) or before (-) that holiday
    before_day_off: Mask
    after_day_off: Mask
    # The weekday that it behaves as: a holiday is the week's day of rest, and a declared working day is midweek.
    acts_as: Ints = field(default_factory=_unset)
    festival_day: Ints = field(default_factory=_unset)  # its place, from 0, among several days of one holiday
    utc_offset: Array = field(default_factory=_unset)  # in hours

    def __post_init__(self) -> None:
        if self.acts_as is _unset():
            object.__setattr__(self, "acts_as", np.where(self.holiday > 0, SUNDAY, self.weekday))
        for name in ("festival_day", "utc_offset"):
            if getattr(self, name) is _unset():
                object.__setattr__(self, name, np.zeros_like(self.number))

    def __len__(self) -> int:
        return len(self.number)

    def __getitem__(self, index: Any) -> "Days":
        return Days(**{name: values[index] for name, values in vars(self).items()})

    @property
    def day_off(self) -> Mask:
        return np.asarray(self.weekend | (self.holiday > 0))

    @property
    def dates(self) -> list[date]:
        return [day_from_number(number) for number in self.number]


@dataclass(frozen=True)
class Calendar:
    holidays: dict[date, tuple[Holiday, str]] = field(default_factory=dict)
    school_holidays: frozenset[date] = frozenset()
    events: dict[date, str] = field(default_factory=dict)
    weekend: frozenset[int] = frozenset({SATURDAY, SUNDAY})
    working_days: frozenset[date] = frozenset()  # declared so, though they fall on a weekend or a holiday
    other_weekend_days: frozenset[date] = frozenset()  # from before the country moved its weekend
    zone: str = "UTC"

    def days(self, first: date, last: date) -> Days:
        dates = [first + timedelta(step) for step in range(-MARGIN, (last - first).days + MARGIN + 1)]
        levels, names = zip(*(self.holidays.get(day, (Holiday.NONE, "")) for day in dates), strict=True)
        declared = np.array([day in self.working_days for day in dates])
        holiday = np.array(levels, np.int64) * ~declared
        number = day_number(dates[0]) + np.arange(len(dates))
        weekday = (dates[0].weekday() + np.arange(len(dates))) % 7
        stamps = number.astype("datetime64[D]")
        weekend = np.isin(weekday, list(self.weekend)) | np.array([day in self.other_weekend_days for day in dates])
        weekend &= ~declared
        holiday, feast, festival_day = _festivals(holiday, np.array(names, object), weekend)
        rest_day = next((day for day in (SUNDAY, FRIDAY) if day in self.weekend), max(self.weekend, default=SUNDAY))
        off = weekend | (holiday > 0)
        before_off = np.roll(off, -1)
        after_off = np.roll(off, 1)
        beside_holiday = np.roll(holiday > 0, 1) | np.roll(holiday > 0, -1)
        nearest = np.full(len(dates), "", object)
        offset = np.full(len(dates), MARGIN + 1)
        for step in sorted(range(-MARGIN, MARGIN + 1), key=lambda step: (-abs(step), -step)):
            near = np.roll(holiday > 0, step)
            nearest[near] = np.roll(feast, step)[near]
            offset[near] = step
        return Days(
            number=number,
            weekday=weekday,
            month=stamps.astype("datetime64[M]").astype(np.int64) % 12 + 1,
            day_of_month=(stamps - stamps.astype("datetime64[M]")).astype(np.int64) + 1,
            day_of_year=(stamps - stamps.astype("datetime64[Y]")).astype(np.int64) + 1,
            holiday=holiday,
            school_holiday=np.array([day in self.school_holidays for day in dates]),
            event=np.array([self.events.get(day, "") for day in dates], object),
            weekend=weekend,
            bridge=~off & before_off & after_off & beside_holiday,
            nearest_holiday=nearest,
            holiday_offset=offset,
            before_day_off=before_off,
            after_day_off=after_off,
            acts_as=np.where(holiday > 0, rest_day, np.where(declared, (rest_day + 3) % 7, weekday)),
            festival_day=festival_day,
            utc_offset=Grid(self.zone, 60).timeline(dates[0], dates[-1]).utc_offsets,
        )[MARGIN:-MARGIN]


def _festivals(holiday: Ints, names: Array, weekend: Mask) -> tuple[Ints, Array, Ints]:
    """Each day's level, name and place, with the days off of one festival joined under its name.

    A nameless holiday is a day off in lieu, and belongs to the named one in the same run of days off.
    """
    holiday, names, place = holiday.copy(), names.copy(), np.zeros(len(holiday), np.int64)
    for run in spans(weekend | (holiday > 0)):
        if not len(days := run.start + holiday[run].nonzero()[0]):
            continue
        named = [day for day in days if names[day]]
        for day in days:
            names[day] = names[min(named, key=lambda other: abs(other - day))] if named else "Day off"
        for name in set(names[days]):
            own = days[names[days] == name]
            if len(own) >= SHORTEST_FESTIVAL:
                festival = slice(own[0], own[-1] + 1)
                holiday[festival] = holiday[own].max()
                names[festival] = name
                place[festival] = np.arange(own[-1] + 1 - own[0])
    return holiday, names, place
