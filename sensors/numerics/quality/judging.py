"""Every finding passes through here. It gains the signs that its rule cannot see, and their verdict sets its severity.

Those signs come from the other sensors on the same days, from the sensor's other years, and from the calendar.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sensors.numerics.basics import units
from sensors.numerics.basics.arrays import known
from sensors.numerics.quality import register
from sensors.numerics.quality.company import Company, days_of
from sensors.numerics.quality.reasons import SAYS, worded
from sensors.numerics.quality.rules import GARBLED, LEVEL, OUTAGE, OVER_HISTORY, RULES, signs
from sensors.numerics.quality.rules.evidence import Finding, Traits
from sensors.numerics.quality.rules.history import History
from sensors.numerics.quality.scales import AT_WORK, NEXT_TO_NOTHING, SAME_DAY
from sensors.numerics.quality.steady import week
from sensors.numerics.quality.steady.survey import Survey
from sensors.numerics.quality.weighing import NOTE, REJECTED, SUSPECT, Sign, weigh
from sensors.numerics.time.timeline import Timeline, day_number

AT_A_JOIN = {Sign.NEW_COUNTER, Sign.MENDED}
ALIKE_ELSEWHERE = {Sign.WHOLE_NETWORK, Sign.OTHERS_AS_FAR, Sign.NETWORK_MOVED}


@dataclass(frozen=True)
class Judge:
    survey: Survey
    traits: Sequence[Traits]

    @cached_property
    def _company(self) -> Company:
        return Company(self.survey, self.traits)

    def judged(self, row: int, rule: str, finding: Finding, timeline: Timeline) -> list[Finding]:
        """The finding's parts, if anything is left of it. Its span is on the timeline, which lies within the survey."""
        check = RULES[rule]
        if finding.severity != weigh(finding.signs).severity:
            return [finding]  # A rule from outside the product has set one of its own.
        if check.sign:
            finding = _with(finding, check.sign)
        hours = self._hours(finding.span, timeline)
        is_volume = units.MEASURES[self.traits[row].unit] == units.VOLUME
        if is_volume and check.family == OUTAGE and check.stage != OVER_HISTORY and self._is_a_lull(row, hours):
            return []
        if is_volume:
            finding = _with(finding, *self._signs(row, rule, finding, hours))
        parts = [finding]
        if self.traits[row].entries and (check.family == LEVEL or (check.family == OUTAGE and is_volume)):
            parts = self._by_calendar(finding, self._oddity(row, finding, hours, check.family == OUTAGE), row, timeline)
        parts = [_sentenced(part) for part in parts]
        if check.family == LEVEL and check.stage == OVER_HISTORY:
            return [each for part in parts for each in self._settling(row, part, timeline)]
        return parts

    def _hours(self, span: slice, timeline: Timeline) -> slice:
        """The survey's."""
        offset = 24 * (day_number(timeline.first) - int(self.survey.days.number[0]))
        return slice(
            offset + int(timeline.wall_hours[span.start]), offset + int(timeline.wall_hours[span.stop - 1]) + 1
        )

    def _is_a_lull(self, row: int, hours: slice) -> bool:
        """Whether the other sites were so quiet that these readings are no outage at all."""
        due = self._company.due_in_a_lull(row, hours)
        counted = np.nansum(self.survey.hours[row].ravel()[hours])
        return bool(due < self.traits[row].limits.dead_vehicles or counted > AT_WORK * due)

    def _signs(self, row: int, rule: str, finding: Finding, hours: slice) -> list[Sign]:
        check = RULES[rule]
        is_of_level = check.family == LEVEL and finding.share != 1
        is_trickle = rule in ("trickle", "near_zero")
        found = []
        if is_of_level or is_trickle or check.family == GARBLED:
            found += self._company.signs(row, hours, finding.share, lasts=check.stage == OVER_HISTORY)
        if Sign.SPIKE in finding.signs:
            # The others are known by the hour, which a spike of some minutes may hardly move.
            height = finding.facts["value"] / max(finding.facts["beside"], 1)
            found += [sign for sign in self._company.signs(row, hours, height, lasts=False) if sign in ALIKE_ELSEWHERE]
        if is_of_level:
            found += self._at_joins(row, days_of(hours))
        if is_of_level or is_trickle:
            size = float(np.log(NEXT_TO_NOTHING if is_trickle else finding.share))
            alike = self._in_other_years(row, days_of(hours), size, is_trickle)
            if 2 * sum(alike) > len(alike):
                found.append(Sign.SAME_SEASON)
            elif any(alike) and not is_trickle:
                found.append(Sign.ANOTHER_YEAR)
        if rule == "dead":
            found += signs.of_outage(History(self.survey, row, self.traits[row], np.empty(0)), days_of(hours))
        if Sign.NEW_COUNTER in found and self._is_renewed(hours.start // 24):
            return [sign for sign in found if sign not in ALIKE_ELSEWHERE]
        return found

    def _is_renewed(self, day: int) -> bool:
        """Whether most of the network got new counters then. Those that all miss alike are no lockdown."""
        joins = self.survey.joins
        return bool(joins and (abs(joins.of_most(known(self.survey.day_level)) - day) <= SAME_DAY).any())

    def _at_joins(self, row: int, days: slice) -> list[Sign]:
        joins = self.survey.joins
        if not joins or not joins.between[row].any():
            return []
        if joins.near[row, days.start]:
            return [Sign.NEW_COUNTER]
        came_back = known(self.survey.alive_level[row, days.stop :]).any()
        return [Sign.MENDED] if came_back and joins.near[row, days.stop] else []

    def _in_other_years(self, row: int, days: slice, size: float, is_outage: bool) -> list[bool]:
        """A dead counter in another year is no season."""
        survey = self.survey
        if is_outage:
            level = np.where(survey.closed_for_weeks[row], np.log(week.FLOOR), self._company.counting_level[row])
        else:
            level = survey.alive_level[row] - survey.following[row] * np.nan_to_num(survey.network)
        return signs.comes_in_other_years(level, days, size)

    def _oddity(self, row: int, finding: Finding, hours: slice, is_outage: bool) -> register.Oddity:
        survey = self.survey
        counted = survey.hours[row].ravel()[hours]
        first_hour = 24 * int(survey.days.number[0])
        goes_on = not known(survey.alive_level[row, days_of(hours).stop + 1 :]).any()
        return register.Oddity(
            hours=slice(first_hour + hours.start, first_hour + hours.stop),
            # Works may slow the traffic, or clear the road.
            is_fall=is_outage or finding.share < 1 or units.MEASURES[self.traits[row].unit] != units.VOLUME,
            is_outage=is_outage,
            has_traffic=not is_outage or bool(2 * (counted > 0).sum() > known(counted).sum()),
            is_over=not (goes_on or finding.facts.get("stays")),
        )

    def _by_calendar(self, finding: Finding, seen: register.Oddity, row: int, timeline: Timeline) -> list[Finding]:
        entries = self.traits[row].entries
        found = register.explanation(entries, seen)
        # The few vehicles on a road that is shut have no shape.
        if found and (seen.is_outage or Sign.SHAPE_LOST not in finding.signs):
            if not seen.is_outage and not AT_A_JOIN.isdisjoint(finding.signs):
                others = tuple(sign for sign in finding.signs if sign not in AT_A_JOIN)
                return [replace(finding, signs=(*others, Sign.CONTESTED))]
            edge = int(np.searchsorted(timeline.wall_hours, found.until - 24 * day_number(timeline.first)))
            explained, after = ([_retold(part, finding) for part in some] for some in _cut(finding, edge))
            return [*(_with(each, found.sign) for each in explained), *(_with(each, Sign.OUTLASTED) for each in after)]
        if not register.is_disrupted(entries, seen.hours):
            return [finding]
        # Residents still come to a street that is all but shut. A counter with no vehicle at all is out.
        return [_with(finding, Sign.WORKS_THEN if seen.has_traffic else Sign.COULD_BE_SHUT)]

    def _settling(self, row: int, finding: Finding, timeline: Timeline) -> list[Finding]:
        """If a change stays, and is no sure fault, the road may have changed. It is then only a note."""
        if finding.severity != SUSPECT or weigh(finding.signs).is_sure_fault:
            return [finding]
        settled = timeline.wall_hours[finding.span.start] + 24 * round(self.traits[row].limits.settling_days)
        young, old = _cut(finding, int(np.searchsorted(timeline.wall_hours, settled)))
        return [*young, *(replace(each, severity=NOTE) for each in old)]


def _with(finding: Finding, *more: Sign) -> Finding:
    return replace(finding, signs=tuple(dict.fromkeys((*finding.signs, *more))))


def _sentenced(finding: Finding) -> Finding:
    """Readings of an outage that stay in use are too low, by the vehicles that should have passed."""
    severity = weigh(finding.signs).severity
    if severity != REJECTED and not {Sign.NO_TRAFFIC, Sign.DARK_AT_RUSH_HOUR}.isdisjoint(finding.signs):
        return replace(finding, severity=severity, vehicles=-abs(finding.vehicles))
    return replace(finding, severity=severity)


def _retold(part: Finding, whole: Finding) -> Finding:
    """With its own length and vehicles in its reason."""
    facts = dict(whole.facts)
    if part.span == whole.span or not facts:
        return part
    share = (part.span.stop - part.span.start) / (whole.span.stop - whole.span.start)
    facts |= {name: facts[name] * share for name in ("minutes", "vehicles", "counted") if name in facts}
    return replace(part, reason=worded(*facts.pop(SAYS), **facts))


def _cut(finding: Finding, edge: int) -> tuple[list[Finding], list[Finding]]:
    """Its part before this interval and its part from it on, each if there is one."""
    start, stop = finding.span.start, finding.span.stop
    edge = min(max(edge, start), stop)
    before, after = (
        [finding.part(span)] if span.start < span.stop else [] for span in (slice(start, edge), slice(edge, stop))
    )
    return before, after
