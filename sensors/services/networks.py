"""Finding networks and sensors by name, and a network's calendar."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache

from sensors.errors import InputError
from sensors.models import CalendarDay, Network, Sensor
from sensors.numerics.calendar import MARGIN, Calendar, Days, Holiday

DEFAULT = "default"


def named(name: str) -> Network:
    if network := Network.objects.filter(name=name).first():
        return network
    others = ", ".join(Network.objects.values_list("name", flat=True)[:10])
    advice = f"The networks are: {others}." if others else "Import readings first."
    raise InputError(f"There is no network called {name!r}. {advice}")


def sensors_of(network: Network, codes: Sequence[str] = ()) -> list[Sensor]:
    """The sensors with these codes, or all that have readings."""
    sensors = list(network.sensors.filter(code__in=codes) if codes else network.sensors.exclude(data_from=None))
    if unknown := sorted(set(codes) - {sensor.code for sensor in sensors}):
        raise InputError(f"Network {network.name!r} has no sensor {', '.join(map(repr, unknown))}.")
    return sensors


@lru_cache(maxsize=256)
def _public_holidays(code: str, year: int) -> tuple[dict[date, tuple[Holiday, str]], frozenset[int]]:
    import holidays

    country, _, region = code.partition("-")
    national = holidays.country_holidays(country, years=year)
    regional = holidays.country_holidays(country, subdiv=region or None, years=year)
    levels = {day: (Holiday.NATIONAL if day in national else Holiday.REGIONAL, name) for day, name in regional.items()}
    return levels, frozenset(national.weekend)


def calendar_days(network: Network, first: date, last: date) -> Days:
    start, end = first - timedelta(MARGIN), last + timedelta(MARGIN)
    holidays: dict[date, tuple[Holiday, str]] = {}
    events: dict[date, str] = {}
    school, weekend = set(), Calendar().weekend
    for entry in network.calendar_days.filter(first_day__lte=end, last_day__gte=start):
        days = [entry.first_day + timedelta(step) for step in range((entry.last_day - entry.first_day).days + 1)]
        if entry.kind == CalendarDay.Kind.HOLIDAY:
            holidays |= dict.fromkeys(days, (Holiday.LOCAL, entry.name))
        elif entry.kind == CalendarDay.Kind.SCHOOL:
            school |= set(days)
        else:
            events |= dict.fromkeys(days, entry.name)
    if network.holidays:
        for year in range(start.year, end.year + 1):
            public, weekend = _public_holidays(network.holidays, year)
            holidays |= public
    return Calendar(holidays, frozenset(school), events, weekend).days(first, last)
