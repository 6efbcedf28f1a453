import zipfile

import numpy as np
from django.db import connection

from tests.helpers import city, named, wide
from tests.processes import Installation

# Rows that point to tables which load after their own.
EVERY_KIND_OF_LINK = """
user, network = User.objects.create(username="manager"), Network.objects.get()
user.groups.set(Group.objects.all())
Token(user=user, name="test").issue()
Sensor.objects.update(station=Station.objects.create(network=network, code="S"))
network.calendar_days.create(kind="event", name="Fair", first_day="2023-01-05", last_day="2023-01-05")
Import.objects.update(user=user)
Job.objects.update(user=user)
"""


def contents(path):
    with zipfile.ZipFile(path) as archive:
        return {name: sorted(archive.read(name).splitlines()) for name in archive.namelist()}


def test_a_backup_moves_everything_to_an_external_database(tmp_path, django_db_setup, django_db_blocker, settings):
    values = city(days=21, sensors=2).values
    values[0, 5], values[1, 9] = np.nan, 0
    (tmp_path / "counts.csv").write_text(wide(named(values)))
    old = Installation(tmp_path / "old")
    old.run("import_readings", tmp_path / "counts.csv", "--timezone", "Europe/Madrid")
    old.python(EVERY_KIND_OF_LINK)
    old.run("refresh")
    old.run("backup", tmp_path / "old.zip")

    with django_db_blocker.unblock(), connection.cursor() as cursor:
        cursor.execute("CREATE DATABASE moved")
    new = Installation(
        tmp_path / "new", DATABASE_URL=f"postgresql://trafficsite@/moved?host={settings.DATABASES['default']['HOST']}"
    )
    new.run("restore", tmp_path / "old.zip")
    new.run("backup", tmp_path / "new.zip")
    assert contents(tmp_path / "new.zip") == contents(tmp_path / "old.zip")
    assert len(contents(tmp_path / "new.zip")["forecasting_forecast"]) == 2
    assert "--replace" in new.run("restore", tmp_path / "old.zip", code=1)
    assert "Import 2: 0 added" in new.run("import_readings", tmp_path / "counts.csv")
