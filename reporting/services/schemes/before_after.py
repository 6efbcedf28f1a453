"""Compares roads before and after a scheme."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from reporting.numerics import effects
from reporting.numerics.effects import Effect, Periods
from reporting.services.schemes import daily
from sensors.errors import InputError
from sensors.models import Network, Sensor, Station
from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import Floats, Mask, known
from sensors.numerics.basics.notes import Notes
from sensors.numerics.sites.selection import Selection
from sensors.numerics.time.years import DAYS_IN_YEAR
from sensors.services.sites import naming, reader
from sensors.services.sites.naming import Subject
from sensors.services.sites.reader import Site
from sensors.services.sites.samples import Sample
from sensors.services.stored import lineage, networks

MOST_CANDIDATES = 100
LONGEST = timedelta(2 * DAYS_IN_YEAR + 2)  # of one period
FURTHEST_APART = 15  # years
HOUR = np.timedelta64(1, "h")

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
        """Days x 24, laid out as by `daily.of_site`. A period of whole days keeps its last night."""
        start, end = (self._wall(time) for time in period)
        offsets = np.arange(24)
        offsets[list(self.hours)] = Selection(self.span.first, self.span.last, self.hours).offsets
        midnights = np.datetime64(self.span.first, "m") + np.arange(len(self.span.days))[:, None] * 24 * HOUR
        hours = midnights + offsets * HOUR
        # A period that begins or ends with a day does so with that day's night too.
        begun = (midnights if start == start.astype("M8[D]") else hours) >= start
        not_over = (midnights if end == end.astype("M8[D]") else hours) < end
        inside = np.broadcast_to(begun & not_over, hours.shape)
        return np.asarray(inside & (hours < self._wall(self.after[0])) if period == self.before else inside)

    def _wall(self, time: datetime) -> np.datetime64:
        return np.datetime64(time.astimezone(self.network.zone).replace(tzinfo=None), "m")

    @cached_property
    def periods(self) -> Periods:
        """A day belongs to a period that holds most of its chosen hours."""
        days = networks.calendar_days(self.network, self.span.first, self.span.last)
        chosen = Selection(self.span.first, self.span.last, weekdays=self.weekdays).days_among(days)
        before, after = (
            chosen & (self.hours_in(each)[:, self.hours].mean(axis=1) > 0.5) for each in (self.before, self.after)
        )
        if not (before.any() and after.any()):
            raise InputError("Each period must hold most of a day that has the chosen hours and weekdays.")
        return Periods(before, after, days.day_off)

    def selections(self, hours: Mask, direction: str = "") -> dict[str, Selection]:
        """Of each period, by its name. `hours` is by the hour of the day."""
        found = {}
        for name, period in (("before", self.periods.before), ("after", self.periods.after)):
            dates = [day for day, is_in in zip(self.span.days, period, strict=True) if is_in]
            in_order = tuple(hour for hour in self.hours if hours[hour]) or self.hours
            found[name] = Selection(dates[0], dates[-1], in_order, direction=direction, dates=dates)
        return found


@dataclass(frozen=True)
class Outcome:
    code: str
    subject: Subject
    counted: Floats  # by day of the scheme's span
    effect: Effect
    controls: list[Sensor]
    left_out: list[Sensor]
    hours: Mask  # of the day: those that were compared
    samples: Mapping[str, Sample] = field(default_factory=dict)  # of the site, by the period's name
    of_controls: Notes = field(default_factory=Notes)  # what is in doubt at those that the user named


def subjects_of(network: Network, codes: Sequence[str], stations: bool) -> list[Subject]:
    """With `stations`, a code is a station's, or stands for its sensor's station."""
    if not stations:
        return naming.of_sensors(
            [each for each in networks.sensors_of(network, codes) if codes or not each.successor_id]
        )
    known_codes = set(network.stations.filter(code__in=codes).values_list("code", flat=True))
    of_sensors = dict(network.sensors.filter(code__in=codes).exclude(station=None).values_list("code", "station__code"))
    wanted = [code if code in known_codes else of_sensors.get(code, code) for code in codes]
    return naming.named(network, stations=wanted, all_stations=True)


def outcomes(scheme: Scheme, subjects: Sequence[Subject], are_all: bool = False) -> Iterator[Outcome]:
    """The subjects control one another only if they `are_all` the network's, and so not a scheme's."""
    treated = [] if are_all else [sensor for subject in subjects for sensor in subject.sensors]
    pools = dict[tuple[object, ...], _Pool]()
    for site in reader.read(subjects):
        lead = site.subject.sensors[0]
        key = lead.measure, lead.vehicle_class, lead.group if are_all else None
        if key not in pools:
            pools[key] = _Pool(scheme, _candidates(scheme, lead, treated))
        for direction in ["", *(daily.directions(site, scheme.span) if scheme.by_direction else ())]:
            yield pools[key].outcome(site, direction)


def _site(sensor: Sensor) -> int:
    return sensor.station_id or -(sensor.total_id or sensor.successor_id or sensor.pk)


def _candidates(scheme: Scheme, lead: Sensor, treated: Sequence[Sensor]) -> list[Sensor]:
    """The named controls; and then the sensors of this kind whose lines ran through both periods, the nearest first."""
    of_measure = [unit for unit, measure in units.MEASURES.items() if measure == lead.measure]
    running = scheme.network.sensors.filter(unit__in=of_measure, data_until__gt=scheme.after[0])
    lines = naming.latest(naming.of_sensors(list(running.exclude(role=Sensor.Role.LEFT_OUT).select_related("station"))))
    untouched = [
        line.sensors[0] for line in lines if any(lineage.period_of(each)[0] < scheme.before[1] for each in line.sensors)
    ]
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
    return [line.sensors[0] for line in naming.latest(naming.of_sensors(list(dict.fromkeys(named))))]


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
        self.hours = daily.of_sensors(sensors, scheme.span, scheme.hours)
        self.named = [at for at, each in enumerate(sensors) if {each.code, _station_code(each)} & set(scheme.controls)]
        self.named_sites = list(reader.read(naming.of_sensors([sensors[at] for at in self.named])))
        self.studies = dict[bytes, effects.Study]()

    def outcome(self, site: Site, direction: str) -> Outcome:
        scheme, subject = self.scheme, site.subject
        hours = daily.of_site(site, scheme.span, scheme.hours, direction)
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
        effect = self.studies[chosen.tobytes()].effect(counted, _site(lead), self.named)
        controls, left_out = ([self.sensors[at] for at in some] for some in (effect.controls, effect.left_out))
        samples = {name: site.select(each) for name, each in scheme.selections(chosen, direction).items()}
        code = f"{subject.code} {direction}".strip()
        return Outcome(code, subject, counted, effect, controls, left_out, chosen, samples, self._on_named(chosen))

    def _on_named(self, hours: Mask) -> Notes:
        """A chosen control that changed is left out. A named one is used, and so its doubt is the answer's."""
        said = (
            site.select(selection).doubt().notes(of=f"the control {site.subject.code}")
            for site in self.named_sites
            for selection in self.scheme.selections(hours).values()
        )
        return next((Notes(each.warnings) for each in said if each.warnings), Notes())


def _station_code(sensor: Sensor) -> str | None:
    return sensor.station.code if sensor.station else None
