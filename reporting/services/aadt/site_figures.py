"""Keeps every site's AADT for the admin's map, tables and station pages. Commands and editions never read it."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from reporting.models import SiteFigure
from reporting.services.aadt import best_aadt
from reporting.services.aadt.references import Reference
from sensors.models import Job, Network, Stale, Step
from sensors.models.bulk import Lock, lock_until_commit
from sensors.services.quality import assessment
from sensors.services.running import jobs, stale
from sensors.services.running.progress import Progress
from sensors.services.sites import naming, revisions
from sensors.services.sites.naming import Subject
from sensors.services.stored import networks

KIND = "site_figures"
REST = timedelta(minutes=15)  # between the runs that nobody asked for


def _changes(network: Network | OuterRef) -> QuerySet[Stale]:
    return Stale.objects.filter(sensor__network=network, step__in=[Step.QUALITY, Step.FIGURES])


def out_of_date(network: Network, year: int) -> bool:
    """A figure draws on other sensors and on earlier years, so any change up to its year counts."""
    return _changes(network).filter(first_day__year__lte=year).exists()


def outdated(figures: Sequence[SiteFigure]) -> bool:
    """Whether the site of any of these, which are of one network and year, is no longer as it was read."""
    if not figures:
        return False
    network, year = figures[0].network, figures[0].year
    sites = naming.of_stations(network, network.stations.filter(pk__in=[each.station_id for each in figures]))
    sites += naming.of_sensors(list(network.sensors.filter(pk__in=[each.sensor_id for each in figures])))
    read = {(each.station_id, each.sensor_id): each.revision for each in figures}
    return dict(zip(map(_key, sites), _revisions(sites, year), strict=True)) != read


def _key(site: Subject) -> tuple[int | None, int | None]:
    """Its figure's station and sensor."""
    return (site.station.pk, None) if site.station else (None, site.sensors[0].pk)


def _revisions(sites: Sequence[Subject], year: int) -> list[str]:
    return revisions.of(sites, date(year, 1, 1), date(year, 12, 31))


def refresh_job(network: Network, progress: Progress) -> dict[str, Any]:
    sensors = networks.sensors_of(network)
    assessment.refresh(sensors, progress.part(0, 0.6))
    todo = stale.pending(Step.FIGURES, sensors)
    sites = naming.roads(network)
    years = sorted({year for site in sites for year in site.years})
    stored = set(SiteFigure.objects.filter(network=network).values_list("year", flat=True).distinct())
    first = min(
        [row.first_day.year for row in todo.values()] + [year for year in years if year not in stored], default=None
    )
    reference = Reference(network)
    renewed = []
    for year in progress.part(0.6, 1).each(years, "Working out AADT"):
        # A figure draws on the other sites' year too. An earlier one moves only with its own site, as by a decision.
        if _renew(
            network,
            year,
            [site for site in sites if year in site.years],
            reference,
            first is not None and year >= first,
        ):
            renewed.append(str(year))
    with transaction.atomic():
        SiteFigure.objects.filter(network=network).exclude(year__in=years).delete()
        stale.claim(todo.values())
    return {"years": renewed}


def _renew(network: Network, year: int, sites: list[Subject], reference: Reference, every_site: bool) -> bool:
    """Returns whether any was due."""
    now_read = dict(zip(map(_key, sites), _revisions(sites, year), strict=True))
    stored = SiteFigure.objects.filter(network=network, year=year)
    kept = {
        (station, sensor): pk
        for pk, station, sensor, revision in stored.values_list("pk", "station", "sensor", "revision")
        if not every_site and now_read.get((station, sensor)) == revision
    }
    if not (sites := [site for site in sites if _key(site) not in kept]) and len(kept) == stored.count():
        return False
    sound = SiteFigure.objects.filter(network=network, year=year - 1, aadt__gt=0).exclude(basis=best_aadt.EXPANDED)
    before: dict[tuple[int | None, int | None], float | None] = {
        (station, sensor): aadt for station, sensor, aadt in sound.values_list("station", "sensor", "aadt")
    }
    figures = []
    now = timezone.now()
    for counted, signed in best_aadt.signed_years(sites, year, reference):
        site, row = counted.subject, signed.row
        station, sensor = _key(site)
        figure = SiteFigure(network=network, year=year, station_id=station, sensor_id=sensor, worked_out_at=now)
        figure.aadt, figure.lower, figure.upper = row["aadt"], row["lower"], row["upper"]
        figure.revision = now_read[station, sensor]
        figure.basis = row["basis"]
        figure.coverage = row["coverage"]
        figure.reason = row["reason"]
        figure.warning = signed.notes.warning
        figure.problems = list(dict.fromkeys(signed.notes.problems))
        if (
            (earlier := before.get((station, sensor)))
            and row["aadt"] is not None
            and row["basis"] != best_aadt.EXPANDED
        ):
            figure.growth = row["aadt"] / earlier - 1
        figures.append(figure)
    with transaction.atomic():
        lock_until_commit(Lock.FIGURES, network.pk)
        stored.exclude(pk__in=kept.values()).delete()
        SiteFigure.objects.bulk_create(figures, batch_size=1000)
    return True


def queue_due() -> None:
    """For each network with changes, once its other work is over."""
    busy = Job.objects.filter(network=OuterRef("pk"), state__in=jobs.UNFINISHED, kind__in=[KIND, "refresh", "catch_up"])
    resting = Job.objects.filter(network=OuterRef("pk"), kind=KIND, finished_at__gt=timezone.now() - REST)
    for network in Network.objects.filter(Exists(_changes(OuterRef("pk"))), ~Exists(busy), ~Exists(resting)):
        jobs.queue(KIND, network, {})
