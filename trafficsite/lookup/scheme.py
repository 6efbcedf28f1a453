"""Before and after: what a scheme changed."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import timedelta
from typing import Any

import numpy as np
from django import forms
from django.conf import settings
from django.http import HttpRequest, HttpResponse

from reporting.services.schemes import before_after, rows
from reporting.services.schemes.before_after import Outcome, Scheme
from sensors.admin import blocks, calendar_marks, charts, filters
from sensors.admin.filters import DateField
from sensors.errors import InputError
from sensors.models import Flag, Network, Sensor
from sensors.numerics.basics import units
from sensors.numerics.basics.notes import heading, is_warning
from sensors.services.sites.naming import Subject
from trafficsite.lookup.maps import Look

TITLE = "Before and after"
PURPOSE = (
    "What did a closure, a new lane or a toll do to the traffic? Name the sites and the two periods. "
    "Roads that moved with them before show what they would have carried anyway."
)
DATES = ("before_start", "before_end", "after_start", "after_end")
USUAL_PERIOD = timedelta(56)
MOST_SITES, CHARTED, SUGGESTED, SITES_AROUND = 10, 4, 5, 40
KEY = [
    Look("Other", "#bbbbbb", 4),
    Look("Control", charts.BLUE, 6),
    Look("Changed too", charts.ORANGE, 7),
    Look("Compared", charts.RED, 9),
]
OTHER, CONTROL, LEFT_OUT, COMPARED = range(4)


class SchemeForm(filters.NetworkForm):
    sites = forms.CharField(required=False, label="Stations or sensors, with commas between")
    before_start = DateField(required=False, label="Before: from")
    before_end = DateField(required=False, label="to")
    after_start = DateField(required=False, label="After: from")
    after_end = DateField(required=False, label="to")
    hours = forms.CharField(required=False, label="Hours, such as 07:00-10:00")
    days = forms.ChoiceField(
        required=False, choices={"": "All", "12345": "Monday to Friday", "67": "Saturday and Sunday"}
    )
    controls = forms.CharField(required=False, label="Controls, if you choose them")


def address(network: Network, sites: str, **dates: Any) -> str:
    return blocks.address("sensors_station_compare", network=network.pk, sites=sites, **dates)


def page(request: HttpRequest) -> HttpResponse:
    if not (form := SchemeForm.of(request)):
        return blocks.page(request, TITLE, [filters.no_readings(request)])
    asking = form.block(show="Compare")
    if not all(form.cleaned_data[name] for name in ("sites", *DATES)):
        return blocks.page(request, TITLE, [blocks.Text("", PURPOSE), asking, *_suggestions(form.chosen)])
    try:
        return blocks.page(request, TITLE, [asking, *_answer(form)])
    except InputError as error:
        return blocks.page(request, TITLE, [asking, blocks.Text("This cannot be compared", str(error))])


def _suggestions(network: Network) -> list[blocks.Block]:
    steps = Flag.objects.filter(sensor__network=network, rule="lasting_change").select_related("sensor__station")
    links = {}
    for flag in steps.order_by("-start")[: 4 * SUGGESTED]:
        day = network.day_of(flag.start)
        site = flag.sensor.station.code if flag.sensor.station else flag.sensor.code
        last = min(day + USUAL_PERIOD - timedelta(1), network.day_of(flag.end))
        dates = dict(zip(DATES, (day - USUAL_PERIOD, day - timedelta(1), day, last), strict=True))
        links[site] = blocks.Link(f"{flag.sensor.station or site}, from {day}", address(network, site, **dates))
    return [blocks.Text("Roads whose traffic changed lately", links=list(links.values())[:SUGGESTED])] if links else []


def _codes(text: str, network: Network) -> list[str]:
    """A code may itself hold a comma."""
    if network.sensors.filter(code=text).exists() or network.stations.filter(code=text).exists():
        return [text]
    return [code.strip() for code in text.split(",") if code.strip()]


def _answer(form: SchemeForm) -> list[blocks.Block]:
    network = form.chosen
    asked = form.cleaned_data
    codes = _codes(asked["sites"], network)
    if not 0 < len(codes) <= MOST_SITES:
        raise InputError(f"Name 1 to {MOST_SITES} sites.")
    counting = network.sensors.filter(
        unit__in=[unit for unit in units.MEASURES if units.MEASURES[unit] == units.VOLUME]
    )
    are_stations = set(counting.filter(station__code__in=codes).values_list("station__code", flat=True)) == set(codes)
    given: dict[str, Any] = {name: str(asked[name]) for name in DATES}
    given |= {
        "sensor": codes,
        "control": _codes(asked["controls"], network),
    }
    given |= {
        "stations": are_stations,
        "directions": are_stations,
        "hours": asked["hours"] or "0-24",
        "weekday": list(asked["days"]),
    }
    scheme, subjects = rows.asked(network, given)
    outcomes = list(before_after.outcomes(scheme, subjects))
    found = [rows.of(scheme, outcome) for outcome in outcomes]
    wholes = [
        (outcome, row) for outcome, row in zip(outcomes, found, strict=True) if outcome.code == outcome.subject.code
    ]
    periods = "{} to {}, against {} to {}".format(*(asked[name] for name in (*DATES[2:], *DATES[:2])))
    filters_used = "".join(
        f", {text}"
        for text in (asked["hours"], asked["days"] and dict(form.fields["days"].widget.choices)[asked["days"]])
        if text
    )
    return [
        blocks.Text(
            f"{network.name}: {periods}{filters_used}",
            "\n".join(_verdict(row) for _, row in wholes),
            [blocks.Link("Print this sheet", "#print")],
        ),
        _table(outcomes, found, blocks.api_call("compare", network=network.name, **given)),
        *(_chart(scheme, outcome) for outcome, row in wholes[:CHARTED] if row["change"] is not None),
        _map(network, subjects, outcomes),
        _controls(outcomes),
    ]


def _verdict(row: rows.Row) -> str:
    if row["change"] is None or row["lower"] is None or row["upper"] is None:
        return f"{row['sensor']}: {row['reason']}"
    way = "higher" if row["change"] > 0 else "lower"
    band = f"90% band {row['lower']:+.1%} to {row['upper']:+.1%}"
    return f"{row['sensor']} was {abs(row['change']):.1%} {way} than it would have been ({band}). {row['reason']}"


def _unit(subject: Subject) -> str:
    lead = subject.sensors[0]
    return "Vehicles a day" if lead.measure == units.VOLUME else lead.unit_label


def _table(outcomes: Sequence[Outcome], found: Sequence[rows.Row], api: str) -> blocks.Table:
    cells = [
        [row["sensor"], _unit(outcome.subject), row["before"], row["after"], row["expected"]]
        + [None if share is None else f"{share:+.1%}" for share in (row["change"], row["lower"], row["upper"])]
        + [blocks.Folded(heading(is_warning(row["reason"])), row["reason"])]
        for outcome, row in zip(outcomes, found, strict=True)
    ]
    columns = ["Site", "Unit", "Before", "After", "Expected anyway", "Change", "Band from", "to", "Notes"]
    return blocks.Table("The figures", columns, cells, api=api)


def _chart(scheme: Scheme, outcome: Outcome) -> blocks.Chart:
    periods = scheme.periods
    shown = np.flatnonzero(periods.before | periods.after)
    shown = np.arange(shown[0], shown[-1] + 1)
    days = np.array(scheme.span.days)[shown].astype(str)
    counted, expected = (
        np.where(periods.before | periods.after, each, np.nan)[shown]
        for each in (outcome.counted, outcome.effect.by_day)
    )
    dots = {"mode": "lines+markers", "marker": {"size": 4}}
    traces = [
        charts.line("Expected anyway", days, expected, charts.GREY, "dash") | dots,
        charts.line("Counted", days, counted, charts.BLUE, width=2) | dots,
    ]
    start = str(scheme.span.days[periods.after.argmax()])
    line = {
        "type": "line",
        "x0": start,
        "x1": start,
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": charts.RED, "width": 1},
    }
    figure = charts.figure(traces, y=_unit(outcome.subject), height=320, shapes=[line], yaxis={"rangemode": "tozero"})
    figure = calendar_marks.on(figure, outcome.subject.sensors)
    return blocks.Chart(f"{outcome.code}: counted against expected", figure, "The period after begins at the red line.")


def _map(network: Network, subjects: Sequence[Subject], outcomes: Sequence[Outcome]) -> blocks.Block:
    looks = {sensor.station_id: CONTROL for outcome in outcomes for sensor in outcome.controls}
    looks |= {sensor.station_id: LEFT_OUT for outcome in outcomes for sensor in outcome.left_out}
    looks |= {subject.sensors[0].station_id: COMPARED for subject in subjects}
    places = list(network.stations.exclude(latitude=None).exclude(longitude=None))
    if not (centre := next((place for place in places if looks.get(place.pk) == COMPARED), None)):
        return blocks.Text(
            "The sites around", "These sites have no coordinates. A station list can give them.", half=True
        )
    places.sort(key=lambda place: before_after.apart(place, centre))
    shown = [
        (place, looks.get(place.pk, OTHER))
        for rank, place in enumerate(places)
        if rank < SITES_AROUND or place.pk in looks
    ]
    content = {
        "key": [asdict(look) for look in KEY],
        "address": blocks.address("sensors_station_change", 0),
        "tiles": settings.MAP_TILES,
        "credit": settings.MAP_CREDIT,
        "stations": [
            [p.pk, f"{p.code} {p.name}".strip(), p.latitude, p.longitude, look, KEY[look].label] for p, look in shown
        ],
    }
    return blocks.Templated("admin/map.html", content, "The sites around", half=True)


def _controls(outcomes: Sequence[Outcome]) -> blocks.Table:
    uses: dict[Sensor, str] = {
        sensor: "Left out: it changed too" for outcome in outcomes for sensor in outcome.left_out
    }
    uses |= {sensor: "Control" for outcome in outcomes for sensor in outcome.controls}
    cells = [[blocks.Link.to(sensor), str(sensor.station or ""), use] for sensor, use in uses.items()]
    return blocks.Table(
        "Control roads", ["Sensor", "Station", "Use"], cells, empty="None was counted in both periods.", half=True
    )
