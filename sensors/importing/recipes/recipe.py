"""A recipe as a record. docs/recipes.md gives the meaning of each part."""

from dataclasses import dataclass, field, replace

from sensors.importing.options import Options
from sensors.importing.recipes.layouts import GENERIC, Layout

Column = str | int  # a name, a pattern, a range or a letter; or a number from 1

PLACE_ROLES = ("site", "sensor", "direction", "lane")
SERIES_ROLES = (*PLACE_ROLES, "series")  # in the order of their parts in a code
COLUMN_ROLES = (
    *SERIES_ROLES,
    *("day", "time", "values", "class", "add_rows", "classes", "speed", "speed_bins", "total", "fill_down", "ignore"),
)
OF_NUMBERS = ("values", "classes", "speed", "speed_bins", "total")
TURN_ROLES = ("junction", "approach", "turn", "exit")
CELL_ROLES = (*PLACE_ROLES, "date", "month")
ACROSS_ROLES = (*PLACE_ROLES, "class", "date", "day", "weekday", "time", "half")
# Where a text may come from, beside a cell. A section is a block, or one of several sheets, that names a site.
# "outside" is for a date: in the header's corner, a title or a name, and then in any row between the days.
TITLE, SECTION, SHEET, FILE, OUTSIDE = NAMED_SOURCES = ("title", "section", "sheet", "file", "outside")
NO_HEADER = 0
ASKING_FOR_COLUMNS = ("classes", "speeds", "per_vehicle")
OPTIONS_OF_ROLES = {"sensor_column": SERIES_ROLES, "time_column": ("time",), "value_column": ("values",)}


@dataclass(frozen=True)
class Source:
    """Where a text stands that holds for many rows."""

    at: str = ""  # a cell, a column, or one of NAMED_SOURCES
    after: str = ""
    before: str = ""
    below: str = ""
    text: str = ""
    like: str = ""  # takes the part that stands for {}

    @property
    def is_a_cell(self) -> bool:
        return not self.text and self.at not in NAMED_SOURCES


@dataclass(frozen=True)
class Recipe:
    """Whatever is None, or not among the keys, is left to be guessed."""

    options: Options = field(default_factory=Options)
    layout: Layout = GENERIC
    header: str | int | None = None  # a text in it, its row, or NO_HEADER
    header_rows: int = 1
    first_row: int = 0
    last_row: int = 0
    skip: tuple[str, ...] = ()
    shapes: tuple[str, ...] | None = None
    slots: bool | None = None  # the value columns are the intervals of a day
    add_columns: bool = False  # the value columns are parts of one series
    cells: dict[str, tuple[Source, ...]] = field(default_factory=dict)  # the first that gives a text counts
    across: dict[str, int] = field(default_factory=dict)  # the row of headings. 0 is the header, -1 the row above
    columns: dict[str, tuple[Column, ...]] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()  # what a guess took for granted
    guess: bool = True  # otherwise it is complete, and what it leaves out is not there
    names: tuple[str, ...] = ()  # of the columns from the left, in place of the header's
    successive: bool = False  # the value columns are the intervals from each row's time on
    keep: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by column: what its cell must be like
    drop: dict[str, tuple[str, ...]] = field(default_factory=dict)  # and what it must not
    turns: dict[str, Column] | None = None  # of a turning count. A role without a column stands in the headings
    sections: bool = False  # each site's or direction's part is cut by itself, and keeps its titles

    @property
    def describes_a_report(self) -> bool:
        """Whether the file must be cut into plain tables first."""
        in_cells = any(source.is_a_cell for sources in self.cells.values() for source in sources)
        by_row = {"date", "month"} & set(self.cells) or {"day", "fill_down"} & set(self.columns)
        return bool(in_cells or by_row or self.across or self.skip or self.last_row or self.header_rows > 1)

    @property
    def has_date_outside(self) -> bool:
        return Source(OUTSIDE) in self.cells.get("date", ())

    @property
    def is_settled(self) -> bool:
        return self.header is not None and self.slots is not None and {"series", "time", "values"} <= set(self.columns)

    def under(self, options: Options) -> "Recipe":
        overruled = {role for name, roles in OPTIONS_OF_ROLES.items() if getattr(options, name) for role in roles}
        columns = {role: named for role, named in self.columns.items() if role not in overruled}
        own = self.options
        if options.new_interval:
            own = replace(own, interval=None)
        # Such options ask for columns that it does not name.
        wants_more = any(getattr(options, name) and not getattr(own, name) for name in ASKING_FOR_COLUMNS)
        checks_interval = bool(own.interval) and not self.guess and not options.interval
        return replace(
            self,
            options=replace(options.over(own), checks_interval=checks_interval),
            columns=columns,
            guess=self.guess or bool(overruled) or wants_more,
            turns=None if options.sensor_column else self.turns,
        )
