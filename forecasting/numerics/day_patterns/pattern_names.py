"""Names that a person would give to clusters of days."""

from collections import Counter

import numpy as np

from sensors.numerics.time.calendar import MONTHS, WEEKDAYS, Days

NOTABLE = 0.08
# Shares of a cluster's days: in school holidays; in a month that is named; and in all the named months.
SCHOOL_SHARE, MONTH_SHARE, SEASON_SHARE, MOST_MONTHS = 0.7, 0.15, 0.8, 3


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _by_weekday(days: Days) -> str:
    if len(days) == 1:
        occasion = days.nearest_holiday[0] if days.holiday[0] else days.event[0]
        return f"{occasion or WEEKDAYS[days.weekday[0]]}, {days.dates[0]}"
    shares = np.bincount(days.weekday[days.holiday == 0], minlength=7) / len(days)
    usual = np.flatnonzero(shares >= NOTABLE).tolist()
    words = [f"{WEEKDAYS[weekday]}s" for weekday in usual]
    if len(usual) == 7:
        return "All days"
    if usual == [0, 1, 2, 3, 4]:
        words = ["Working days"]
    elif len(usual) > 2 and usual[-1] - usual[0] == len(usual) - 1:
        words = [f"{words[0]} to {words[-1]}"]
    if (days.holiday > 0).mean() >= NOTABLE:
        words.append("holidays")
    name = _listed(words)
    return name[0].upper() + name[1:]


def _season(days: Days) -> str:
    if days.school_holiday.mean() > SCHOOL_SHARE:
        return " in school holidays"
    months = [month for month, count in Counter(days.month.tolist()).items() if count >= MONTH_SHARE * len(days)]
    return (
        f" in {_listed([MONTHS[month - 1] for month in months])}"
        if np.isin(days.month, months).mean() >= SEASON_SHARE and len(months) <= MOST_MONTHS
        else ""
    )


def names(clusters: list[Days]) -> list[str]:
    """Where several would share a name, the largest keeps it and the others say when they occur."""
    given = [""] * len(clusters)
    taken = Counter[str]()
    for index in sorted(range(len(clusters)), key=lambda index: -len(clusters[index])):
        name = _by_weekday(clusters[index])
        name += _season(clusters[index]) if taken[name] else ""
        taken[name] += 1
        given[index] = name if taken[name] == 1 else f"{name} ({taken[name]})"
    return given
