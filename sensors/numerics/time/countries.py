"""A country's public holidays and weekend, from the holidays package. A code is an ISO country or region."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

from sensors.numerics.time.calendar import SATURDAY, SUNDAY, Holiday

REMARK = re.compile(r" \([^()]*(observed|estimated)[^()]*\)")  # these come and go from year to year
IN_LIEU = "substituted from"


@dataclass(frozen=True)
class PublicYear:
    holidays: dict[date, tuple[Holiday, str]]  # a day off in lieu has no name
    working_days: frozenset[date]  # on what is today's weekend
    other_weekend_days: frozenset[date]  # on what are today's working days


@lru_cache(maxsize=64)
def weekend(code: str) -> frozenset[int]:
    """Today's. Monday is 0."""
    if not code:
        return frozenset({SATURDAY, SUNDAY})
    import holidays

    national = holidays.country_holidays(code.partition("-")[0])
    monday = date(2035, 1, 1)
    return frozenset(day for day in range(7) if national.is_weekend(monday + timedelta(day)))


def working_days(code: str) -> str:
    """As a network keeps them: digits, with Monday as 1."""
    return "".join(str(day + 1) for day in range(7) if day not in weekend(code))


@lru_cache(maxsize=256)
def year_of(code: str, year: int) -> PublicYear:
    import holidays

    country, _, region = code.partition("-")
    national = holidays.country_holidays(country, years=year)
    regional = holidays.country_holidays(country, subdiv=region or None, years=year, language="en_US")
    named = {
        day: (
            Holiday.NATIONAL if day in national else Holiday.REGIONAL,
            "" if IN_LIEU in name else REMARK.sub("", name),
        )
        for day, name in regional.items()
    }
    days = [date(year, 1, 1) + timedelta(step) for step in range((date(year + 1, 1, 1) - date(year, 1, 1)).days)]
    usually_off = {day for day in days if day.weekday() in weekend(code)}
    return PublicYear(
        named,
        frozenset(day for day in usually_off if day not in named and regional.is_working_day(day)),
        frozenset(day for day in days if regional.is_weekend(day) and day not in usually_off),
    )
