"""Compares roads before and after a scheme."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from reporting.numerics import effects
from reporting.numerics.effects import Effect, Periods
from reporting.services.aadt import volumes
from reporting.services.aadt.volumes import Subject
from reporting.services.schemes import daily
from sensors.errors import InputError
from sensors.models import Network, Sensor, Station
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats, Mask, known
from sensors.numerics.time.years import DAYS_IN_YEAR
from sensors.services.stored import networks

MOST_CANDIDATES = 100
LONGEST = timedelta(2 * DAYS_IN_YEAR + 2)  # of one period
FURTHEST_APART = 15  # years

Period = tuple[datetime, datetime]


@dataclass(frozen=True)
class Scheme:
    network: Network
    before: Period
    after: Period
    hours: tuple[int, ...] = tuple(range(24))
    weekdays: tuple[int, ...] = ()  # Monday is 1; all without any
    controls: tuple[str, ...] = ()
    by_direction: bool = False

    def __post_init__(self) -> None:
        if self.after[0] < self.before[1]:
            raise InputError("The period after must start when the period before has ended, or later.")
        if any(end - start > LONGEST for start, end in (self.before, self.after)):
            raise InputError("A period may be two years long at most.")
        if self.after[1].year - self.before[0].year > FURTHEST_APART:
            raise InputError(f"The periods may be {FURTHEST_APART} years apart at most.")

    @cached_property
    def span(self) -> daily.Span:
        """With the year that leads up to the period before, in which the controls are chosen."""
        reach = [(min(self.before[0], self.before[1] - timedelta(DAYS_IN_YEAR)), self.before[1]), self.after]
        days = [self.network.days_of(*period) for period in reach]
        return daily.Span(tuple(sorted({year for first, last in days for year in range(first.year, last.year + 1)})))

    def hours_in(self, period: Period) -> Mask:
        """Days x 24 of the wall clock."""
        start, end = (np.datetime64(time.astimezone(self.network.zone).replace(tzinfo=None), "m") for time in period)
        hours = np.datetime64(self.span.first, "m") + np.arange(24 * len(self.span.days)) * np.timedelta64(1, "h")
        return np.asarray((hours >= start) & (hours < end)).reshape(-1, 24)

    @cached_property
    def periods(self) -> Periods:
        """A day belongs to a period that holds most of its chosen hours."""
        days = networks.calendar_days(self.network, self.span.first, self.span.last)
        chosen = np.isin(days.weekday + 1, self.weekdays or range(1, 8))
        before, after = (
            chosen & (self.hours_in(each)[:, self.hours].mean(axis=1) > 0.5) for each in (self.before, self.after)
        )
        if not (before.any() and after.any()):
            raise InputError("Each period must hold most of a day that has the chosen hours and weekdays.")
        return Periods(before, after, days.day_off)


@dataclass(frozen=True)
class Outcome:
    code: str
    subject: Subject
    counted: Floats  # by day of the scheme's span
    effect: Effect
    controls: list[Sensor]
    left_out: list[Sensor]
    hours: Mask  # of the day: those that were compared


def subjects_of(network: Network, codes: Sequence[str], stations: bool) -> list[Subject]:
    """With `stations`, a code is a station's, or stands for its sensor's station."""
    if not stations:
        return [
            volumes.of_sensor(sensor)
            for sensor in networks.sensors_of(network, codes)
            if codes or not sensor.successor_id
        ]
    known_codes = set(network.stations.filter(code__in=codes).values_list("code", flat=True))
    of_sensors = dict(network.sensors.filter(code__in=codes).exclude(station=None).values_list("code", "station__code"))
    wanted = [code if code in known_codes else of_sensors.get(code, code) for code in codes]
    return volumes.subjects(network, stations=wanted, all_stations=True)


def outcomes(scheme: Scheme, subjects: Sequence[Subject], are_all: bool = False) -> Iterator[Outcome]:
    """The subjects control one another only if they `are_all` the network's, and so not a scheme's."""
    treated = [] if are_all else [sensor for subject in subjects for sensor in subject.sensors]
    pools = dict[tuple[object, ...], _Pool]()
    for subject in subjects:
        lead = subject.sensors[0]
        key = lead.measure, lead.vehicle_class, lead.group if are_all else None
        if key not in pools:
            pools[key] = _Pool(scheme, _candidates(scheme, lead, treated))
        for way, hours in daily.of_subject(subject, scheme.span).items():
            if not way or scheme.by_direction:
                yield pools[key].outcome(f"{subject.code} {way}".strip(), subject, hours)


def _site(sensor: Sensor) -> int:
    return sensor.station_id or -(sensor.total_id or sensor.successor_id or sensor.pk)


def _candidates(scheme: Scheme, lead: Sensor, treated: Sequence[Sensor]) -> list[Sensor]:
    """The named controls; and then the sensors of this kind that ran through both periods, the nearest first."""
    of_measure = [unit for unit, measure in units.MEASURES.items() if measure == lead.measure]
    running = scheme.network.sensors.filter(
        unit__in=of_measure, data_from__lt=scheme.before[1], data_until__gt=scheme.after[0]
    )
    untouched = list(running.exclude(role=Sensor.Role.LEFT_OUT).select_related("station"))
    sites = set(map(_site, treated))
    untouched = [sensor for sensor in untouched if _site(sensor) not in sites]
    alike = [sensor for sensor in untouched if sensor.vehicle_class == lead.vehicle_class]
    if not any(_site(sensor) != _site(lead) for sensor in alike):
        alike = [sensor for sensor in untouched if not sensor.vehicle_class]
    named = _named(scheme, lead, treated)
    others = sorted(
        set(alike) - set(named),
        key=lambda sensor: (sensor.group != lead.group, apart(sensor.station, lead.station), sensor.pk),
    )
    return named + others[:MOST_CANDIDATES]


def _named(scheme: Scheme, lead: Sensor, treated: Sequence[Sensor]) -> list[Sensor]:
    sensors = scheme.network.sensors.select_related("station")
    named = []
    for code in scheme.controls:
        found = list(sensors.filter(code=code)) or list(
            sensors.filter(station__code=code, vehicle_class=lead.vehicle_class)
        )
        if not found:
            raise InputError(f"Network {scheme.network.name!r} has no sensor or station {code!r} to be a control.")
        if set(found) & set(treated):
            raise InputError(f"{code!r} cannot be both compared and a control.")
        named += [sensor for sensor in found if sensor.measure == lead.measure]
    if scheme.controls and not named:
        raise InputError(f"None of the controls measures {lead.measure.replace('_', ' ')}, as {lead.code!r} does.")
    return list(dict.fromkeys(named))


def apart(station: Station | None, other: Station | None) -> float:
    """In degrees of latitude; infinite if either has no place."""
    places = [(each.latitude, each.longitude) if each else (None, None) for each in (station, other)]
    (north, east), (other_north, other_east) = np.array(places, float)
    distance = np.hypot(north - other_north, (east - other_east) * np.cos(np.radians(north)))
    return float(distance) if np.isfinite(distance) else np.inf


class _Pool:
    """Candidates for controls. A study of them is made once for each set of hours."""

    def __init__(self, scheme: Scheme, sensors: list[Sensor]) -> None:
        self.scheme = scheme
        self.sensors = sensors
        self.hours = daily.of_sensors(sensors, scheme.span)
        self.studies = dict[bytes, effects.Study]()

    def outcome(self, code: str, subject: Subject, hours: Floats) -> Outcome:
        scheme = self.scheme
        lead = subject.sensors[0]
        adds_up = lead.measure == units.VOLUME
        # A count from 07:00 to 19:00 is compared on those hours.
        chosen = np.isin(np.arange(24), scheme.hours)
        for period in (scheme.periods.before, scheme.periods.after):
            if known(hours[period]).any():
                chosen &= known(hours[period]).any(axis=0)
        hours = np.where(scheme.periods.after[:, None] & ~scheme.hours_in(scheme.after), np.nan, hours)
        hours = np.where(scheme.periods.before[:, None] & ~scheme.hours_in(scheme.before), np.nan, hours)
        counted = daily.by_day(hours, chosen, adds_up)
        if chosen.tobytes() not in self.studies:
            values = [daily.by_day(self.hours[sensor.pk], chosen, adds_up) for sensor in self.sensors]
            sites = np.array([_site(sensor) for sensor in self.sensors], int)
            self.studies[chosen.tobytes()] = effects.Study(np.reshape(values, (-1, len(hours))), sites, scheme.periods)
        named = [
            at for at, sensor in enumerate(self.sensors) if {sensor.code, _station_code(sensor)} & set(scheme.controls)
        ]
        effect = self.studies[chosen.tobytes()].effect(counted, _site(lead), named)
        controls, left_out = ([self.sensors[at] for at in some] for some in (effect.controls, effect.left_out))
        return Outcome(code, subject, counted, effect, controls, left_out, chosen)


def _station_code(sensor: Sensor) -> str | None:
    return sensor.station.code if sensor.station else None
