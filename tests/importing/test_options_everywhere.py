"""Options that take several values, through the API and the admin."""

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from sensors.models import Job
from tests.helpers import run_queued

TEXT = b"Time,Total,Cls 1,Cls 2\n07:00,3,1,2\n07:15,999,999,999\n07:30,888,888,888\n07:45,7,3,4\n"
OPTIONS = {"date": "2022-06-21", "classes": "true", "sensor": "A"}
LOADED = {("A", 3), ("A", 7), ("A-class-1", 1), ("A-class-1", 3), ("A-class-2", 2), ("A-class-2", 4)}


def loaded(product):
    chosen = [word for code in ("A", "A-class-1", "A-class-2") for word in ("--sensor", code)]
    return {(code, value) for (code, _), value in product.raw(*chosen).items()}


def test_the_api_takes_a_repeated_option(manager, product):
    manager.post("/api/v1/imports/", OPTIONS | {"file": SimpleUploadedFile("a.csv", TEXT), "missing": ["999", "888"]})
    run_queued()
    assert loaded(product) == LOADED


def test_the_admin_keeps_a_list_from_preview_to_import(manager, product):
    form = {"upload": SimpleUploadedFile("a.csv", TEXT), "missing": "999\n888", "network": "default"}
    preview = manager.post(reverse("admin:sensors_import_add"), OPTIONS | form | {"on_conflict": "keep"})
    run_queued()
    assert "999\n888" in manager.get(preview["Location"]).text
    manager.post(reverse("admin:sensors_import_again", args=[Job.objects.get().pk]), {"action": "confirm"})
    run_queued()
    assert loaded(product) == LOADED
