"""A network's change in traffic, on sites that were sound in the same month of both years."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from reporting.numerics.aadt import annual
from reporting.services.aadt.rows import Trend, columns
from sensors.models import Decision, Network
from sensors.numerics.basics.arrays import Floats, known
from sensors.numerics.basics.notes import Notes
from sensors.numerics.sites.selection import Selection
from sensors.services.sites import naming, reader
from sensors.services.sites.reader import Site
from sensors.services.sites.years import Year, days_of

TREND = columns(Trend)
LONG_PROBLEM = timedelta(7)


def _sound_months(year: Year) -> Floats:
    """MADT; NaN if it lacks an hour of the week, is unchecked or in doubt, or was in a temporary state."""
    months = np.array(annual.madt(year.hours, year.days))
    site = Site.of(year)
    for index in np.flatnonzero(known(months)).tolist():
        if site.select(Selection.of_month(year.year, index + 1)).notes(months[index]).warnings:
            months[index] = np.nan
    for flag in (flag for each in year.in_use for flag in each.flags):
        if flag.decision == Decision.TEMPORARY and flag.end - flag.start >= LONG_PROBLEM:
            first, last = year.subject.network.days_of(flag.start, flag.end)
            months[max(first, date(year.year, 1, 1)).month - 1 : min(last, date(year.year, 12, 31)).month] = np.nan
    return months


def rows(network: Network, number: int) -> Iterator[Trend]:
    """A row for each month, and one without a month for the year. A leap day is no growth."""
    sites = [each for each in naming.roads(network) if number in each.years and number - 1 in each.years]
    before, now = (
        np.reshape([_sound_months(each) for each in reader.years(sites, year)], (-1, 12))
        for year in (number - 1, number)
    )
    both = known(before) & known(now) & (before > 0)
    then, later = (np.where(both, each, 0).sum(axis=0) for each in (before, now))
    for month in range(12):
        change = round(float(later[month] / then[month] - 1), 4) if then[month] else None
        reason = "" if then[month] else "No site had valid counts in this month of both years."
        yield Trend(year=number, month=month + 1, sites=int(both[:, month].sum()), change=change, reason=reason)
    # Each month weighs by its days, however many sites it had.
    covered = then > 0
    lengths = np.bincount(days_of(network, number).month)[1:]
    change = (
        round(float(np.average(later[covered] / then[covered], weights=lengths[covered]) - 1), 4)
        if covered.any()
        else None
    )
    reason = (
        ""
        if covered.all()
        else Notes.of(f"only {covered.sum()} of the months can be compared. Quote those months.").text
    )
    yield Trend(year=number, month=None, sites=int(both.any(axis=1).sum()), change=change, reason=reason)
