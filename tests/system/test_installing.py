"""What is installed where, and how large a worker may grow."""

import re
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

from sensors.errors import InputError
from tests.helpers import city, named, wide

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("system", "machine", "python", "wanted"),
    [
        ("linux", "x86_64", "3.14", {"tensorflow-cpu"}),
        ("linux", "aarch64", "3.11", {"tensorflow"}),
        ("darwin", "arm64", "3.13", {"tensorflow"}),
        ("darwin", "x86_64", "3.11", set()),
        ("linux", "x86_64", "3.15", set()),
    ],
)
def test_tensorflow_is_asked_for_only_where_it_has_wheels(system, machine, python, wanted):
    needed = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    place = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    assert {each.name for each in needed if "tensorflow" in each.name and each.marker.evaluate(place)} == wanted


def test_without_tensorflow_its_methods_say_so(product, monkeypatch):
    monkeypatch.setitem(sys.modules, "tensorflow", None)
    product.load(wide(named(city(days=14, sensors=1).values)))
    with pytest.raises(InputError, match="needs TensorFlow"):
        product.run("forecast", "--method", "gru", "--start", "2023-01-16", "--end", "2023-01-16")


def test_every_compose_worker_is_bounded_in_processes_and_memory():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"].values()
    workers = [service for service in services if "worker" in service.get("command", ())]
    assert len(workers) == 2
    assert all("--concurrency" in each["command"] and re.search(r"\dg", each["mem_limit"]) for each in workers)
