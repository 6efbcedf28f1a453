"""The admin's grid, its questions and its mappings."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from sensors.models import Gap, Job, Network, Station
from tests.helpers import run_queued

TWO_COUNTS = "site,when,north,south\nA,2023-03-01 08:00,1,10\nA,2023-03-01 09:00,2,20\nA,2023-03-01 11:00,3,30\n"


def preview(client, text, **fields):
    fields = {"network": "default", "on_conflict": "keep", **fields}
    client.post("/admin/sensors/import/add/", {"upload": SimpleUploadedFile("counts.csv", text.encode()), **fields})
    return settle(client)


def send(client, **fields):
    job = Job.objects.filter(kind="preview_import").first()
    response = client.post(
        f"/admin/sensors/import/job/{job.pk}/", {"network": "default", "on_conflict": "keep", **fields}
    )
    run_queued()
    return client.get(response["Location"], follow=True)


def settle(client):
    run_queued()
    return client.get(f"/admin/sensors/job/{Job.objects.first().pk}/change/")


def grid(page):
    return next(block.content for block in page.context["blocks"] if block.kind == "panel")


@pytest.mark.parametrize(
    ("text", "columns", "words"),
    [
        (TWO_COUNTS, ["north", "south"], "the role “Values”"),
        ("A,time\n1,01/02/2023 08:00\n2,01/02/2023 09:00\n", ["time"], "“Date order”"),
        ("time;A\n2023-03-01 08:00;1,000\n2023-03-01 09:00;2,000\n", ["A"], "“Decimal mark”"),
        ("time,speed\n2023-03-01 08:00,50\n2023-03-01 09:00,52\n", ["speed"], "“Unit”"),
    ],
)
def test_a_question_is_in_plain_words_at_its_columns_and_is_no_failure(manager, text, columns, words):
    content = grid(preview(manager, text))
    assert [heading.column.name for heading in content["headings"] if heading.asked] == columns
    assert words in content["question"].text
    assert "--" not in content["question"].text
    assert not Job.objects.filter(state="failed").exists()


def test_a_role_answers_the_question_and_is_offered_for_the_same_header_only(manager, product):
    preview(manager, TWO_COUNTS)
    assert "1 new sensor" in send(manager, role_3="value").text
    send(manager, action="confirm", save_mapping="southbound")
    assert list(product.raw().values()) == [10, 20, 30]
    assert Gap.objects.count() == 1
    assert [row["status"] for row in product.export()][2] == "imputed"

    assert not grid(preview(manager, TWO_COUNTS.replace("north", "east")))["mappings"]
    later = TWO_COUNTS.replace("03-01", "03-02")
    assert [each.name for each in grid(preview(manager, later))["mappings"]] == ["southbound"]
    assert "3 new readings" in send(manager, action="use_mapping", mapping="southbound").text


def test_the_preview_names_conflicts_and_stores_nothing(manager, product):
    product.load("time,A\n2023-03-01 08:00,1\n2023-03-01 09:00,2\n")
    page = preview(manager, "time,A,B\n2023-03-01 08:00,7,3\n2023-03-01 09:00,2,4\n")
    assert "A at 2023-03-01T08:00:00+00:00 is 7 here; the stored 1 stays" in page.text
    assert Job.objects.first().result["new_codes"] == ["B"]
    assert list(product.raw().values()) == [1, 2]


def test_a_role_cannot_be_taken_away_unheeded(manager):
    preview(manager, "time,A\n2023-03-01 08:00,1\n2023-03-01 09:00,2\n")
    assert "Some column must have the role" in send(manager, role_0="unread").text


def test_a_file_that_cannot_be_opened_says_so(manager):
    assert "damaged or cut short" in preview(manager, "PK\x03\x04 and no more").text


def test_a_new_network_needs_a_name_of_its_own(manager):
    Network.objects.create(name="North")
    for name, words in (("", "Name the new network"), ("north", "such a network already")):
        fields = {
            "upload": SimpleUploadedFile("a.csv", b"x"),
            "network": "",
            "new_network": name,
            "on_conflict": "keep",
        }
        assert words in manager.post("/admin/sensors/import/add/", fields).text


def test_a_station_list_is_read_by_a_worker(manager):
    listed = SimpleUploadedFile("stations.csv", b"id,lat,lon\nX,50,8\n")
    manager.post("/admin/sensors/import/add/stations/", {"upload": listed, "network": "default"})
    assert not Station.objects.exists()
    assert "1 station, 1 new" in settle(manager).text
