"""What is known of a day in advance."""

from dataclasses import dataclass, field, fields
from datetime import date, timedelta
from enum import IntEnum
from typing import Any

import numpy as np

from sensors.numerics.arrays import Array, Ints, Mask
from sensors.numerics.timeline import day_from_number, day_number

SATURDAY, SUNDAY = 5, 6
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


class Holiday(IntEnum):
    NONE = 0
    LOCAL = 1
    REGIONAL = 2
    NATIONAL = 3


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

    def __len__(self) -> int:
        return len(self.number)

    def __getitem__(self, index: Any) -> "Days":
        return Days(*(getattr(self, each.name)[index] for each in fields(self)))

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

    def days(self, first: date, last: date) -> Days:
        dates = [first + timedelta(step) for step in range(-MARGIN, (last - first).days + MARGIN + 1)]
        levels, names = zip(*(self.holidays.get(day, (Holiday.NONE, "")) for day in dates), strict=True)
        holiday = np.array(levels, np.int64)
        weekday = np.array([day.weekday() for day in dates])
        weekend = np.isin(weekday, list(self.weekend))
        off = weekend | (holiday > 0)
        before_off, after_off = np.roll(off, -1), np.roll(off, 1)
        beside_holiday = np.roll(holiday > 0, 1) | np.roll(holiday > 0, -1)
        nearest, offset = np.full(len(dates), "", object), np.full(len(dates), MARGIN + 1)
        for step in sorted(range(-MARGIN, MARGIN + 1), key=lambda step: (-abs(step), -step)):
            near = np.roll(holiday > 0, step)
            nearest[near], offset[near] = np.roll(np.array(names, object), step)[near], step
        return Days(
            number=day_number(dates[0]) + np.arange(len(dates)),
            weekday=weekday,
            month=np.array([day.month for day in dates]),
            day_of_month=np.array([day.day for day in dates]),
            day_of_year=np.array([day.timetuple().tm_yday for day in dates]),
            holiday=holiday,
            school_holiday=np.array([day in self.school_holidays for day in dates]),
            event=np.array([self.events.get(day, "") for day in dates], object),
            weekend=weekend,
            bridge=~off & before_off & after_off & beside_holiday,
            nearest_holiday=nearest,
            holiday_offset=offset,
            before_day_off=before_off,
            after_day_off=after_off,
        )[MARGIN:-MARGIN]
