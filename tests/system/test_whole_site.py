"""One served site, used through a browser, through the guide's examples, and by a schema fuzzer."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.helpers import city, wide
from tests.processes import CHROMIUM, Api, Installation

GUIDE = (Path(__file__).parents[2] / "docs" / "api.md").read_text()
HOSTILE = "<img src=x onerror=alert(1)>"
VALUES = city(days=28, sensors=2).values
VALUES[0, 22, 9:19], VALUES[0, 24] = 0, np.nan


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    site = Installation(folder / "home", API_RATE="100000/minute")
    site.file = folder / "counts.csv"
    site.file.write_text(wide({"A": VALUES[0], HOSTILE: VALUES[1]}))
    site.run("import_readings", site.file)
    site.run("refresh")
    with site.serving() as (site.address, site.password):
        site.api = Api(site, site.address)
        yield site


@pytest.mark.skipif(not CHROMIUM, reason="there is no Chromium on PATH, so the browser test did not run")
def test_a_manager_uploads_reviews_fills_and_forecasts_in_a_browser(site):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-background-networking"])
        page, trouble = browser.new_page(base_url=site.address, viewport={"width": 1366, "height": 900}), []
        page.on("pageerror", trouble.append)
        page.on("dialog", trouble.append)
        page.on(
            "request",
            lambda request: request.url.startswith((site.address, "data:", "blob:")) or trouble.append(request.url),
        )
        expect.set_options(timeout=90_000)

        def run(kind, **fields):
            page.goto(f"/admin/sensors/job/start/{kind}/")
            page.get_by_label("Network").select_option(label="north")
            for label, value in fields.items():
                page.get_by_label(label, exact=True).fill(value)
            page.get_by_role("button", name="Run").click()
            expect(page.get_by_role("heading", name="Result", exact=True)).to_be_visible()

        def open_chart():
            page.goto(
                "/admin/sensors/sensor/?q=A&network__id__exact="
                + str(site.api("/api/v1/networks/")["results"][1]["id"])
            )
            page.get_by_role("link", name="A", exact=True).click()
            expect(page.locator(".legend")).to_contain_text("Measured")

        page.goto("/")
        page.get_by_label("Username").fill("admin")
        page.get_by_label("Password").fill(site.password)
        page.keyboard.press("Enter")
        page.get_by_role("link", name="Import a file").click()
        page.get_by_label("Files").set_input_files(site.file)
        page.get_by_label("Network", exact=True).select_option(label="A new network")
        page.get_by_label("The new network's name").fill("north")
        page.get_by_label("Time zone", exact=True).select_option("UTC")
        page.get_by_role("button", name="Preview").click()
        expect(page.get_by_text("Nothing is stored until you confirm")).to_be_visible()
        page.get_by_role("button", name="Import", exact=True).click()
        expect(page.get_by_text("1,320 added")).to_be_visible()

        run("assess_quality")
        open_chart()
        expect(page.get_by_text("Zero for 10 hours")).to_be_visible()
        page.get_by_role("button", name="Select").click()
        box = page.locator(".nsewdrag").bounding_box()
        page.mouse.move(box["x"] + 0.1 * box["width"], box["y"] + 100)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.15 * box["width"], box["y"] + 100, steps=5)
        page.mouse.up()
        expect(page.get_by_label("From", exact=True)).to_have_value(re.compile("2023-01-18T"))
        page.get_by_role("button", name="Reject readings").click()
        expect(page.get_by_text("Readings rejected by admin")).to_be_visible()

        run("impute")
        run("forecast", Start="2023-01-30", End="2023-02-05")
        open_chart()
        for name in ("Estimated", "Rejected", "Forecast"):
            expect(page.locator(".legend")).to_contain_text(name)
        page.get_by_role("button", name="Day", exact=True).click()
        expect(page.locator(".xaxislayer-above")).to_contain_text("12:00")
        page.goto("/api/v1/docs/")
        expect(page.get_by_text("/api/v1/readings/").first).to_be_visible()
        assert trouble == []
    (row,) = site.api("/api/v1/readings/?network=north&sensor=A&start=2023-01-18T20:00&end=2023-01-18T21:00")["results"]
    assert (row["status"], row["flag"]) == ("imputed", "manual")


def test_the_guides_examples_run(site):
    environment, outputs = os.environ | {"SITE": site.address, "TOKEN": site.api.token}, []
    for language, code in re.findall(r"```(\w+)\n(.*?)```", GUIDE, re.DOTALL):
        program = ["bash", "-ec"] if language == "sh" else [sys.executable, "-c"]
        outputs.append(
            subprocess.run([*program, code], env=environment, check=True, text=True, capture_output=True).stdout
        )
    assert f"A,2023-01-07T00:00:00+00:00,{VALUES[0, 5].sum():.0f},measured" in outputs[0]
    assert '"state":"queued"' in outputs[1]
    assert float(outputs[2].split()[0]) == pytest.approx(np.delete(VALUES[0], [22, 24], axis=0).sum(axis=1).mean())


def test_a_fuzzer_finds_no_server_error_and_no_departure_from_the_schema(site, tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    (tmp_path / "schemathesis.toml").write_text(
        # Real names let half of the run reach the data behind the routes.
        '[parameters]\nnetwork = "default"\nsensor = ["A"]\nyear = 2023\n'
        'start = "2023-01-10"\nend = "2023-01-28"\npage = 1\nbbox = ""\n'
    )
    for folder, examples in ((tmp_path, 4), (tmp_path.parent, 8)):
        command = [
            Path(sys.executable).with_name("schemathesis"),
            "run",
            f"{site.address}/api/v1/schema/",
            "--checks",
            checks,
        ]
        command += ["--header", f"Authorization: Token {site.api.token}", "--phases", "fuzzing", "--seed", "1"]
        command += ["--max-examples", str(examples), "--suppress-health-check", "all", "--generation-database", "none"]
        done = subprocess.run(command, cwd=folder, text=True, capture_output=True)
        assert done.returncode == 0, done.stdout.partition("FAILURES")[2][:3000]
        assert int(re.search(r"Tested: (\d+)", done.stdout)[1]) > 40
