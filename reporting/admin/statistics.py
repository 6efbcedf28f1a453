"""Volume statistics, on a sensor's page and for a station."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from django import forms
from django.http import HttpRequest

from reporting.numerics.aadt import annual
from reporting.services.aadt import best_aadt, breakdowns, statistics
from reporting.services.aadt.rows import Yearly
from sensors.admin import blocks, calendar_marks, charts, sensor_page
from sensors.admin.filters import FilterForm
from sensors.models import Sensor
from sensors.numerics.basics import units
from sensors.numerics.time.calendar import MONTHS, WEEKDAYS
from sensors.services.sites import naming
from sensors.services.sites.naming import Subject
from sensors.services.sites.years import Year

SEASONS = {
    "": "All year",
    "12 1 2": "December to February",
    "3 4 5": "March to May",
    "6 7 8": "June to August",
    "9 10 11": "September to November",
}
DAY_TYPES = {"Monday to Thursday": [1, 2, 3, 4], "Friday": [5], "Saturday": [6], "Sunday": [7]}
HEADINGS = [
    "Year",
    "Basis",
    "Coverage",
    "AADT",
    "AAWDT",
    "Growth",
    "30th hour",
    "K",
    "D",
    "Morning peak",
    "Evening peak",
    "PHF",
    "Notes",
]


class YearForm(FilterForm):
    year = forms.IntegerField(min_value=1971, max_value=2199)
    scope = forms.ChoiceField(
        initial="sensor", choices=[("sensor", "This sensor"), ("station", "Its station's total")], label="Of"
    )
    season = forms.ChoiceField(required=False, choices=SEASONS, label="Typical days in")
    holidays = forms.ChoiceField(
        initial="exclude", choices={"exclude": "Left out", "include": "Included", "only": "Only"}
    )


def _yearly_row(yearly: Yearly) -> list[Any]:
    row: dict[str, Any] = dict(yearly)
    shown = row | {name: blocks.percent(row[name]) for name in ("coverage", "growth")} | {"year": str(row["year"])}
    shown |= {
        name: f"{row[name]:02}:00" for name in ("morning_peak_hour", "evening_peak_hour") if row[name] is not None
    }
    for name in ("morning_peak", "evening_peak"):
        if start := shown.pop(f"{name}_start"):
            shown[f"{name}_hour"] += f" (by quarters, {start})"
    return list(shown.values())[1:]


def _column(rows: Iterable[Mapping[str, Any]], name: str) -> Any:
    return np.array([row[name] for row in rows], float)


def _blocks(subject: Subject, form: YearForm) -> list[blocks.Block]:
    asked, network = form.cleaned_data, subject.network
    year = Year(subject, asked["year"])
    filled = Year(subject, asked["year"], with_estimates=True)
    pairs = zip(statistics.by_year(subject, False), statistics.by_year(subject, True), strict=True)
    years = []
    for measured, with_estimates in pairs:
        years.append(measured)
        if with_estimates["aadt"] not in (None, measured["aadt"]):
            years.append(with_estimates)
    methods = [statistics.aadt(each, method) for each in (year, filled) for method in annual.METHODS]
    (best,) = best_aadt.rows([subject], year.year)
    names = [name[:3] for name in MONTHS]
    months = [
        charts.bars("Measured", names, _column(statistics.monthly(year), "madt")),
        charts.points(
            "With estimates", names, _column(statistics.monthly(filled), "madt"), charts.ORANGE, "diamond", 9
        ),
    ]
    season = [int(month) for month in asked["season"].split()]
    profiles = [
        charts.line(
            name,
            range(24),
            _column(statistics.profile(year, days, season, asked["holidays"]), "mean"),
            charts.PALETTE[n],
            charts.DASHES[n],
            2,
        )
        for n, (name, days) in enumerate(DAY_TYPES.items())
    ]
    factors = annual.factors(year.hours, year.days).round(3).tolist()
    parts: list[blocks.Block] = [
        form.block(),
        blocks.Facts(
            f"The best AADT for {year.year}",
            {
                "AADT": best["aadt"],
                "90% band": best["aadt"] and f"{best['lower']:,.0f} to {best['upper']:,.0f}",
                "Basis": best["basis"],
                "Notes": best["reason"],
            },
        ),
        blocks.Table(f"{subject.code} by year, FHWA method", HEADINGS, [_yearly_row(row) for row in years]),
        blocks.Table(
            f"AADT in {year.year}",
            ["Method", "AADT", "Coverage", "Days used", "Reason"],
            [
                [row["method"], row["aadt"], blocks.percent(row["coverage"]), row["days_used"], row["reason"]]
                for row in methods
            ],
        ),
        blocks.Chart(
            "MADT",
            charts.figure(months, y="Vehicles a day"),
            calendar_marks.note(subject.sensors, year.year),
            half=True,
        ),
        blocks.Chart("Typical days", charts.figure(profiles, "Hour", "Vehicles an hour"), half=True),
        blocks.Table(
            "Factors",
            ["Month", *(name[:3] for name in WEEKDAYS), "All"],
            [[name, *row] for name, row in zip([*names, "All"], factors, strict=True)],
            "AADT over the mean of each month and weekday.",
        ),
    ]
    if subject.is_station:
        parts.append(
            blocks.Table(
                "What measures what",
                ["Sensor", "Direction", "Lane", "Part in the total"],
                [[row["sensor"], row["direction"], row["lane"], row["part"]] for row in breakdowns.account(year)],
                "Correct a sensor's part on its own page.",
            )
        )
    if all(sensor.status == Sensor.Status.SHORT_COUNT for sensor in subject.sensors):
        parts.insert(
            1,
            blocks.Facts(
                "Short count, expanded",
                blocks.described(next(statistics.expanded(network, [subject], year.year)) | {"year": str(year.year)}),
            ),
        )
    return parts


def tab(request: HttpRequest, sensor: Sensor) -> list[blocks.Block]:
    subject = naming.of_sensor(sensor)
    form = YearForm(request, year=subject.years[-2:][0])
    if sensor.station and form.cleaned_data["scope"] == "station":
        (subject,) = naming.named(sensor.network, stations=[sensor.station.code])
    return _blocks(subject, form)


sensor_page.TABS["statistics"] = sensor_page.Tab(
    "AADT", tab, order=25, applies=lambda sensor: sensor.measure == units.VOLUME
)
