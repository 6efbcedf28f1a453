"""What a chosen day will be like at a site."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np
from django.http import HttpRequest

from forecasting.services import days_ahead
from forecasting.services.days_ahead import Day
from sensors.admin import blocks, calendar_marks, charts
from sensors.admin.filters import DateField, FilterForm
from sensors.models import Sensor
from sensors.services.sites.naming import Subject

BASES = {
    days_ahead.FORECAST: "From the stored forecast.",
    days_ahead.LIKE_DAYS: "No forecast is stored for it, so it comes from the like days of the past.",
}


class DaysForm(FilterForm):
    start = DateField(label="Day")
    end = DateField(required=False, label="Until, for several days")


def parts(request: HttpRequest, subject: Subject) -> list[blocks.Block]:
    assert subject.network.last_day
    form = DaysForm(request, start=subject.network.last_day + timedelta(1))
    first = form.cleaned_data["start"]
    last = form.cleaned_data["end"] or first
    days = days_ahead.of(subject, first, last)
    site = {"network": subject.network.name, "station" if subject.is_station else "sensor": subject.code}
    reasons: list[blocks.Block] = [
        blocks.Text("", reason) for reason in dict.fromkeys(day.reason for day in days) if reason
    ]
    if not any(day.basis for day in days):
        return [form.block(), *reasons]
    by_hour, by_day = (blocks.api_call(f"outlook/{each}", **site, start=first, end=last) for each in ("hours", "days"))
    return [
        form.block(),
        *reasons,
        _headline(days),
        _chart(days, subject.sensors, by_hour),
        _table(days, by_day),
        *_like_days(days),
    ]


def _banded(value: float, lower: float, upper: float) -> str | None:
    return f"{value:,.0f} ({lower:,.0f} to {upper:,.0f})" if np.isfinite(value) else None


def _peak(day: Day) -> tuple[str | None, str | None]:
    if day.peak_hour is None:
        return None, None
    return f"{day.peak_hour:02}:00 to {day.peak_hour + 1:02}:00", _banded(*day.hours[:, day.peak_hour])


def _headline(days: Sequence[Day]) -> blocks.Facts:
    busiest = max((day for day in days if day.basis), key=lambda day: np.nanmax(day.hours[0]))
    hour, vehicles = _peak(busiest)
    facts = {
        "Vehicles, with the 90% band": _banded(*np.sum([day.total for day in days], axis=0)),
        "Peak hour": hour if len(days) == 1 else f"{busiest.day}, {hour}",
        "Vehicles in it": vehicles,
    }
    title = f"{days[0].day:%A %d %B %Y}" + (f" to {days[-1].day:%A %d %B %Y}" if len(days) > 1 else "")
    bases = {day.basis for day in days if day.basis}
    return blocks.Facts(title, facts, BASES[bases.pop()] if len(bases) == 1 else "The table gives each day's basis.")


def _chart(days: Sequence[Day], sensors: Sequence[Sensor], api: str) -> blocks.Chart:
    times = np.array([f"{day.day}T{hour:02}:00" for day in days for hour in range(24)])
    value, lower, upper = np.concatenate([day.hours for day in days], axis=1)
    if len(days) == 1:
        past = {f"{day:%a %d %b %Y}": hours for day, hours in days[0].like.items()}
    else:
        usual = [np.median(list(day.like.values()), axis=0) if day.like else np.full(24, np.nan) for day in days]
        past = {"Like days of the past": np.concatenate(usual)}
    traces = [charts.line(name, times, hours, charts.GREY, "dot", 1) for name, hours in past.items()]
    traces += [
        charts.band("90% band", times, lower, upper, charts.GREEN),
        charts.line("Expected", times, value, charts.GREEN, width=3),
    ]
    figure = charts.figure(traces, "Local time", "Vehicles an hour", 380, yaxis={"rangemode": "tozero"})
    return blocks.Chart("Hour by hour", calendar_marks.on(figure, sensors), api=api)


def _table(days: Sequence[Day], api: str) -> blocks.Table:
    rows = [[f"{day.day:%a} {day.day}", _banded(*day.total), *_peak(day), day.basis] for day in days]
    return blocks.Table("Day by day", ["Day", "Vehicles", "Peak hour", "Vehicles in it", "Basis"], rows, api=api)


def _like_days(days: Sequence[Day]) -> list[blocks.Block]:
    if len(days) > 1:
        return []
    rows = [
        [f"{day:%a} {day}", round(hours.sum()), f"{hours.argmax():02}:00", round(hours.max())]
        for day, hours in days[0].like.items()
    ]
    return [blocks.Table("Like days of the past, as counted", ["Day", "Vehicles", "Peak hour", "Vehicles in it"], rows)]
