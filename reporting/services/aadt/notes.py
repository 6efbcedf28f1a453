"""What is said of a year's figure: the reader's doubt, and what was decided, rejected or changed in the year."""

from datetime import date, timedelta

from sensors.models import Decision, Flag
from sensors.numerics.basics.notes import Notes
from sensors.numerics.sites.selection import Selection
from sensors.services.sites import stretches
from sensors.services.sites.reader import Site
from sensors.services.sites.samples import Sample
from sensors.services.sites.years import Year

TOLD_REJECTED_DAYS = 7
DECIDED_AS = {
    Decision.SHIFTED: "shifted",
    Decision.SCALED: "scaled",
    Decision.LASTING: "a lasting change",
    Decision.TEMPORARY: "a temporary state",
}


def whole(year: Year) -> Sample:
    return Site.of(year).select(Selection.of_year(year.year))


def on_figure(year: Year, daily: float, error: float = 0) -> Notes:
    """`daily` is the figure, and `error` how far out it may be for its gaps alone, as a share."""
    return whole(year).notes(daily, error) + on_history(year)


def on_history(year: Year) -> Notes:
    """What was decided, rejected or changed in the year."""
    network = year.subject.network
    start, end = network.period_of(date(year.year, 1, 1), date(year.year, 12, 31))
    flags = [flag for each in year.in_use for flag in each.flags]

    def inside(flag: Flag) -> timedelta:
        return min(flag.end, end) - max(flag.start, start)

    remarks = []
    for decision, words in DECIDED_AS.items():
        if length := sum((inside(flag) for flag in flags if flag.decision == decision), timedelta()):
            remarks.append(f"Decided as {words}: {max(round(length / timedelta(1)), 1):,} sensor-days.")
    for factor in {sensor.axle_factor for stream in year.account.streams for sensor in stream.sensors} - {None}:
        remarks.append(f"Pairs of axles were counted, and taken as {factor:g} vehicles each.")
    if any(flag.rule == "manual" and not flag.decision for flag in flags):
        remarks.append("A manager has marked some of its readings as suspect.")
    if steps := [
        flag
        for flag in flags
        if flag.rule in stretches.STEPS and flag.start >= start and flag.decision != Decision.REJECTED
    ]:
        largest = max(steps, key=lambda flag: abs(flag.vehicles))
        since = min(
            flag.start for flag in steps if (flag.problem_id, flag.share) == (largest.problem_id, largest.share)
        )
        remarks.append(f"From {network.day_of(since)} the level was {largest.share:.0%} of the usual.")
    notes = Notes(remarks=tuple(remarks))
    if (days := max(each.rejected_days for each in year.in_use)) >= TOLD_REJECTED_DAYS:
        rejections = [
            flag for flag in flags if (flag.decision or flag.severity) == Decision.REJECTED and flag.problem_id
        ]
        longest = max(rejections, key=inside, default=None)
        named = (longest.problem_id,) if longest and longest.problem_id else ()
        which = f", the longest in problem {named[0]}" if named else ""
        notes += Notes((), (f"{days:,.0f} days of readings were rejected{which}.",), named)
    return notes
