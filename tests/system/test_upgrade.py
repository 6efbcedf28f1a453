"""A site in released format 1, built by its migrations, opens whole: in place, and from its backup."""

import json
import subprocess
import sys
import zipfile

import psycopg
import pytest

from tests.processes import Installation

FORMAT_1 = [
    *(("sensors", "0002_reading_view"), ("imputation", "0001_initial")),
    *(("forecasting", "0001_initial"), ("trafficsite", "0001_initial")),
]
BUILD = f"""
import django
django.setup()
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
import sys
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from trafficsite import backups

executor = MigrationExecutor(connection)
targets = list((dict(executor.loader.graph.leaf_nodes()) | dict({FORMAT_1})).items())
model = executor.migrate(targets).apps.get_model
start, end = datetime(2023, 1, 2, tzinfo=UTC), datetime(2023, 1, 4, tzinfo=UTC)
user = model("auth.User").objects.create(username="script")
model("auth.User").objects.create(username="manager").groups.create(name="Data managers")
network = model("sensors.Network").objects.create(name="default", data_until=end)
sensor = network.sensors.create(code="007", unit="vehicles", interval=60, data_from=start, data_until=end)
for day in range(2):
    model("sensors.Readings").objects.create(
        sensor=sensor, day=date(2023, 1, 2 + day), start=start + timedelta(day), values=range(100, 124)
    )
sensor.flags.create(
    start=start, end=start + timedelta(hours=2), rule="manual", severity="rejected", reason="Loop cut.",
    decision="rejected", decided_by=user, decided_at=end,
)
model("sensors.SavedMapping").objects.create(name="usual", options={{"date_order": "dmy"}})
backups.back_up(Path(sys.argv[1]))
"""
ROLES = "print(sorted(User.objects.values_list('username', 'groups__name')), SavedMapping.objects.get().options)"
OPERATORS_OWN = """
CREATE ROLE analyst; GRANT SELECT ON sensors_sensor, raw_reading TO analyst;
CREATE VIEW my_totals AS SELECT sensor, sum(value) FROM raw_reading GROUP BY sensor;
"""


@pytest.fixture(scope="module")
def old(tmp_path_factory, django_db_setup):
    from django.conf import settings

    folder, host = tmp_path_factory.mktemp("upgrade"), settings.DATABASES["default"]["HOST"]
    with psycopg.connect(host=host, user="trafficsite", dbname="postgres", autocommit=True) as connection:
        connection.execute("CREATE DATABASE released")
    site = Installation(folder / "home", DATABASE_URL=f"postgresql://trafficsite@/released?host={host}")
    subprocess.run([sys.executable, "-c", BUILD, folder / "draft.zip"], env=site.env, check=True)
    site.backup = folder / "old.zip"
    # A backup names the migrations of the code that wrote it.
    with zipfile.ZipFile(folder / "draft.zip") as draft, zipfile.ZipFile(site.backup, "w") as backup:
        manifest = json.loads(draft.read("manifest.json"))
        manifest["migrations"] = list((dict(manifest["migrations"]) | dict(FORMAT_1)).items())
        for name in draft.namelist():
            backup.writestr(name, json.dumps(manifest) if name == "manifest.json" else draft.read(name))
    site.run("migrate")
    with psycopg.connect(site.env["DATABASE_URL"], autocommit=True) as site.database:
        yield site


def assert_whole(site):
    rows = [line.split(",") for line in site.run("export_readings").splitlines()[1:]]
    assert [float(row[7]) for row in rows] == [*range(100, 124)] * 2
    assert [row[3] for row in rows[:3]] == ["missing", "missing", "measured"]
    assert site.python(ROLES) == "[('manager', 'Data managers'), ('script', 'Planners')] {'date_order': 'dmy'}"


def test_a_released_database_migrates_and_its_users_keep_reading(old):
    assert_whole(old)


def test_a_restore_keeps_the_operators_views_and_grants(old):
    old.database.execute(OPERATORS_OWN)
    old.run("backup", current := old.backup.with_name("current.zip"))
    for backup in (old.backup, current):
        old.database.execute("DELETE FROM sensors_readings")
        old.run("restore", backup, "--replace")
        assert old.database.execute("SELECT * FROM my_totals").fetchall() == [("007", 2 * sum(range(100, 124)))]
        granted = "SELECT bool_and(has_table_privilege('analyst', t, 'SELECT')) FROM unnest(%s::text[]) t"
        assert old.database.execute(granted, [["sensors_sensor", "raw_reading"]]).fetchone() == (True,)
        assert_whole(old)


def test_a_restore_is_refused_while_the_operators_table_points_at_ours(old):
    old.database.execute("CREATE TABLE my_notes (sensor bigint CONSTRAINT my_link REFERENCES sensors_sensor)")
    assert "my_notes (my_link)" in old.run("restore", old.backup, "--replace", code=1)
    assert old.database.execute("SELECT count(*) FROM sensors_readings").fetchone() == (2,)
