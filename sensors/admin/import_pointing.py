"""The file as it is, with a button in each cell: a manager writes its recipe by pointing."""

from dataclasses import dataclass
from typing import Any

from django.http import QueryDict

from sensors.admin import blocks
from sensors.errors import InputError
from sensors.importing.reading.columns import letters_of
from sensors.importing.recipes import parsing, pointing, writing
from sensors.models import Job


@dataclass(frozen=True)
class Cell:
    address: str
    row: int
    letters: str
    text: str
    label: str  # the text of the last cell before it


def _rows(job: Job) -> dict[int, list[Cell]]:
    sheet = (job.result or {}).get("sheet") or {"rows": []}
    width = max((len(texts) for _, texts in sheet["rows"]), default=0)
    # A printed report has many empty columns.
    shown = [at for at in range(width) if any(any(texts[at : at + 1]) for _, texts in sheet["rows"])]
    rows = dict[int, list[Cell]]()
    for row, texts in sheet["rows"]:
        rows[row] = []
        label = ""
        for at in shown:
            letters = letters_of(at + sheet["first_column"])
            text = "".join(texts[at : at + 1])
            rows[row].append(Cell(f"{letters}{row}", row, letters, text, label))
            label = text or label
    return {row: cells for row, cells in rows.items() if row}


def block(job: Job, url: str, is_open: bool) -> list[blocks.Block]:
    if not (rows := _rows(job)):
        return []
    content = {
        "url": url,
        "open": is_open or bool(job.parameters["settings"].get("recipe")),
        "pointers": pointing.POINTERS,
        "letters": [cell.letters for cell in next(iter(rows.values()))],
        "rows": rows,
        "recipe": job.parameters["settings"].get("recipe", ""),
    }
    return [blocks.Templated("admin/import_pointing.html", content, "The file as it is")]


def with_pointed(options: dict[str, Any], job: Job, posted: QueryDict) -> dict[str, Any]:
    if posted["cell"] == "":
        return options | {"recipe": ""}
    cells = {cell.address: cell for row in _rows(job).values() for cell in row}
    pointer = posted.get("pointer", "")
    if pointer not in pointing.POINTERS or not (cell := cells.get(posted.get("cell", ""))):
        raise InputError("Choose what you point at, and then click one of the file's cells.")
    recipe = parsing.parsed(options.get("recipe", ""))
    return options | {
        "recipe": writing.as_toml(pointing.pointed(recipe, pointer, cell.row, cell.letters, cell.text, cell.label))
    }
