import csv
import io
import os
import signal

import pytest

from tests.helpers import wide
from tests.processes import Installation, until


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    private = tmp_path_factory.mktemp("private") / ("a long name with spaces " * 4)
    private.mkdir(mode=0o700)
    (private / "counts.csv").write_text(wide({"A": [10, 20, 30]}))
    installation = Installation(private / "home")
    first_commands = [installation.start("import_readings", private / "counts.csv") for _ in range(2)]
    installation.first_outputs = [process.communicate() for process in first_commands]
    return installation


def values(site):
    return [row["value"] for row in csv.DictReader(io.StringIO(site.run("export_readings")))]


def test_first_commands_may_run_side_by_side_and_leave_nothing_running(site):
    assert sorted(output.split(": ")[1][:7] for output, _ in site.first_outputs) == ["0 added", "3 added"]
    assert values(site) == ["10", "20", "30"]
    assert site.processes() == {}


def test_no_permission_changes_outside_the_home(site):
    assert site.home.parent.stat().st_mode & 0o777 == 0o700
    assert site.home.stat().st_mode & 0o777 == 0o700


def test_a_failure_is_a_sentence_and_a_non_zero_exit(site):
    message = site.run("import_readings", "absent.csv", code=1)
    assert message == "absent.csv: cannot be read (No such file or directory).\n"


def test_the_database_recovers_from_an_unclean_stop(site):
    holder = site.start("shell", "--no-imports", "-c", "import time; print('up', flush=True); time.sleep(100)")
    assert holder.stdout.readline() == "up\n"
    for pid in site.processes():
        os.kill(pid, signal.SIGKILL)
    holder.communicate()
    until(lambda: not site.processes())
    assert values(site) == ["10", "20", "30"]


def test_an_accented_name_survives_an_ascii_locale(tmp_path):
    site = Installation(tmp_path / "home", LC_ALL="C", PYTHONCOERCECLOCALE="0", PYTHONUTF8="0")
    (file := tmp_path / "zählung.csv").write_text("timestamp,Süd\n2024-01-01 08:00,1\n2024-01-01 09:00,2\n")
    site.run("import_readings", file, "--network", "Köln")
    assert "Süd,2024" in site.run("export_readings", "--network", "Köln", "--sensor", "Süd")
