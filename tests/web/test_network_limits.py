"""A user who is limited to one network, on every route of the admin and the API."""

import re
from datetime import date

import pytest
from django.apps import apps
from django.contrib.auth.models import Group, User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from django.urls import URLResolver, get_resolver

from forecasting.services import schedule
from sensors.models import Flag, Import, Job, Network, Problem, Sensor
from tests.helpers import city, wide
from trafficsite.models import NetworkLimit, Token

SECRET = re.compile(r"(?i)secret(road|place|net|file|fair)")
HIDDEN_FROM = 9000  # every row of the other network has an id from here on
WORDS = {
    "name": "statistics",
    "kind": "csv",
    "app_label": "sensors",
    "content_type_id": "1",
    "url": "",
    "format": "json",
}


def fill(product, network, prefix):
    values = city(days=400, sensors=2, start=date(2023, 1, 1)).values
    values[0, 380:384] = 0
    within = ("--network", network)
    product.load(
        wide({f"{prefix}road{n}": values[n] for n in (0, 1)}, date(2023, 1, 1)), *within, name=f"{prefix}file.csv"
    )
    product.run("import_stations", product.file(f"station,sensor,lat,lon\n{prefix}place,{prefix}road0,50,8\n"), *within)
    product.run("import_calendar", product.file(f"start,kind,name\n2023-05-05,event,{prefix}fair\n"), *within)
    product.run("refresh", *within)
    product.run("publish", "--year", 2023, *within)
    Network.objects.get(name=network).evaluations.create(
        kind="imputation", parameters={"sensor": f"{prefix}road0"}, tables={}
    )
    schedule.install(Network.objects.get(name=network))


@pytest.fixture
def contractor(product, manager):
    fill(product, "default", "own")
    with connection.cursor() as cursor:
        for model in apps.get_models():
            if model._meta.app_label != "auth" and model._meta.pk.name == "id":
                cursor.execute(
                    "SELECT setval(pg_get_serial_sequence(%s, 'id'), %s, false)", [model._meta.db_table, HIDDEN_FROM]
                )
    fill(product, "secretnet", "secret")
    NetworkLimit.objects.create(user=manager.user).networks.add(Network.objects.get(name="default"))
    return manager


def routes(patterns=None, prefix="/"):
    for each in get_resolver().url_patterns if patterns is None else patterns:
        text = prefix + str(each.pattern).lstrip("^").removesuffix("$")
        if isinstance(each, URLResolver):
            yield from routes(each.url_patterns, text)
        else:
            yield re.sub(
                r"\(\?P<(\w+)>[^)]*\)|<(?:\w+:)?(\w+)>", lambda m: str(WORDS.get(m[1] or m[2], HIDDEN_FROM)), text
            )


def counts():
    return [
        list(Flag.objects.values_list("pk", "decision")),
        *(model.objects.count() for model in (Job, Import, Network, Sensor)),
    ]


def test_no_route_shows_or_changes_another_network(contractor):
    before = counts()
    by_token = Client(headers={"Authorization": f"Token {Token(user=contractor.user, name='t').issue()}"})
    asked = {
        "year": 2023,
        "q": "road",
        "term": "road",
        "app_label": "sensors",
        "model_name": "sensor",
        "field_name": "total",
    }
    addresses = sorted({address for address in routes() if "logout" not in address and "healthz" not in address})
    assert len(addresses) > 150
    for address in addresses:
        client = by_token if address.startswith("/api/") else contractor
        for query in ({}, asked, asked | {"network": "secretnet" if client is by_token else HIDDEN_FROM}):
            answer = client.get(address, query, follow=True)
            assert answer.status_code < 500, address
            text = answer.getvalue().decode(errors="replace")
            # An answer may repeat the name that was asked for.
            assert not SECRET.search(text.replace(str(query.get("network")), "")), address
    flag, problem = (model.objects.filter(pk__gte=HIDDEN_FROM).first().pk for model in (Flag, Problem))
    other = {"network": "secretnet"}
    writes = {
        "flags/review": {"flags": [flag], "verdict": "accept"},
        "problems/review": {"problem": problem, "verdict": "accept"},
        "flags/review-range": other
        | {"sensor": ["secretroad0"], "start": "2023-02-01", "end": "2023-02-02", "verdict": "reject"},
        "jobs": other | {"kind": "refresh"},
        "calendar": other | {"kind": "works", "sensor": "secretroad0", "first_day": "2023-02-01"},
        "editions": other | {"year": 2023},
        "readings": other
        | {"readings": [{"sensor": "A", "timestamp": "2024-01-01T00:00Z", "value": 1}], "interval": 60},
    }
    for route, body in writes.items():
        by_token.post(f"/api/v1/{route}/", body, "application/json")
    for network in ("secretnet", "new"):
        assert (
            by_token.post(
                "/api/v1/imports/", {"network": network, "file": SimpleUploadedFile("a.csv", b"x")}
            ).status_code
            == 400
        )
    assert counts() == before

    assert [each["code"] for each in by_token.get("/api/v1/sensors/").json()["results"]] == ["ownroad0", "ownroad1"]
    NetworkLimit.objects.get().networks.clear()
    assert by_token.get("/api/v1/sensors/").json()["results"] == []
    NetworkLimit.objects.all().delete()
    assert SECRET.search(contractor.get("/admin/sensors/sensor/").text)
    assert SECRET.search(contractor.get(f"/admin/sensors/sensor/{HIDDEN_FROM}/change/").text)


def test_an_administrator_limits_a_user(product, client, admin_user):
    client.force_login(admin_user, "django.contrib.auth.backends.ModelBackend")
    product.load(wide({"A": [1, 2]}))
    form = {
        "username": "district",
        "password1": "a long way 77",
        "password2": "a long way 77",
        "usable_password": "true",
    }
    form |= {"groups": Group.objects.first().pk, "network_limit-TOTAL_FORMS": 1, "network_limit-INITIAL_FORMS": 0}
    client.post("/admin/auth/user/add/", form | {"network_limit-0-networks": Network.objects.get().pk})
    assert User.objects.get(username="district").network_limit.networks.get().name == "default"
