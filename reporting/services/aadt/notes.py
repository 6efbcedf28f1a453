"""What anyone who quotes a figure must be told: at most one warning, first, and a few short remarks."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from reporting.services.aadt import stretches
from reporting.services.aadt.sensor_years import SensorYear
from reporting.services.aadt.volumes import Year
from sensors.models import Decision, Flag
from sensors.numerics.basics.arrays import Mask, known
from sensors.words import counted

WARNED_FROM = 0.05  # a figure that may be so far out has a warning
TOLD_FROM = 0.01
TOLD_REJECTED_DAYS = 7
DECIDED_AS = {
    Decision.SHIFTED: "shifted",
    Decision.SCALED: "scaled",
    Decision.LASTING: "a lasting change",
    Decision.TEMPORARY: "a temporary state",
}


@dataclass(frozen=True)
class Notes:
    warnings: tuple[str, ...] = ()  # the gravest first. Each follows a colon, and says what to do
    remarks: tuple[str, ...] = ()
    problems: tuple[int, ...] = ()  # those that they name

    @classmethod
    def of(cls, warning: str = "", remark: str = "") -> "Notes":
        return cls((warning,) if warning else (), (remark,) if remark else ())

    def __add__(self, other: "Notes") -> "Notes":
        return Notes(self.warnings + other.warnings, self.remarks + other.remarks, self.problems + other.problems)

    @property
    def warning(self) -> str:
        if not self.warnings:
            return ""
        first, *others = dict.fromkeys(self.warnings)
        return " ".join([f"Warning: {first}", *(other[0].upper() + other[1:] for other in others)])

    @property
    def text(self) -> str:
        return " ".join([self.warning, *dict.fromkeys(self.remarks)]).strip()


@dataclass(frozen=True)
class Doubt:
    """What the undecided problems may do to a figure, as shares of the smaller of it and what it would then be."""

    by_problem: dict[tuple[int, str], float]  # by its id and kind, the largest first
    size: float  # of them all
    size_of_traffic: float  # of those that are surely real traffic, which `size` leaves out


def doubt_of(year: Year, daily: float, days: Mask | None = None) -> Doubt:
    """`daily` is the figure, in vehicles a day. With `days`, it is one of those days alone."""
    in_figure = np.repeat(np.ones(len(year.days), bool) if days is None else days, 24)
    gains: dict[tuple[int, str, bool, bool], float] = defaultdict(float)
    for stream in year.account.streams:
        counted_days = max(known(stream.values(year.counts)).ravel()[in_figure].sum() / 24, 1 / 24)
        for sensor in stream.sensors:
            own = year.sensor_years[sensor.pk]
            for stretch in own.stretches:
                is_estimated = not known(own.hours.ravel()[stretch.hours]).any()
                over_days = in_figure.sum() / 24 if is_estimated else counted_days
                key = (stretch.problem, stretch.kind, stretch.is_traffic, stretch.gain > 0)
                gains[key] += stretch.gain * in_figure[stretch.hours].mean() / over_days

    def share(gain: float) -> float:
        return abs(gain) / max(min(daily, daily + gain), 1e-9)

    def size(is_traffic: bool) -> float:
        return max(
            share(sum(gain for key, gain in gains.items() if key[2:] == (is_traffic, up))) for up in (False, True)
        )

    by_problem: dict[tuple[int, str], float] = {}
    for (pk, kind, is_traffic, _), gain in sorted(gains.items(), key=lambda item: -share(item[1])):
        if not is_traffic and gain:
            by_problem.setdefault((pk, kind), share(gain))
    return Doubt(by_problem, size(False), size(True))


def on_figure(year: Year, daily: float, error: float = 0, days: Mask | None = None) -> Notes:
    """`error` is how far out the figure may be for its gaps alone, as a share."""
    notes = on_checks(year.in_use) + _on_doubt(doubt_of(year, daily, days), error)
    return notes + on_history(year) if days is None else notes


def on_checks(years: Sequence[SensorYear]) -> Notes:
    days = max((each.unchecked_days for each in years), default=0)
    if not days:
        return Notes()
    counted_days = max(known(each.hours).any(axis=1).sum() for each in years)
    if days < WARNED_FROM * counted_days:
        return Notes.of(remark=f"Not checked yet: {counted(days, 'day')}.")
    return Notes.of(unchecked(days))


def unchecked(days: int) -> str:
    return f"the readings of {counted(days, 'day')} are unchecked, or their check failed. Run assess_quality."


def _percent(share: float) -> str:
    return f"{share:.0%}" if share < 1 else "100% or more"


def _on_doubt(doubt: Doubt, error: float) -> Notes:
    notes = Notes()
    if doubt.size >= TOLD_FROM:
        (pk, kind), largest = next(iter(doubt.by_problem.items()))
        named = f"problem {pk} ({kind.replace('_', ' ')})"
        if doubt.size - largest >= TOLD_FROM:
            named += f" and {counted(len(doubt.by_problem) - 1, 'smaller one')}"
        if doubt.size >= WARNED_FROM:
            said = f"undecided {named} may misstate it by {_percent(doubt.size)}. Decide that problem."
            notes = Notes((said,), (), (pk,))
        elif error < WARNED_FROM <= error + doubt.size:
            said = f"its gaps and undecided {named} may misstate it by {error + doubt.size:.0%}. Decide that problem."
            notes = Notes((said,), (), (pk,))
        else:
            notes = Notes((), (f"Undecided {named} may move it by {int(100 * doubt.size)}%.",), (pk,))
    if doubt.size_of_traffic >= TOLD_FROM:
        notes += Notes.of(remark="A change that looks like real traffic is undecided, and widens the band.")
    return notes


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
