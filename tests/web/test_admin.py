import numpy as np
import pytest
from django.contrib import admin
from django.core.management import get_commands
from django.urls import reverse

from sensors.admin import sensor_page
from sensors.models import Job, Sensor
from sensors.services.evaluating import evaluations
from tests.helpers import city, named, run_queued, wide
from trafficsite import guide

HOSTILE = "<img src=x onerror=alert(1)>"


@pytest.fixture
def sensor(product):
    values = city(days=28, sensors=1).values
    values[0, 22], values[0, 25, 8] = np.nan, -9
    product.load(wide({HOSTILE: values}))
    product.run("impute")
    product.run("forecast", "--start", "2023-01-30", "--end", "2023-02-01")
    return Sensor.objects.get()


def test_every_list_and_record_opens_and_shows_text_as_text(admin_client, sensor):
    paths = [link.url for link in sensor_page.tabs(sensor)] + ["/admin/", "/admin/sensors/network/quality/"]
    for model in admin.site._registry:
        name = f"admin:{model._meta.app_label}_{model._meta.model_name}"
        paths += [reverse(f"{name}_changelist")] + [
            reverse(f"{name}_change", args=[row.pk]) for row in model.objects.all()[:2]
        ]
    for path in paths:
        response = admin_client.get(path, follow=True)
        assert response.status_code == 200, path
        assert HOSTILE not in response.text, path


def test_the_chart_tells_values_apart_without_colour(planner, sensor):
    figure = planner.get(f"/admin/sensors/sensor/{sensor.pk}/chart/").json()
    dashes = {trace["name"]: trace["line"]["dash"] for trace in figure["data"] if "line" in trace}
    assert [dashes[name] for name in ("Measured", "Estimated", "Forecast")] == ["solid", "dot", "dash"]
    assert next(trace["y"] for trace in figure["data"] if trace["name"] == "Rejected") == [-9]


def test_an_action_queues_a_job_for_a_manager_only(manager, planner, sensor):
    request = {"action": "impute", "_selected_action": [sensor.pk]}
    planner.post("/admin/sensors/sensor/", request)
    assert not Job.objects.filter(state="queued").exists()
    manager.post("/admin/sensors/sensor/", request)
    job = Job.objects.get(state="queued")
    assert (job.kind, job.parameters["sensor"], job.user) == ("impute", [HOSTILE], manager.user)


def test_settings_are_apart_from_the_chart(manager, sensor):
    chart, settings = (
        manager.get(f"/admin/sensors/sensor/{sensor.pk}/{page}/").text for page in ("change", "settings")
    )
    assert ('class="plot"' in chart, 'name="_save"' in chart) == (True, False)
    assert ('class="plot"' in settings, 'name="_save"' in settings) == (False, True)


def test_an_evaluation_opens_with_its_winner(planner, sensor):
    runs = [
        {"sensor": str(n), "method": m, "nrmse": e + n / 1e3} for n in range(9) for m, e in (("a", 0.196), ("b", 0.146))
    ]
    pk = evaluations.store(
        sensor.network, "forecast", {}, [evaluations.table(name, "", runs) for name in ("summary", "runs")]
    )
    opening = planner.get(f"/admin/sensors/evaluation/{pk}/change/").context["blocks"][0].title
    assert opening.startswith(
        "b won, with 25% less error than a, the next best (15.0% of the mean reading against 20.0%)"
    )
    assert opening.endswith("unlikely to be chance.")


def test_help_lists_each_of_the_products_commands_and_none_that_is_missing():
    listed = {name for commands in guide.COMMANDS.values() for name in commands}
    own = {
        name
        for name, app in get_commands().items()
        if app in ("trafficsite", "sensors", "imputation", "reporting", "forecasting")
    }
    assert own <= listed <= set(get_commands())


def test_a_jobs_form_takes_every_ticked_sensor_and_its_result_leads_to_the_forecasts(manager, product):
    product.load(wide(named(city(days=14, sensors=3).values)))
    asked = {"network": Sensor.objects.first().network_id, "start": "2023-01-16", "end": "2023-01-16", "method": "auto"}
    page = manager.post("/admin/sensors/job/start/forecast/", asked | {"sensor": ["S0", "S2"]})["Location"]
    run_queued()
    table = next(block for block in manager.get(page).context["blocks"] if block.title == "Forecasts")
    assert [row[0].text for row in table.rows] == ["S0", "S2"]
