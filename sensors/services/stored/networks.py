"""Finding networks and sensors by name, and a network's calendar."""

from collections.abc import Sequence
from datetime import date, timedelta

from sensors.errors import InputError
from sensors.models import CalendarDay, Network, Sensor
from sensors.numerics.quality.register import OF_ONE_ROAD
from sensors.numerics.time import countries
from sensors.numerics.time.calendar import MARGIN, Calendar, Days, Holiday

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


def calendar_days(network: Network, first: date, last: date) -> Days:
    start, end = first - timedelta(MARGIN), last + timedelta(MARGIN)
    holidays: dict[date, tuple[Holiday, str]] = {}
    events: dict[date, str] = {}
    school, working, other_weekend = set[date](), set[date](), set[date]()
    for entry in network.calendar_days.filter(first_day__lte=end, last_day__gte=start).exclude(kind__in=OF_ONE_ROAD):
        days = [entry.first_day + timedelta(step) for step in range((entry.last_day - entry.first_day).days + 1)]
        if entry.kind == CalendarDay.Kind.HOLIDAY:
            holidays |= dict.fromkeys(days, (Holiday.LOCAL, entry.name))
        elif entry.kind == CalendarDay.Kind.SCHOOL:
            school |= set(days)
        elif entry.kind == CalendarDay.Kind.WORKDAY:
            working |= set(days)
        else:
            events |= dict.fromkeys(days, entry.name)
    if network.holidays:
        # A manager's school holidays are the local ones, and stand alone in their years.
        own_terms = network.calendar_days.filter(kind=CalendarDay.Kind.SCHOOL)
        for year in range(start.year, end.year + 1):
            public = countries.year_of(network.holidays, year)
            if public.school_holidays and not own_terms.filter(first_day__year=year).exists():
                school |= public.school_holidays
            working |= public.working_days - set(holidays)
            holidays |= public.holidays
            other_weekend |= public.other_weekend_days
    calendar = Calendar(
        holidays=holidays,
        school_holidays=frozenset(school),
        events=events,
        weekend=countries.weekend(network.holidays),
        working_days=frozenset(working),
        other_weekend_days=frozenset(other_weekend),
        zone=network.timezone,
    )
    return calendar.days(first, last)
