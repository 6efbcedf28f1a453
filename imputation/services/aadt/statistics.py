"""The figures that planners publish, as rows. They are computed when asked for, and so never stale."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from imputation.numerics.aadt import annual
from imputation.services.aadt import cautions, rows, volumes
from imputation.services.aadt.volumes import Subject, Year
from sensors.models import Network, Sensor
from sensors.numerics.basics.arrays import Floats, known, mean, quantile
from sensors.numerics.basics.panel import BAND

Row = rows.Row
MOST_STATIONS_IN_A_CLASS = 60
AADT, YEARLY, MONTHLY = rows.columns(rows.Aadt), rows.columns(rows.Yearly), rows.columns(rows.Monthly)
PROFILE, FACTORS, EXPANDED = rows.columns(rows.Profile), rows.columns(rows.Factor), rows.columns(rows.Expanded)


def _round(value: Any, decimals: int = 2) -> float | None:
    return None if value is None or np.isnan(value) else round(float(value), decimals)


def _basis(year: Year) -> str:
    return "with estimates" if year.with_estimates else "measured"


def _reason(year: Year, figure: annual.Figure) -> str:
    warnings = cautions.of_year(year.subject.sensors, year.year, figure.value) if figure.value is not None else ""
    return year.account.doubt or f"{figure.reason} {warnings}".strip()


def aadt(year: Year, method: str) -> Row:
    figure = annual.aadt(year.hours, year.days, method)
    return dict(
        rows.Aadt(
            sensor=year.subject.code,
            year=year.year,
            method=f"{method}+estimates" if year.with_estimates else method,
            aadt=_round(figure.value),
            coverage=year.coverage,
            reason=_reason(year, figure),
            days_used=figure.days_used,
            lower=None,
            upper=None,
            basis=_basis(year),
        )
    )


def design_figures(year: Year, aadt: float | None) -> Row:
    """AAWDT, the peak hours by the clock, and the 30th hour with K and D."""
    hours, days, weekdays = year.hours, year.days, year.subject.network.weekdays_at_work
    row: Row = {"aawdt": _round(annual.aadt(hours, days, weekdays=weekdays).value)}
    working = mean(hours[year.working], axis=0)
    if known(working).all():
        row |= {"morning_peak_hour": int(working[:12].argmax()), "evening_peak_hour": 12 + int(working[12:].argmax())}
    if aadt and (cell := annual.design_hour(hours)):
        row |= {"hour_30": _round(hours[cell]), "k_factor": _round(hours[cell] / aadt, 4)}
        if len(ways := [way[cell] for way in year.by_hour[1].values()]) > 1 and sum(ways) > 0:
            row["d_factor"] = _round(max(ways) / sum(ways), 4)
    return row


def _by_quarters(year: Year, aadt: float | None) -> Row:
    quarters, row = year.totals(15)[0], Row()
    if known(working := mean(quarters[year.working], axis=0)).all():
        for name, first in (("morning_peak_start", 0), ("evening_peak_start", 48)):
            hour, quarter = divmod(annual.busiest_hour(working, first, first + 48), 4)
            row[name] = f"{hour:02}:{15 * quarter:02}"
    if aadt and (cell := annual.design_hour(year.hours)):
        row["peak_hour_factor"] = _round(annual.peak_hour_factor(quarters.reshape(-1, 24, 4)[cell]), 3)
    return row


def yearly(year: Year, before: Year | None = None) -> Row:
    figure = annual.aadt(year.hours, year.days)
    row: Row = dict.fromkeys(YEARLY) | {"sensor": year.subject.code, "year": year.year, "basis": _basis(year)}
    row |= {"coverage": year.coverage, "aadt": _round(figure.value), "reason": _reason(year, figure)}
    row |= design_figures(year, figure.value)
    if all(15 % sensor.interval == 0 for sensor in year.subject.sensors):
        row |= _by_quarters(year, figure.value)
    if figure.value:
        before = before or Year(year.subject, year.year - 1, year.with_estimates)
        if earlier := annual.aadt(before.hours, before.days).value:
            row["growth"] = _round(figure.value / earlier - 1, 4)
    return row


def by_year(subject: Subject, with_estimates: bool) -> Iterator[Row]:
    before = None
    for year in (Year(subject, number, with_estimates) for number in subject.years):
        yield yearly(year, before)
        before = year


def monthly(year: Year) -> Iterator[rows.Monthly]:
    measured = Year(year.subject, year.year) if year.with_estimates else year
    for month, value in enumerate(annual.madt(year.hours, year.days), 1):
        yield rows.Monthly(
            sensor=year.subject.code,
            year=year.year,
            month=month,
            basis=_basis(year),
            madt=_round(value),
            coverage=round(float(known(measured.hours[year.days.month == month]).mean()), 4),
            reason="Some hour of some weekday has no reading." if np.isnan(value) else "",
        )


def profile(
    year: Year, weekdays: Sequence[int] = (), months: Sequence[int] = (), holidays: str = "exclude"
) -> Iterator[rows.Profile]:
    """The typical day, with the range that holds 90% of the days. Monday is 1."""
    days = year.days
    chosen = np.isin(days.weekday + 1, weekdays or range(1, 8)) & np.isin(days.month, months or range(1, 13))
    hours = year.hours[chosen & (holidays == "include" or (days.holiday > 0) == (holidays == "only"))]
    means, lower, upper = mean(hours, axis=0), quantile(hours, BAND[0], axis=0), quantile(hours, BAND[1], axis=0)
    for hour in range(24):
        yield rows.Profile(
            sensor=year.subject.code,
            hour=hour,
            mean=_round(means[hour]),
            lower=_round(lower[hour]),
            upper=_round(upper[hour]),
            days_used=int(known(hours[:, hour]).sum()),
        )


def _permanent(network: Network) -> dict[str, list[Subject]]:
    """By road class: the permanent stations, and the permanent sensors that have no station."""
    classes = defaultdict(list)
    for subject in volumes.sites(network):
        if any(sensor.status == Sensor.Status.PERMANENT for sensor in subject.sensors):
            classes[subject.road_class].append(subject)
    return classes


def _group_factors(subjects: Sequence[Subject], number: int) -> tuple[Floats, int]:
    sample = subjects[:: -(-len(subjects) // MOST_STATIONS_IN_A_CLASS) or 1]
    tables = [annual.factors(year.hours, year.days) for year in volumes.years(sample, number)]
    tables = [table for table in tables if known(table).any()]
    return annual.group_factors(np.reshape(tables, (-1, 13, 8))), len(tables)


def _factor_rows(group: str, kind: str, table: Floats, members: int) -> Iterator[rows.Factor]:
    """`table` is 13 x 8. Its last row is for any month, and its last column for any weekday."""
    for (month, weekday), factor in np.ndenumerate(table):
        yield rows.Factor(
            group=group,
            kind=kind,
            members=members,
            month=month + 1 if month < 12 else None,
            weekday=weekday + 1 if weekday < 7 else None,
            factor=_round(factor, 4),
        )


def factors(subject: Subject, number: int) -> Iterator[rows.Factor]:
    return _factor_rows(subject.code, "station" if subject.is_station else "sensor", *_group_factors([subject], number))


def class_factors(network: Network, number: int) -> Iterator[rows.Factor]:
    for road_class, members in _permanent(network).items():
        yield from _factor_rows(road_class, "road class", *_group_factors(members, number))


def expanded(network: Network, subjects: Iterable[Subject], number: int) -> Iterator[rows.Expanded]:
    """With the factors of the subject's road class, or else of the whole network; this year's, or else last year's."""
    classes, found = _permanent(network), dict[tuple[str | None, int], tuple[Floats, int]]()
    for subject in subjects:
        year, figure, source = Year(subject, number), annual.Figure(None, 0, "No permanent station has an AADT."), ""
        for key in ((road_class, each) for road_class in (subject.road_class, None) for each in (number, number - 1)):
            members = [m for name, some in classes.items() for m in some if key[0] in (name, None)]
            table, count = found[key] = found.get(key) or _group_factors(members, key[1])
            if count:
                figure = annual.expand(year.hours, year.days, table)
                source = f"{count} stations{' of class ' + key[0] if key[0] else ''}, {key[1]}"
                break
        yield rows.Expanded(
            sensor=subject.code,
            year=number,
            aadt=_round(figure.value),
            days_used=figure.days_used,
            factors_from=source,
            reason=figure.reason,
        )
