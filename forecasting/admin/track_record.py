"""The Forecasts page: how far out this network's forecasts have been."""

from collections.abc import Iterator

from django import forms
from django.http import HttpRequest, HttpResponse

from forecasting.services.track_record import rows
from sensors.admin import blocks, filters, jobs, sensor_page
from sensors.models import Job, Network, Sensor
from sensors.numerics.basics import units
from sensors.services.running.jobs import UNFINISHED
from sensors.services.stored import networks

AHEAD = {"day": "The next day", "week": "The next week", "month": "The next four weeks", "year": "The next year"}
ERRORS = ["Our forecast", "Last year's figure", "Four-week median"]
SUBJECTS = {units.VOLUME: "Traffic", units.TRAVEL_TIME: "Travel times", units.SPEED: "Speeds"}
SIMPLE_ANSWERS = (
    "Last year's figure is the same weekday, 52 weeks before. The four-week median repeats the usual week of the last "
    "four. All three are scored on the same measured hours. The band should hold a day's figure nine times in ten."
)


class BacktestForm(forms.Form):
    network = forms.IntegerField(widget=forms.HiddenInput)


def tabs(current: str) -> list[blocks.Link]:
    pages = {"changelist": "Track record", "runs": "Every forecast"}
    return [
        blocks.Link(title, blocks.address(f"forecasting_forecast_{name}"), name == current)
        for name, title in pages.items()
    ]


def page(request: HttpRequest) -> HttpResponse:
    parts: list[blocks.Block] = [filters.no_readings(request)]
    if form := filters.NetworkForm.of(request):
        parts = [*form.shown(), *_parts(request, form.chosen)]
    # Calls for the list that had this address go on working.
    runs = blocks.address("forecasting_forecast_runs")
    return blocks.page(request, "Forecasts", parts, tabs("changelist"), list_address=runs)


def _parts(request: HttpRequest, network: Network) -> Iterator[blocks.Block]:
    sensors = {each.code: each for each in networks.sensors_of(network)}
    record = rows.of(list(sensors.values()))
    measures = {
        each.measure: [row for row in record.horizons if row.measure == each.measure] for each in record.horizons
    }
    call = blocks.api_call("forecasts/track-record", network=network.name)
    yield from (_totals(some, call) for some in measures.values())
    if any(row.basis != rows.ISSUED for row in record.horizons):
        yield _backtests(request, network, record)
    if record.sites:
        of_sites = blocks.api_call("forecasts/track-record/sites", network=network.name)
        yield _beaten(record.sites, sensors, of_sites)
        yield from (_single_days(some, len(measures) > 1, call) for some in measures.values())
        yield _every_site(record.sites, sensors, of_sites)


def _errors(row: rows.Figures) -> list[str]:
    return _out(row.error, row.last_year_error, row.median_error)


def _out(*errors: float | None) -> list[str]:
    return ["-" if each is None else f"{blocks.percent(each)}\N{NO-BREAK SPACE}out" for each in errors]


def _rests_on(row: rows.Figures) -> str:
    noun = "backtest" if row.basis == rows.BACKTESTS else "issued forecast"
    return _counted(row.forecasts, noun)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _totals(found: list[rows.HorizonRow], call: str) -> blocks.Table:
    def basis(row: rows.HorizonRow) -> str:
        said = f"{_rests_on(row)} at {_counted(row.sensors, 'sensor')}, {row.first_day} to {row.last_day}."
        return f"{said} {row.reason}".strip() if row.basis else row.reason

    measure = found[0].measure
    figure = "total was out, as a share of the traffic counted" if measure == units.VOLUME else "mean was out"
    return blocks.Table(
        f"{SUBJECTS[measure]}: how far out the forecasts have been",
        ["Forecast of", *ERRORS, "The band held", "Rests on"],
        [[AHEAD[row.horizon], *_errors(row), blocks.percent(row.band_held), basis(row)] for row in found],
        f"By how much the period's {figure}. {SIMPLE_ANSWERS}",
        api=call,
    )


def _single_days(found: list[rows.HorizonRow], named: bool, call: str) -> blocks.Table:
    def cells(row: rows.HorizonRow) -> list[str]:
        errors = _out(row.day_error, row.last_year_day_error, row.median_day_error)
        return [AHEAD[row.horizon], *errors]

    return blocks.Table(
        f"{SUBJECTS[found[0].measure]}: single days" if named else "Single days",
        ["A day within", *ERRORS],
        [cells(row) for row in found[1:] if row.basis],
        "By how much one day's figure was out. In a period's total, high and low days partly cancel.",
        api=call,
    )


def _backtests(request: HttpRequest, network: Network, record: rows.Record) -> blocks.Block:
    is_filled = any(row.basis == rows.BACKTESTS for row in record.horizons)
    title = "Backtests stand in until there is a record" if is_filled else "Backtests can fill the record"
    note = (
        "A backtest is a forecast from a past day, made with only what was known then. They are run on a sample of the "
        "sensors every four weeks. Issued forecasts take their place once enough have been scored."
    )
    if job := network.jobs.filter(kind="backtest", state__in=UNFINISHED).first():
        return blocks.Text(title, f"{note} New ones are on their way.", [blocks.Link.to(job, "See their progress")])
    if not request.user.has_perm("sensors.add_job"):
        return blocks.Text(title, note)
    form = BacktestForm(initial={"network": network.pk})
    return blocks.Form(
        title, form, {"queue": "Run backtests now"}, note, url=blocks.address("sensors_job_start", "backtest")
    )


def _site(row: rows.SiteRow, sensors: dict[str, Sensor]) -> list[blocks.Link | str]:
    return [blocks.Link(row.sensor, sensor_page.link(sensors[row.sensor], "forecasts").url), AHEAD[row.horizon]]


def _beaten(sites: list[rows.SiteRow], sensors: dict[str, Sensor], call: str) -> blocks.Table:
    beaten = sorted((row for row in sites if row.beaten_by), key=lambda row: -(row.error or 0))
    return blocks.Table(
        "Where the simple answer wins",
        ["Sensor", "Forecast of", "Better", *ERRORS, "It was closer in"],
        [
            [*_site(row, sensors), row.beaten_by.capitalize(), *_errors(row), f"{row.beaten_in:,} of {_rests_on(row)}"]
            for row in beaten
        ],
        "A sensor is named when a simple answer was closer too often for luck, and its error is a tenth lower or more. "
        "That takes at least five separate days, weeks, months or years.",
        "At no sensor, on the evidence so far.",
        api=call,
    )


def _every_site(sites: list[rows.SiteRow], sensors: dict[str, Sensor], call: str) -> blocks.Table:
    shown = sorted(sites, key=lambda row: row.sensor)
    return blocks.Table(
        "Each sensor",
        ["Sensor", "Forecast of", *ERRORS, "The band held", "Rests on"],
        [[*_site(row, sensors), *_errors(row), blocks.percent(row.band_held), _rests_on(row)] for row in shown],
        api=call,
    )


def job_result(request: HttpRequest, job: Job) -> list[blocks.Block]:
    if not job.result:
        return []
    link = blocks.Link(
        "See the track record", blocks.address("forecasting_forecast_changelist", network=job.network_id)
    )
    return [blocks.Facts("Result", blocks.described(job.result)), blocks.Text("", links=[link])]


jobs.RESULT_PAGES["backtest"] = job_result
