"""Load, review, look up and publish, in a browser, on one served site. Each journey starts where the last ended."""

import base64
import csv
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.helpers import city, stamps
from tests.processes import CHROMIUM, Api, Installation

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="there is no Chromium on PATH, so the journeys did not run")

PIXEL = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="
)
STATIONS = "id,name,lat,lon\nA,<img src=x onerror=alert(1)> Road,50,8\nB,Mill Lane,50.01,8.02\nC,Park Way,50.02,8\n"
VALUES = city(days=42, sensors=3).values
VALUES[0, 20:23], VALUES[2, -4:] = 0, np.nan
VALUES[0, 24:36] = np.random.default_rng(0).poisson(500, (12, 24))
VALUES[1, 8:16] = np.random.default_rng(1).poisson(300, (8, 24))


class Tiles(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.send_response(200)
        self.end_headers()
        self.wfile.write(PIXEL)

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("journeys")
    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as tiles:
        tiles.asked = []
        threading.Thread(target=tiles.serve_forever, daemon=True).start()
        site = Installation(folder / "home", MAP_TILES=f"http://127.0.0.1:{tiles.server_port}/{{z}}/{{x}}/{{y}}.png")
        site.tiles = tiles.asked
        with site.serving() as (site.address, site.password):
            site.api = Api(site, site.address)
            yield site
        tiles.shutdown()


@pytest.fixture(scope="module")
def page(site):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-background-networking"])
        page, trouble = browser.new_page(base_url=site.address, viewport={"width": 1366, "height": 768}), []
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: trouble.append(dialog))
        expect.set_options(timeout=90_000)
        page.goto("/")
        page.get_by_label("Username").fill("admin")
        page.get_by_label("Password").fill(site.password)
        page.keyboard.press("Enter")
        yield page
        assert trouble == []


def upload(page, text):
    page.get_by_label("Files").set_input_files({"name": "file.csv", "mimeType": "text/csv", "buffer": text.encode()})
    expect(page.locator("[name=new_network]")).to_have_value("")


def test_load(site, page):
    rows = [
        f"{code},{stamp},7,{count:.0f}\n"
        for code, values in zip("ABC", VALUES, strict=True)
        for stamp, count in zip(stamps("2023-01-02", 42 * 24), values.ravel(), strict=True)
        if not np.isnan(count)
    ]
    page.get_by_role("link", name="Load files").click()
    page.get_by_role("link", name="Station list").click()
    upload(page, STATIONS)
    page.get_by_role("button", name="Import").click()
    page.get_by_role("link", name="Load more files").click()
    upload(page, "site,when,bikes,motors\n" + "".join(rows))
    page.get_by_label("Time zone", exact=True).select_option("UTC")
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_role("alert")).to_contain_text("holds the values?")
    page.get_by_label("Role of motors").select_option(label="Values")
    page.get_by_role("button", name="Answer").click()
    expect(page.get_by_role("heading", name="3 new sensors")).to_be_visible()
    expect(page.locator(".plot .scatterlayer .trace")).to_have_count(3)
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_text("Its checks, fills and forecasts are done")).to_be_visible()
    assert site.api("/api/v1/readings/?sensor=A&start=2023-01-23")["results"][0]["status"] == "imputed"


def test_review(site, page):
    def decided():
        return {row["sensor"]: row["decision"] for row in site.api("/api/v1/problems/")["results"] if row["decision"]}

    page.get_by_role("link", name="Review the problems").click()
    expect(page.locator(".legendtext")).to_have_text(["Expected", "As read", "C", "B"])
    page.keyboard.press("5")
    expect(page.get_by_role("status")).to_contain_text("at A: Nothing is wrong")
    expect(page.locator(".legend")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollHeight") <= 768
    assert decided() == {"A": "accepted"}
    page.keyboard.press("u")
    expect(page.get_by_role("link", name="1 of 2 waiting")).to_be_visible()
    assert decided() == {}
    page.get_by_role("button", name="Proposed: A fault").click()
    expect(page.get_by_role("link", name="1 of 1 waiting")).to_be_visible()
    assert decided() == {"A": "rejected"}

    page.goto("/admin/")
    page.get_by_role("link", name="1 of 3").click()
    page.get_by_label("Select all").check()
    page.get_by_role("button", name="Retire").click()
    expect(page.get_by_text("No sensor is silent")).to_be_visible()


def test_look_up(site, page):
    page.get_by_role("link", name="Look up a road").click()
    area = page.get_by_role("region", name="Map of the stations")
    expect(area).to_have_attribute("data-in-view", "3")
    expect(page.locator(".leaflet-tile-loaded").first).to_be_visible()
    zooms = {path.split("/")[1] for path in site.tiles}
    page.get_by_label("Station, street or sensor").fill("mill")
    expect(area).to_have_attribute("data-in-view", "1")
    expect(page.locator('.leaflet-tile-loaded[src*="/15/"]').first).to_be_visible()
    assert "15" not in zooms
    area.click()
    expect(page.get_by_text("B Mill Lane").first).to_be_visible()
    for title in ("Traffic over time", "AADT by year", "The typical week", "Forecasts against what happened"):
        expect(
            page.locator("section", has=page.get_by_role("heading", name=title)).locator(".trace").first
        ).to_be_attached()


@pytest.fixture(scope="module")
def as_planner(site, page):
    page.goto("/admin/auth/user/add/")
    page.locator("#id_username").fill("planner")
    for name in ("password1", "password2"):
        page.locator(f"#id_{name}").fill("a long way round 7")
    page.locator("#id_groups_from").select_option(label="Planners")
    page.locator("#id_groups_from option:checked").dblclick()
    page.locator("[name=_save]").click()
    own = page.context.browser.new_page(base_url=site.address, viewport={"width": 390, "height": 800})
    own.goto("/")
    own.get_by_label("Username").fill("planner")
    own.get_by_label("Password").fill("a long way round 7")
    own.keyboard.press("Enter")
    own.get_by_label("Station, street or sensor").fill("mill")
    own.keyboard.press("Enter")
    own.get_by_role("row", name="Station").get_by_role("link", name="B", exact=True).click()
    return own


def downloaded(page, title):
    section = page.locator("section", has=page.get_by_role("heading", name=title))
    section.get_by_text("Download, or get it from the API").click()
    with page.expect_download() as download:
        section.get_by_role("link", name="CSV").click()
    return list(csv.DictReader(download.value.path().read_text().splitlines()))


def test_a_planner_takes_away_a_day_ahead_and_a_typical_day(as_planner):
    as_planner.get_by_role("link", name="A day ahead").click()
    as_planner.get_by_label("Day", exact=True).fill("2023-03-07")
    as_planner.get_by_role("button", name="Show").click()
    expect(as_planner.get_by_role("heading", name="Tuesday 07 March 2023")).to_be_visible()
    hours = downloaded(as_planner, "Hour by hour")
    assert sum(float(hour["value"]) for hour in hours) == pytest.approx(VALUES[1, 36].sum(), rel=0.15)
    as_planner.get_by_role("link", name="Typical day").click()
    as_planner.get_by_label("Sun", exact=True).check()
    as_planner.get_by_role("button", name="Show").click()
    assert [row["period"] for row in downloaded(as_planner, "Vehicles in each period")] == ["AM", "PM", "Day"]


def test_a_planner_compares(as_planner):
    as_planner.locator(".page-tabs").get_by_role("link", name="Before and after").click()
    dates = {"before_start": "01-19", "before_end": "01-29", "after_start": "01-30", "after_end": "02-12"}
    for name, day in dates.items():
        as_planner.locator(f"[name={name}]").fill(f"2023-{day}")
    as_planner.get_by_role("button", name="Compare").click()
    expect(as_planner.get_by_text("too small to tell").first).to_be_visible()
    expect(as_planner.locator(".plot .trace").first).to_be_attached()
    expect(as_planner.get_by_role("region", name="Map of the stations")).to_have_attribute("data-in-view", "3")
    assert as_planner.evaluate("document.documentElement.scrollWidth") <= 390
    as_planner.emulate_media(media="print")
    expect(as_planner.get_by_role("button", name="Compare")).to_be_hidden()
    expect(as_planner.get_by_role("heading", name="The figures")).to_be_visible()


def test_publish(site, page):
    page.goto("/")
    page.get_by_role("link", name="AADT by year").click()
    page.get_by_role("link", name="AADT", exact=True).click()
    expect(page.get_by_role("link", name="AADT ▲")).to_be_visible()
    shown = page.locator(".table-block tbody td:nth-child(1)").all_inner_texts()
    page.get_by_role("button", name="Publish 2023").click()
    expect(page.get_by_text("Published as edition 1")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    published = list(csv.DictReader(download.value.path().read_text().splitlines()))
    assert [row["site"] for row in sorted(published, key=lambda row: float(row["aadt"]))] == shown
    assert {row["published_by"] for row in published} == {"admin"}
