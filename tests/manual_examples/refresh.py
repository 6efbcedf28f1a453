"""Follows the tutorial and the planner's page, and writes what they print, and the pictures, into docs/."""

import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from tests.manual_examples.examples import BLOCK, DOCS, PASSWORD, STEP, Reader

PICTURES = DOCS / "pictures"
STATIONS = "/admin/sensors/station"
SCHEME = "before_start=2024-12-09&before_end=2025-02-02&after_start=2025-02-03&after_end=2025-03-30"
WORK_OUT_FIGURES = "from sensors.services.running import jobs; jobs.run_here('site_figures', Network.objects.get(), {})"
# By the words of a command: the pictures that are taken before it. None stands for the end.
BEFORE = {
    "trafficsite review": {"problem": "/admin/sensors/problem/next/"},
    None: {
        "year": "/admin/imputation/edition/year/?year=2024",
        "day-ahead": f"{STATIONS}/4/tab/ahead/?start=2025-04-01",
        "compare": f"{STATIONS}/compare/?sites=MARKET&{SCHEME}",
    },
}


def _take(page: Page, name: str, address: str = "") -> None:
    if address:
        page.goto(address)
    page.wait_for_load_state("networkidle")
    page.screenshot(path=PICTURES / f"{name}.png")


def _take_preview(page: Page, file: Path) -> None:
    page.goto("/admin/sensors/import/add/")
    page.get_by_label("Files").set_input_files(file)
    page.get_by_label("Network", exact=True).select_option(label="A new network")
    page.get_by_label("The new network's name").fill("town")
    page.get_by_label("Time zone", exact=True).select_option("Europe/Copenhagen")
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Import", exact=True).wait_for(timeout=120_000)
    _take(page, "preview")


def _follow(name: str, reader: Reader, page: Page) -> None:
    def run(command: str) -> str:
        for words, pictures in BEFORE.items():
            if words and command.startswith(words):
                for picture, address in pictures.items():
                    _take(page, picture, address)
        return f"$ {command}\n{reader.run(command)}"

    file = DOCS / name
    file.write_text(BLOCK.sub(lambda block: STEP.sub(lambda step: run(step[1]), block[0]), file.read_text()))


def main() -> None:
    with ExitStack() as stack:
        reader = Reader(Path(stack.enter_context(tempfile.TemporaryDirectory())))
        address = stack.enter_context(reader.serving())
        browser = stack.enter_context(sync_playwright()).chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(base_url=address, viewport={"width": 1280, "height": 860})
        page.goto("/")
        page.get_by_label("Username").fill("manager")
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")
        page.wait_for_url("**/admin/")
        for name in ("tutorial.md", "planning.md"):
            _follow(name, reader, page)
        reader.run(f'trafficsite shell -v 0 -c "{WORK_OUT_FIGURES}"')
        for picture, address in BEFORE[None].items():
            _take(page, picture, address)
        _take_preview(page, reader.folder / "counts.csv")


if __name__ == "__main__":
    main()
