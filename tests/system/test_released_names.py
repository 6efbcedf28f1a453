import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from sensors.released.table import MOVED_MODULES, MOVED_NAMES
from sensors.services.running import groups, jobs

pytestmark = pytest.mark.filterwarnings("ignore:.* is now :DeprecationWarning")
ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("old", MOVED_MODULES)
def test_a_moved_module_holds_all_of_its_names(old):
    new = import_module(MOVED_MODULES[old])
    for name in (name for name in vars(new) if not name.startswith("_")):
        if not any(each == f"{old}:{name}" or each.startswith(f"{old}.{name}:") for each in MOVED_NAMES):
            assert getattr(import_module(old), name) is getattr(new, name)


@pytest.mark.parametrize("old", [name for name in MOVED_NAMES if "numerics.networks" not in name])
def test_a_moved_name_is_the_new_thing_and_warns(old):
    module, name = old.split(":")
    new_module, new_name = MOVED_NAMES[old].split(":")
    holder = import_module(module)
    with pytest.warns(DeprecationWarning, match=f"is now {new_module}.{new_name}"):
        assert getattr(holder, name) is getattr(import_module(new_module), new_name)


def test_a_module_of_a_moved_package_keeps_the_names_that_left_it():
    import_module("reporting.services.publishing.fhwa")
    assert import_module("imputation.services.publishing").fhwa.record_ids(["27-301"]) == ["27-301"]


def test_a_program_is_warned_at_its_own_line():
    program = "import imputation.numerics.best\nfrom sensors.numerics.rules.evidence import Finding\nprint(Finding)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=ROOT, check=True)
    assert "sensors.numerics.quality.rules.evidence.Finding" in done.stdout
    assert "<string>:1: DeprecationWarning: imputation.numerics.best is now" in done.stderr
    assert "<string>:2: DeprecationWarning: sensors.numerics.rules.evidence.Finding is now" in done.stderr


def test_patching_an_old_name_reaches_the_code(monkeypatch):
    monkeypatch.setattr(import_module("sensors.services.groups"), "LARGEST", 3)
    assert groups.LARGEST == 3


def test_what_never_was_is_still_an_error():
    with pytest.raises(ModuleNotFoundError):
        import_module("sensors.numerics.rules.nothing")
    with pytest.raises(AttributeError):
        _ = import_module("sensors.services.jobs").nothing


def test_sensors_names_no_job_or_page_of_a_higher_app():
    higher = "|".join(name for name, kind in jobs.KINDS.items() if not kind.function.startswith("sensors."))
    pattern = re.compile(rf'(queue|redirect|address)\(.*"({higher}|(imputation|forecasting)_\w+)"')
    assert [str(file) for file in (ROOT / "sensors").rglob("*.py") if pattern.search(file.read_text())] == []
    assert {jobs.KINDS[jobs.kind_for(role)].role for role in jobs.Role} == set(jobs.Role)
