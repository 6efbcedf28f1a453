"""An HTML page as rows: those of its tables, and a row for each title between them."""

from html.parser import HTMLParser

from sensors.importing import limits

BREAKS = {"p", "div", "br", "caption", "table", "li", "h1", "h2", "h3", "h4", "h5", "h6"}
NOT_SHOWN = {"script", "style", "title"}
LONGEST_SPAN = 1000


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.size = 0
        self.row: list[str] | None = None
        self.text: list[str] = []
        self.spans: tuple[int, int] | None = None  # the columns and rows of the open cell
        self.hanging: dict[int, tuple[int, str]] = {}  # by column: for how many more rows a cell reaches, and its text
        self.hidden = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.hidden = tag in NOT_SHOWN
        if tag in ("tr", "table"):
            self.end_row()
        if tag == "tr":
            self.row = []
        elif tag in ("td", "th"):
            self._end_cell()
            self.row = self.row or []
            self.spans = _span(dict(attrs).get("colspan")), _span(dict(attrs).get("rowspan"))
        elif tag in BREAKS:
            self._break()

    def handle_endtag(self, tag: str) -> None:
        self.hidden = False
        if tag in ("td", "th"):
            self._end_cell()
        elif tag in ("tr", "table"):
            self.end_row()
        elif tag in BREAKS:
            self._break()
        if tag == "table":
            self.hanging = {}

    def handle_data(self, data: str) -> None:
        if not self.hidden:
            self.text.append(data)

    def _taken_text(self) -> str:
        text = " ".join("".join(self.text).split())
        self.text = []
        return text

    def _break(self) -> None:
        if self.row is not None:
            self.text.append(" ")
        elif title := self._taken_text():
            self.rows.append([title])

    def _take_hanging(self, row: list[str]) -> None:
        while len(row) in self.hanging:
            left, text = self.hanging.pop(len(row))
            if left > 1:
                self.hanging[len(row)] = left - 1, text
            row.append(text)

    def _end_cell(self) -> None:
        if self.row is None or self.spans is None:
            return
        self._take_hanging(self.row)
        columns, rows = self.spans
        for text in [self._taken_text(), *[""] * (columns - 1)]:
            if rows > 1:
                self.hanging[len(self.row)] = rows - 1, text
            self.row.append(text)
        self.spans = None
        self._check_size(len(self.row))

    def _check_size(self, more: int) -> None:
        if self.size + more > limits.SHEET_CELLS:
            raise ValueError(f"it is over the limit of {limits.SHEET_CELLS:,} cells")

    def end_row(self) -> None:
        self._end_cell()
        if self.row is not None:
            self._take_hanging(self.row)
            self._check_size(len(self.row))
            self.size += len(self.row)
            self.rows.append(self.row)
            self.row = None
        self._break()


def _span(text: str | None) -> int:
    return min(max(int(text), 1), LONGEST_SPAN) if text and text.isdecimal() and len(text) < 9 else 1


def rows_of(text: str) -> list[list[str]]:
    page = _Page()
    page.feed(text)
    page.close()
    page.end_row()
    return page.rows
