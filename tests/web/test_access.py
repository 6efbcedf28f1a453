"""Every route, as nobody and as each role."""

import re

import pytest
from django.core.cache import cache
from django.urls import URLResolver, get_resolver
from rest_framework.throttling import UserRateThrottle

from sensors.models import Flag, Import, Job, Network, Sensor, Station
from tests.helpers import city, wide
from tests.processes import Installation
from trafficsite import proxy
from trafficsite.models import Token

OPEN = {"/admin/login/", "/healthz"}


def patterns(resolver, prefix="/"):
    for each in resolver.url_patterns:
        route = prefix + str(each.pattern).lstrip("^").rstrip("$")
        yield from patterns(each, route) if isinstance(each, URLResolver) else [route]


@pytest.fixture
def routes(product):
    values = city(days=21, sensors=1).values
    values[0, 10] = 0
    product.load(wide({"A": values}))
    product.run("refresh")
    Station.objects.create(network=Network.objects.get(), code="X")
    ids = {model._meta.model_name: model.objects.first().pk for model in (Sensor, Network, Station, Flag, Import, Job)}

    def filled(route):
        model = next((name for name in ids if re.search(f"/{name}s?/[<(]", route)), "sensor")
        words = {"name": "quality", "kind": "impute", "app_label": "sensors", "url": "x"}
        return re.sub(
            r"<(?:\w+:)?(\w+)>|\(\?P<(\w+)>[^)]*\)", lambda m: str(words.get(m[1] or m[2], ids[model])), route
        )

    found = sorted({filled(route) for route in patterns(get_resolver())} - {"/admin/logout/"})
    assert len(found) > 130
    return found


def state():
    return [list(model.objects.order_by("pk").values_list()) for model in (Sensor, Network, Station, Flag, Import, Job)]


def test_nothing_but_the_login_page_and_healthz_is_open(client, routes):
    for route in set(routes) - OPEN:
        for response in (client.get(route), client.post(route)):
            assert response.status_code == 401 or response["Location"].startswith("/admin/login/"), route


def test_a_planner_reads_and_changes_nothing(planner, routes):
    before = state()
    for route in set(routes) - OPEN:
        assert planner.get(route).status_code < 500, route
        response = planner.post(
            route, {"action": "reject", "post": "yes", "code": "B", "start": "2023-01-03", "end": "2023-01-04"}
        )
        assert response.status_code in (403, 405) if route.startswith("/api/") else response.status_code < 500, route
    assert state() == before
    assert {
        planner.get(route).status_code for route in routes if re.fullmatch(r"/admin/(sensors|forecasting)/\w+/", route)
    } == {200}


def test_a_manager_opens_every_data_page_but_not_the_users(manager, routes):
    for route in set(routes) - OPEN:
        status = manager.get(route).status_code
        assert status < 500, route
        assert manager.post(route).status_code < 500, route
        if re.fullmatch(r"/admin/auth/\w+/(add/)?", route):
            assert status == 403, route


def test_users_make_and_revoke_only_their_own_tokens(planner, manager):
    page = planner.post("/admin/trafficsite/token/add/", {"name": "mine"}, follow=True).text
    token = Token.objects.get()
    assert Token.digest_of(re.search(r"shown again: ([\w-]+)", page)[1]) == token.digest
    for client, left in ((manager, 1), (planner, 0)):
        client.post(f"/admin/trafficsite/token/{token.pk}/delete/", {"post": "yes"})
        assert Token.objects.count() == left


def test_logins_and_the_api_are_rate_limited(client, planner, monkeypatch):
    attempts = [client.post("/admin/login/", {"username": "planners", "password": "wrong"}) for _ in range(5)]
    assert [attempt.status_code for attempt in attempts] == [200] * 4 + [429]
    cache.clear()
    monkeypatch.setitem(UserRateThrottle.THROTTLE_RATES, "user", "2/minute")
    answers = [planner.get("/api/v1/sensors/") for _ in range(3)]
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    assert answers[-1].json()["error"]["code"] == "throttled"


def test_the_deployment_check_is_clean_in_external_mode(tmp_path):
    site = Installation(tmp_path, DATABASE_URL="postgresql://localhost/unused")
    assert "no issues" in site.run("check", "--deploy", "--fail-level", "WARNING")


def test_an_empty_site_leads_to_the_first_import(manager):
    assert "Import your first file" in manager.get("/admin/").text


def test_stations_as_geojson_and_by_bounding_box(product, planner):
    product.load(wide({"in": [1, 2], "out": [3, 4]}))
    product.run("import_stations", product.file("id,lat,lon\nin,40.5,-3.7\nout,52.5,13.4\n"))
    (feature,) = planner.get("/api/v1/stations/geojson/?bbox=-4,40,-3,41").json()["features"]
    assert (feature["geometry"]["coordinates"], feature["properties"]["code"]) == ([-3.7, 40.5], "in")
    assert [row["value"] for row in planner.get("/api/v1/readings/?bbox=-4,40,-3,41").json()["results"]] == [1, 2]


def test_taking_a_role_away_closes_the_api(client, planner, routes):
    header = {"Authorization": f"Token {Token(user=planner.user, name='script').issue()}"}
    assert client.get("/api/v1/sensors/", headers=header).status_code == 200
    planner.user.groups.clear()
    for route in (route for route in routes if route.startswith("/api/")):
        assert planner.get(route).status_code == 403, route
    assert "no role" in client.get("/api/v1/readings/", headers=header).json()["error"]["message"]


@pytest.mark.parametrize(
    ("proxies", "forwarded", "address"),
    [
        (0, "192.0.2.1", "127.0.0.1"),
        (1, "192.0.2.1, 192.0.2.2", "192.0.2.2"),
        (2, "x, 192.0.2.1, 192.0.2.2", "192.0.2.1"),
        (1, "x", "127.0.0.1"),
        (2, "", "127.0.0.1"),
    ],
)
def test_only_our_own_proxies_are_believed_about_a_clients_address(rf, settings, proxies, forwarded, address):
    settings.PROXIES = proxies
    assert proxy.client_address(rf.get("/", headers={"X-Forwarded-For": forwarded})) == address
