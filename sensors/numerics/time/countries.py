"""A country's public holidays and weekend, from the holidays package. A code is an ISO country or region."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

from sensors.numerics.time.calendar import SATURDAY, SUNDAY, Holiday

REMARK = re.compile(r" \([^()]*(observed|estimated)[^()]*\)")  # these come and go from year to year
IN_LIEU = "substituted from"
PUBLIC, IN_EFFECT, SCHOOL = "public", "de_facto", "school"  # the package's categories
FEWEST_SCHOOL_DAYS = 30  # in a year; fewer are single days off, and not the terms
SAMPLE_YEAR = 2023


@dataclass(frozen=True)
class PublicYear:
    holidays: dict[date, tuple[Holiday, str]]  # a day off in lieu has no name
    working_days: frozenset[date]  # on what is today's weekend
    other_weekend_days: frozenset[date]  # on what are today's working days
    school_holidays: frozenset[date] = frozenset()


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
    supported = holidays.country_holidays(country).supported_categories
    kinds = [kind for kind in (PUBLIC, IN_EFFECT) if kind in supported]
    national = holidays.country_holidays(country, years=year, categories=kinds)
    regional = holidays.country_holidays(country, region or None, year, language="en_US", categories=kinds)
    school = holidays.country_holidays(country, region or None, year, categories=SCHOOL) if SCHOOL in supported else {}
    named = {
        day: (
            Holiday.NATIONAL if day in national else Holiday.REGIONAL,
            "" if IN_LIEU in name else REMARK.sub("", name),
        )
        for day, name in regional.items()
        if name != "Sunday"  # which Swedish law calls a holiday
    }
    days = [date(year, 1, 1) + timedelta(step) for step in range((date(year + 1, 1, 1) - date(year, 1, 1)).days)]
    usually_off = {day for day in days if day.weekday() in weekend(code)}
    return PublicYear(
        named,
        frozenset(day for day in usually_off if day not in named and regional.is_working_day(day)),
        frozenset(day for day in days if regional.is_weekend(day) and day not in usually_off),
        frozenset(school if len(school) >= FEWEST_SCHOOL_DAYS else ()),
    )


@lru_cache(maxsize=64)
def advice(code: str) -> str:
    """For a country without a region, if most of its regions have a holiday that it lacks, or have school holidays."""
    import holidays

    if not code or "-" in code or not (regions := holidays.country_holidays(code).subdivisions):
        return ""
    own = year_of(code, SAMPLE_YEAR)
    theirs = [year_of(f"{code}-{region}", SAMPLE_YEAR) for region in regions]
    lacking = Counter(
        name for each in theirs for day, (_, name) in each.holidays.items() if name and day not in own.holidays
    )
    missed = [name for name, count in lacking.most_common(3) if 2 * count >= len(regions)]
    if not own.school_holidays and any(each.school_holidays for each in theirs):
        missed.append("the school holidays")
    if not missed:
        return ""
    offered = ", ".join(f"{code}-{region}" for region in regions)
    return f"The holidays of {code} alone lack {' and '.join(missed)}. Choose a region if you can: {offered}."
