import pytest

from sensors.models import Job
from sensors.services.running import jobs
from tests.helpers import wide
from trafficsite.models import Token


@pytest.fixture(autouse=True)
def readings(product):
    product.load(wide({"A": [10, 20, None, 40.25], "B": [1, 2, 3, 4]}))
    product.run("impute")


def results(client, path):
    response = client.get(f"/api/v1/{path}")
    assert response.status_code == 200, response.content
    return response.json()["results"]


def test_a_token_works_until_it_is_revoked_and_is_not_stored(client, planner):
    secret = Token(user=planner.user, name="script").issue()
    header = {"Authorization": f"Token {secret}"}
    assert secret not in str(Token.objects.values_list().get())
    assert [row["code"] for row in client.get("/api/v1/sensors/", headers=header).json()["results"]] == ["A", "B"]
    Token.objects.all().delete()
    assert client.get("/api/v1/sensors/", headers=header).status_code == 401


def test_readings_say_what_they_are(planner):
    rows = results(planner, "readings/?sensor=A&start=2023-01-02T02:00")
    assert [(row["status"], row["raw"]) for row in rows] == [("imputed", None), ("measured", 40.25)]
    assert rows[0]["lower"] <= rows[0]["value"] <= rows[0]["upper"]


def test_pages_run_across_sensors(planner):
    rows = results(planner, "readings/?page_size=3&page=2")
    assert [(row["sensor"], row["raw"]) for row in rows] == [("A", 40.25), ("B", 1), ("B", 2)]


def test_gaps_and_quality(planner):
    assert results(planner, "gaps/") == [
        {
            "sensor": "A",
            "start": "2023-01-02T02:00:00+00:00",
            "end": "2023-01-02T03:00:00+00:00",
            "minutes": 60,
            "cause": "missing",
        }
    ]
    assert [(row["sensor"], row["coverage"]) for row in results(planner, "quality/")] == [("A", 0.75), ("B", 1)]


def test_a_manager_queues_a_forecast_that_a_planner_then_reads(manager, planner):
    request = {"kind": "forecast", "parameters": {"start": "2023-01-03", "end": "2023-01-03", "sensor": ["B"]}}
    assert planner.post("/api/v1/jobs/", request, "application/json").status_code == 403
    response = manager.post("/api/v1/jobs/", request, "application/json")
    assert (response.status_code, response.json()["state"]) == (202, "queued")
    jobs.run(response.json()["id"])
    assert planner.get(response["Location"]).json()["state"] == "done"
    assert len(results(planner, "forecasts/?sensor=B&start=2023-01-03T06:00")) == 18


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("readings/?start=x&format=csv", 400, "not an ISO date"),
        ("readings/?sensor=Z", 404, "no sensor 'Z'"),
        ("sensors/?page_size=5000", 400, "1 to 1,000"),
    ],
)
def test_errors_share_one_format(planner, path, status, cause):
    response = planner.get(f"/api/v1/{path}")
    assert response.status_code == status
    assert cause in response.json()["error"]["message"]


def test_a_job_with_bad_parameters_is_refused_before_it_is_queued(manager):
    response = manager.post("/api/v1/jobs/", {"kind": "impute", "parameters": {"method": "magic"}}, "application/json")
    assert "magic is not one of" in response.json()["error"]["message"]
    assert not Job.objects.filter(state="queued").exists()


def test_the_schema_generates_without_warnings(product, tmp_path):
    product.run("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yaml")
    assert "/api/v1/readings/" in (tmp_path / "schema.yaml").read_text()


def test_healthz_tells_that_the_broker_is_down(client):
    response = client.get("/healthz")
    assert (response.status_code, response.json()) == (503, {"database": "ok", "broker": "down"})
