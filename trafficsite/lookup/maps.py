"""The map of a network's stations, and the search beside it."""

import unicodedata
from bisect import bisect_right
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from django import forms
from django.conf import settings
from django.http import HttpRequest, HttpResponse

from reporting.admin.year import freshness
from reporting.models import SiteFigure
from sensors.admin import blocks, charts, filters
from sensors.models import Network, Sensor, Station
from sensors.services.quality import health

TITLE = "Look up a road"
MOST_FOUND = 50
GROWTH_STEPS = (-0.1, -0.03, 0.03, 0.1)
BLUES = ("#c6dbef", "#6baed6", "#2171b5", "#54278f", "#e7298a")


@dataclass(frozen=True)
class Look:
    """An entry of the map's key. Each differs in size too, for those who cannot tell the colours apart."""

    label: str
    colour: str
    radius: int


NO_FIGURE = Look("No figure", "#bbbbbb", 3)
HEALTH = [
    Look("Not counting now", "#bbbbbb", 4),
    Look("Sound", charts.BLUE, 5),
    Look("Faulty", charts.ORANGE, 7),
    Look("Silent", charts.RED, 9),
]
IDLE, SOUND, FAULTY, SILENT = range(4)
GROWTH = [
    Look("Down over 10%", "#2166ac", 9),
    Look("Down 3 to 10%", "#92c5de", 7),
    Look("Within 3%", "#f0f0f0", 5),
    Look("Up 3 to 10%", "#f4a582", 7),
    Look("Up over 10%", "#b2182b", 9),
]
Shading = tuple[list[Look], dict[int, tuple[int, str]]]  # the key; by station id, a place in it and a text to show


class MapForm(filters.NetworkYearForm):
    q = forms.CharField(required=False, label="Station, street or sensor", widget=forms.SearchInput)
    colour = forms.ChoiceField(
        initial="aadt", label="Colour by", choices={"aadt": "AADT", "growth": "Growth", "health": "Health"}
    )
    field_order = ["q", "network", "colour"]


def _by_health(network: Network) -> Shading:
    """A station is as its worst sensor."""
    silent = set(health.silent().filter(network=network).values_list("pk", flat=True))
    faulty = set(health.recent_faults(network).values_list("sensor", flat=True))
    worst: dict[int, int] = {}
    for pk, station, status in network.sensors.values_list("pk", "station", "status"):
        state = SILENT if pk in silent else FAULTY if pk in faulty else SOUND
        worst[station] = max(worst.get(station, IDLE), state if status == Sensor.Status.PERMANENT else IDLE)
    return HEALTH, {station: (state, HEALTH[state].label) for station, state in worst.items()}


def _by_aadt(network: Network, year: int) -> Shading:
    figures = SiteFigure.objects.filter(network=network, year=year, aadt__isnull=False)
    rows = list(figures.values_list("station", "aadt", "basis"))
    fifths = np.quantile([aadt or 0 for _, aadt, _ in rows] or [0], [0.2, 0.4, 0.6, 0.8])
    steps = sorted({float(f"{step:.2g}") for step in fifths}) if rows else []
    labels = [f"Under {step:,.0f}" for step in steps] + [f"{step:,.0f} or more" for step in steps[-1:]]
    key = [Look(label, BLUES[n], 4 + n) for n, label in enumerate(labels)]
    shades = {pk: (bisect_right(steps, aadt or 0) + 1, f"AADT {aadt:,.0f}, {basis}") for pk, aadt, basis in rows}
    return [NO_FIGURE, *key], shades


def _by_growth(network: Network, year: int) -> Shading:
    figures = SiteFigure.objects.filter(network=network, year=year, growth__isnull=False)
    return [NO_FIGURE, *GROWTH], {
        pk: (bisect_right(GROWTH_STEPS, growth or 0) + 1, f"{growth:+.1%} on {year - 1}")
        for pk, growth in figures.values_list("station", "growth")
    }


def block(network: Network, colour: str = "health", year: int = 0, title: str = "", half: bool = False) -> blocks.Block:
    counted = network.stations.filter(pk__in=network.sensors.values("station"))
    stations = counted.exclude(latitude=None).exclude(longitude=None)
    if not (places := list(stations.values_list("pk", "code", "name", "latitude", "longitude"))):
        return blocks.Text(
            title or "No map yet", "No station has coordinates. A station list can give them.", half=half
        )
    key, shades = (
        _by_health(network) if colour == "health" else (_by_aadt if colour == "aadt" else _by_growth)(network, year)
    )
    content: dict[str, Any] = {
        "key": [asdict(look) for look in key],
        "address": blocks.address("sensors_station_change", 0, year=year or None),
        "tiles": settings.MAP_TILES,
        "credit": settings.MAP_CREDIT,
        "stations": [
            [pk, f"{code} {name}".strip(), latitude, longitude, *shades.get(pk, (0, key[0].label))]
            for pk, code, name, latitude, longitude in places
        ],
    }
    return blocks.Templated("admin/map.html", content, title, half=half)


def _plain(text: str) -> str:
    """Without case or accents: Müllerstraße is found as mullerstrasse."""
    return "".join(
        letter for letter in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(letter)
    )


def _found(network: Network, words: str) -> blocks.Table:
    """In every network, the chosen one first."""
    stations = Station.objects.filter(pk__in=Sensor.objects.values("station")).values_list(
        "pk", "code", "name", "network__name"
    )
    sensors = Sensor.objects.values_list("pk", "code", "station__name", "network__name")
    wanted = _plain(words)
    found = [("station", *row) for row in stations if wanted in _plain(f"{row[1]} {row[2]}")]
    found += [("sensor", *row) for row in sensors if wanted in _plain(row[1])]
    found.sort(key=lambda row: row[-1] != network.name)
    rows = [
        [blocks.Link(code, blocks.address(f"sensors_{kind}_change", pk)), kind.capitalize(), place or "", where]
        for kind, pk, code, place, where in found[:MOST_FOUND]
    ]
    note = f"The first {MOST_FOUND} of {len(found):,}." if len(found) > MOST_FOUND else ""
    return blocks.Table("", ["Code", "Kind", "Place", "Network"], rows, note, "No station or sensor is called that.")


def page(request: HttpRequest) -> HttpResponse:
    return blocks.page(request, TITLE, parts(request))


def parts(request: HttpRequest) -> list[blocks.Block]:
    if not (form := MapForm.of(request)):
        return [filters.no_readings(request)]
    network = form.chosen
    year = form.year_chosen
    words = form.cleaned_data["q"]
    colour = form.cleaned_data["colour"]
    drawn = block(network, colour, year)
    has_map = isinstance(drawn, blocks.Templated)
    return [
        form.block(),
        *([_found(network, words)] if words or not has_map else []),
        *(freshness(request, network, year) if has_map and colour != "health" else []),
        drawn,
    ]
