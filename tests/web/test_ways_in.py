"""The admin's upload, the API's, live readings and the watched folder."""

import os

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from sensors.models import Import, Job, Network
from sensors.services.loading import inbox
from sensors.services.running import jobs
from sensors.services.running.progress import Progress
from tests.helpers import run_queued, wide

AMBIGUOUS = "time,A\n01/02/2023 08:00,1\n01/02/2023 09:00,2\n"
SETTINGS = {"network": "default", "on_conflict": "keep"}


def file(text):
    return SimpleUploadedFile("../<b>counts.csv", text.encode())


def test_an_admin_upload_is_previewed_corrected_confirmed_and_undone(manager, product):
    page = manager.post("/admin/sensors/import/add/", {"upload": file(AMBIGUOUS), **SETTINGS})["Location"]
    run_queued()
    assert "--date-order" in manager.get(page).text
    page = manager.post(f"/admin/sensors/import/job/{Job.objects.first().pk}/", {"date_order": "dmy", **SETTINGS})[
        "Location"
    ]
    run_queued()
    preview = manager.get(page).text
    assert "2023-02-01T08:00:00+00:00" in preview
    assert "<b>counts" not in preview
    assert not Import.objects.exists()
    manager.post(f"/admin/sensors/import/job/{Job.objects.first().pk}/", {"action": "confirm"})
    run_queued()
    assert list(product.raw().values()) == [1, 2]
    assert Import.objects.get().user == manager.user
    manager.post(f"/admin/sensors/import/{Import.objects.get().pk}/undo/")
    run_queued()
    assert product.raw() == {}


def test_an_api_upload_answers_with_a_job_whose_result_is_the_report(manager, planner):
    assert planner.post("/api/v1/imports/", {"file": file(AMBIGUOUS)}).status_code == 403
    response = manager.post("/api/v1/imports/", {"file": file(AMBIGUOUS), "date_order": "mdy"})
    assert response.status_code == 202
    run_queued()
    assert manager.get(response["Location"]).json()["result"]["added"] == 2


def test_an_upload_past_the_limit_is_refused_unread(manager):
    response = manager.post("/api/v1/imports/", CONTENT_LENGTH=str(3 * 2**30))
    assert (response.status_code, "limit of 2 GB" in response.text) == (413, True)


def test_live_readings_are_stored_all_or_none(manager, product):
    product.load(wide({"A": [1, 2]}, minutes=15))

    def send(*readings):
        rows = [{"sensor": "A", "timestamp": time, "value": value} for time, value in readings]
        return manager.post("/api/v1/readings/", {"readings": rows}, "application/json")

    assert send(("2023-01-02T00:30Z", 3.125), ("2023-01-02T01:30Z", 4)).json()["added"] == 2
    refused = send(("2023-01-02T02:00Z", 5), ("yesterday", 6))
    assert (refused.status_code, "line 2" in refused.json()["error"]["message"]) == (400, True)
    assert list(product.raw().values()) == [1, 2, 3.125, 4]


def test_the_watched_folder_takes_settled_files_once_and_files_them_away(product, settings, tmp_path):
    settings.WATCH_FOLDER = tmp_path / "inbox"
    network = Network.objects.create(name="../north")
    inbox.scan()
    (folder,) = settings.WATCH_FOLDER.iterdir()
    for name, text in (("good.csv", wide({"A": [1, 2]})), ("bad.csv", AMBIGUOUS), ("arriving.csv", "time")):
        (folder / name).write_text(text)
        if name != "arriving.csv":
            os.utime(folder / name, (0, 0))
    inbox.scan()
    inbox.scan()
    assert run_queued() == 2
    assert list(product.raw("--network", network.name).values()) == [1, 2]
    assert "--date-order" in (folder / "failed" / "bad.csv.report.txt").read_text()
    assert sorted(str(path.relative_to(folder)) for path in folder.rglob("*.csv")) == [
        "arriving.csv",
        "done/good.csv",
        "failed/bad.csv",
    ]


@pytest.fixture
def dropped(product, settings, tmp_path):
    """A settled `latest.csv` whose job is queued."""
    settings.WATCH_FOLDER = tmp_path / "inbox"
    path = inbox.folder_of(Network.objects.create(name="default")) / "latest.csv"
    path.parent.mkdir(parents=True)
    path.write_text(wide({"A": [1, 2]}))
    os.utime(path, (0, 0))
    inbox.scan()
    return path


def settle(path):
    os.utime(path, (0, 0))
    inbox.scan()
    run_queued()


def during_the_import(action):
    actions = [action]
    jobs.run(Job.objects.get().pk, Progress(lambda *_: actions and actions.pop()()))


def test_a_file_that_is_rewritten_during_its_import_is_read_too(product, dropped):
    during_the_import(lambda: dropped.write_text(wide({"A": [3, 4]}, "2023-01-03")))
    settle(dropped)
    assert list(product.raw().values()) == [1, 2, 3, 4]
    assert len(list(dropped.parent.glob("done/*.csv"))) == 2


def test_a_file_that_an_open_writer_adds_to_is_read_again_whole(product, dropped):
    with dropped.open("a", buffering=1) as writer:
        during_the_import(lambda: writer.write("2023-01-02T02:00:00+00:00,3\n"))
    assert product.raw() == {}
    settle(dropped)
    assert list(product.raw().values()) == [1, 2, 3]


def test_a_file_that_is_being_rewritten_when_its_job_starts_waits(product, dropped):
    dropped.write_text("timestamp,A\n2023-01-02T00:00Z,1\n2023-01-02T01:00Z,2")
    run_queued()
    assert (product.raw(), dropped.exists()) == ({}, True)
