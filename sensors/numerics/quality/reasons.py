"""A flag keeps its figures as data. This module alone puts them into words."""

import math
from collections.abc import Callable, Mapping
from string import Formatter
from typing import Any

Facts = dict[str, Any]  # plain JSON: the figures by name, and under SAYS the phrases that tell them
SAYS = "says"
DIGITS = 7  # of a figure, as of a reading

# A reason is one or more of these in a row, and a full stop.
PHRASES = {
    "corrected": "Even as corrected: ",
    "zeros": "Zero for {minutes:duration}, when about {vehicles:,.0f} vehicles would have passed",
    "only zeros": "Zero for {minutes:duration}, with no vehicle at all in the weeks around",
    "zero speed": "A speed of zero for {minutes:duration}",
    "empty night": ", with no jam around it: no vehicle passed",
    "empty day": ", with no jam around it: no vehicle passed, or the detector failed",
    "repeats": "Reads exactly {value:g} {unit} {times} times in a row, for {minutes:duration}",
    "long repeat": "Reads exactly {value:g} {unit} for {minutes:duration}",
    "dropout": "Drops to {value:g} for {minutes:duration}, between valid counts",
    "speed of nothing": "A speed of {value:g}, though no vehicle was counted",
    "no speed": "A speed of zero, though {vehicles:,.0f} vehicles passed",
    "too low": "Reads {value:g} {unit}, which is too low to be real",
    "too high": "Reads {value:,.0f} {unit}; at most {limit:,.0f} is possible",
    "code": "Reads {value:,.0f}, a counter's code for no reading",
    "lone trip": "Reads {value:,.0f} seconds, between trips of {beside:,.0f}",
    "too fast": "Reads {value:g} seconds, on a link that takes {free_flow:,.0f} in free flow",
    "spike": "{value:,.0f} vehicles; those beside it and the usual reach only {beside:,.0f}",
    "at an event": ". The calendar has an event then",
    "level": "{share:.0%} of the usual volume for {minutes:duration}",
    "peers too": ", and its {peers:closest} moved the same way",
    "special days": ", around a holiday or an event",
    "no peers": "; it has no similar sensor to compare with",
    "peer normal": ", while its closest sensor is normal",
    "peers normal": ", while its {peers:closest} are normal",
    "near zero": "{share:.1%} of the {vehicles:,.0f} vehicles expected in {minutes:duration}",
    "shifted": "The day's pattern comes {late_minutes:lateness} for {minutes:duration}",
    "wrong clock": "The day's pattern comes {late_minutes:lateness} against other days for {minutes:duration}",
    "whole feed": ", as at most other sensors",
    "time zone": (
        "From here on the day's pattern comes {late_minutes:lateness}. The whole feed moves so at "
        "every change of the clocks, so it is an hour out for one half of each year"
    ),
    "swapped": (
        "For {minutes:duration} the two directions fit each other's pattern {times:.0f} times better than their own"
    ),
    "lopsided": "This direction has only {share:.0%} of the station's traffic in the month",
    "drift": "{share:.0%} of the same month last year",
    "peers drift": ", while the sensors closest to it have {peers_share:.0%}",
    "step": "{share:.0%} of the earlier {measure} for {minutes:duration}",
    "slide": "Slid to {share:.0%} of the earlier {measure} in {minutes:duration}",
    "against network": ", against the rest of the network",
    "trickle": "{counted:,.0f} vehicles in {minutes:duration}, when about {vehicles:,.0f} would have passed",
    "copied": "The readings repeat those from {source} exactly, for {minutes:duration}",
    "closed": "Empty for {minutes:duration}, as it regularly is at this time: taken to be shut",
    "newly closed": (
        "Empty for {minutes:duration}, as in the weeks around but not in most: shut, or a recurring fault"
    ),
    "dark": "Zero for {minutes:duration}, time after time, when about {vehicles:,.0f} vehicles would have passed",
    "always dark": "Zero for {minutes:duration}, as on every night, though the road is busy until then",
    "days off": "Days off have {share:.0%} of their usual share of the week for {minutes:duration}",
    "mornings": "Mornings have {share:.0%} of their usual traffic against the evenings for {minutes:duration}",
    "nights": "Nights have {share:.0%} of their usual traffic against the days for {minutes:duration}",
    "network": "The network had {share:.0%} of its usual {measure} for {minutes:duration}",
    "noise": "No day and night for {minutes:duration}: the quietest hours have {share:.0%} of the busy ones' traffic",
    "phantoms": "For {minutes:duration} the quietest hours have {share:.0%} of the busy ones' traffic",
    "usual nights": ", against {usual_share:.0%} at other times",
    "over any road": "{daily:,.0f} vehicles a day for {minutes:duration}; no such road carries over {limit:,.0f}",
    "unlike its class": "{daily:,.0f} vehicles a day; the other roads of its class carry {low:,.0f} to {high:,.0f}",
}


def duration(minutes: float) -> str:
    if minutes < 120:
        return "1 minute" if minutes == 1 else f"{minutes:.0f} minutes"
    if (days := minutes / 1440) < 2:
        return f"{round(minutes / 60, 1):g} hours"
    return f"{round(days, 1 if days < 14 else None):g} days"


def closest(count: int) -> str:
    return f"{count} closest sensors" if count > 1 else "closest sensor"


def _lateness(minutes: float) -> str:
    return f"{duration(abs(minutes))} {'late' if minutes > 0 else 'early'}"


class _Formatter(Formatter):
    OWN_FORMATS: dict[str, Callable[[Any], str]] = {"duration": duration, "closest": closest, "lateness": _lateness}

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec in self.OWN_FORMATS:
            return self.OWN_FORMATS[format_spec](value)
        return format(value, format_spec)


def words(facts: Mapping[str, Any]) -> str:
    return "".join(_Formatter().vformat(PHRASES[phrase], (), facts) for phrase in facts[SAYS]) + "."


class Reason(str):
    """A finding's sentence, which knows the facts that it was made from."""

    facts: Facts


def worded(*phrases: str, **figures: Any) -> Reason:
    """`phrases` are keys of PHRASES; an empty one is left out."""
    facts = {SAYS: [phrase for phrase in phrases if phrase], **{name: _plain(each) for name, each in figures.items()}}
    reason = Reason(words(facts))
    reason.facts = facts
    return reason


def _plain(figure: Any) -> str | int | float:
    if isinstance(figure, str):
        return figure
    number = float(f"{figure:.{DIGITS}g}") if math.isfinite(figure) else 0.0
    return int(number) if number.is_integer() else number
