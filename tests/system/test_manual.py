"""The manual's examples print what it shows, and the admin's links into it lead somewhere."""

import re
import subprocess
import sys

import pytest
from django.db.migrations.loader import MigrationLoader

from tests.manual_examples.examples import DOCS, Reader, steps
from trafficsite import manual_pages, version

NUMBER = re.compile(r"-?\d+(?:,\d{3}(?= ))*(?:\.\d+)?")


def check(reader, name):
    """Fitted figures may differ a little from one machine to the next."""
    found = steps((DOCS / name).read_text())
    assert len(found) > 3
    for step in found:
        printed = reader.run(step.command)
        assert NUMBER.sub("0", printed) == NUMBER.sub("0", step.output), step.command
        now, shown = (
            [float(each.replace(",", "")) for each in NUMBER.findall(text)] for text in (printed, step.output)
        )
        assert now == pytest.approx(shown, rel=0.01, abs=0.005), step.command


def test_the_tutorial_and_the_planners_questions(tmp_path):
    reader = Reader(tmp_path)
    check(reader, "tutorial.md")
    with reader.serving():
        check(reader, "planning.md")
    assert (tmp_path / "2024.xlsx").exists()


def test_each_help_link_finds_its_heading(planner):
    assert 'href="/manual/admin.md#review-problems"' in planner.get("/admin/sensors/problem/").text
    for link in manual_pages.HELP.values():
        name, _, anchor = link.partition("#")
        assert f'id="{anchor}' in planner.get(f"/manual/{name}").text, link
    assert planner.get("/manual/../README.md").status_code == 404


def test_the_version_rises_with_the_format():
    leaves = dict(MigrationLoader(None).graph.leaf_nodes())
    assert {app: leaves[app] for app in version.MIGRATIONS} == version.MIGRATIONS
    printed = subprocess.check_output([sys.executable, "-m", "trafficsite", "--version"], text=True)
    formats = re.findall(r"^\| (\d+) \|", (DOCS / "operations.md").read_text(), re.MULTILINE)
    assert printed.partition(".")[0] == formats[-1]
