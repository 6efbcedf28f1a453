"""The first part of a plan: which columns hold the time, and what their names say about it."""

import re
from dataclasses import replace
from typing import Any
from zoneinfo import available_timezones

from sensors.errors import InputError
from sensors.importing.cells import stamps, vocabulary
from sensors.importing.cells.vocabulary import TIME_ROLES
from sensors.importing.opening.table import Table
from sensors.importing.options import Options
from sensors.importing.reading import header as headers
from sensors.importing.reading.header import Slots
from sensors.numerics.time.timeline import DAY

NAMED_ZONE = re.compile(r"\b(?:utc|gmt)\b(?: ?(?P<hours>[+-]\d\d?)(?:[:.]?(?P<minutes>\d\d?))?)?")


class TimeFinder:
    def __init__(self, table: Table, options: Options) -> None:
        self.table = table
        self.header = headers.find(table, options)
        self.layout = self.header.layout
        # The layout's interval is an assumption, which the times themselves may overrule.
        self.options = options.over(replace(self.layout.options, interval=None))
        if not options.date_order and self.options.date_order in ("dmy", "mdy"):
            self._check_date_order()
        self.roles = [vocabulary.role(name) for name in self.header.names]
        if not self.header.rows:
            raise table.error("there is a header but no readings below it.", self.header.line)

    def _check_date_order(self) -> None:
        """A file that was saved again in another country has that country's order, not its layout's."""
        column = self.header.named(self.options.time_column[0]) if self.options.time_column else None
        if column is not None:
            shown = set(map(stamps.order_evidence, set(self.header.sample(column)))) - {None}
            if shown == {"?"}:
                cells = self.table.batches(self.header.line, len(self.header.names), [column], ())
                dates = ({text[:10] for text in batch.columns[column].unique().to_pylist()} for batch in cells)
                shown = next(
                    (sure for some in dates if (sure := set(map(stamps.order_evidence, some)) - {None, "?"})), set()
                )
            if len(sure := shown - {"?"}) == 1:
                self.options = replace(self.options, date_order=str(sure.pop()))

    def _problem(self, cause: str) -> InputError:
        return self.table.error(cause, self.header.line or None)

    def _having(self, roles: tuple[str, ...], taken: set[int]) -> list[int]:
        return [column for column, role in enumerate(self.roles) if role in roles and column not in taken]

    def _mostly(self, column: int, test: Any) -> bool:
        cells = self.header.sample(column)[:20]
        return sum(map(bool, map(test, cells))) > len(cells) / 2

    def _time_columns(self, taken: set[int]) -> list[int]:
        named = {self.roles[column]: column for column in reversed(self._having(TIME_ROLES, taken))}
        free = [column for column in range(len(self.roles)) if column not in taken]
        dates = [column for column in free[:50] if self._mostly(column, stamps.has_date)]
        dates = [c for c in dates if self.roles[c] in TIME_ROLES] or dates
        dates = [c for c in dates if self.roles[c] != "end"] or dates
        dates = [c for c in dates if not self._dates_only([c])] or dates
        if len(dates) > 1 and len({tuple(self.header.sample(column)) for column in dates}) > 1:
            raise self._problem(f"{self.header.listed(dates)} all hold dates. Choose with --time-column.")
        if not dates and {"year", "month", "day"} <= set(named):
            day = [named["year"], named["month"], named["day"]]
        else:
            day = (dates or [named[role] for role in ("timestamp", "date", "time") if role in named])[:1]
        if not day:
            raise self._problem(f"none of {self.header.listed()} holds dates. Name one with --time-column.")
        if not self._dates_only(day):
            return day
        if "hour" in named and "minute" in named:
            return [*day, named["hour"], named["minute"]]
        clocks = [named[role] for role in ("time", "hour", "end") if named.get(role, day[0]) not in day]
        # "From" may be a street.
        clocks = [c for c in clocks if not self.header.sample(c) or self._mostly(c, re.compile(r"\W*\d").match)]
        clocks += [c for c in free if c not in day and self._mostly(c, re.compile(r"\d\d?:\d\d").match)]
        return day + clocks[:1]

    def _with_date(self, time: list[int]) -> list[int]:
        """Times of day alone need the date that reshaping puts in the first column."""
        if (
            len(time) > 1
            or self._stamps(time)
            or not self._mostly(time[0], lambda cell: stamps.time_of_day(cell) is not None)
        ):
            return time
        if time[0] and self._mostly(0, stamps.has_date):
            return [0, *time]
        raise self._problem(
            f"{self.header.listed(time)} holds times with no date. Name its column too, or give --date."
        )

    def _dates_only(self, time: list[int]) -> bool:
        return all(stamp.wall % DAY == 0 for stamp in self._stamps(time))

    def _may_head_slots(self, time: list[int]) -> bool:
        """Some exports put the first slot's time on every date."""
        found = self._stamps(time)
        clocks = {stamp.wall % DAY for stamp in found}
        return self._dates_only(time) or (
            len(clocks) == 1 and max(clocks) <= 3600 and len(time) == 1 and not self._have_offsets(time)
        )

    def _with_time_names(self, time: list[int], slots: Slots | None) -> Options:
        """The options, with what the names of the time's columns say about them."""
        options, roles = self.options, [self.roles[column] for column in time]
        if not options.labels and roles[-1] == "end" and not slots:
            options = replace(options, labels="end")
        if options.labels == "within" and all(stamp.wall % 300 == 0 for stamp in self._stamps(time)):
            if roles[-1] != "end":
                raise self._problem("its times are not each interval's last minute. Say which end with --labels.")
            options = replace(options, labels="end")
        if roles[:3] == ["year", "month", "day"]:
            options = replace(options, date_order="ymd")
        names = vocabulary.words(" ".join(self.header.names[column] for column in time))
        if not options.file_timezone and (zone := NAMED_ZONE.search(names)):
            hours = int(zone["hours"] or 0)
            if int(zone["minutes"] or 0) or not -12 <= hours <= 14:
                raise self._problem(f"the times are in {zone[0].upper()}. Name that zone with --file-timezone.")
            # The Etc zones count westwards.
            options = replace(options, file_timezone=f"Etc/GMT{-hours:+}" if hours else "UTC")
        return options

    def _with_zone_column(self, time: list[int], options: Options, slots: Slots | None) -> tuple[list[int], Options]:
        """A column of zones names the file's zone, or gives each time its offset."""
        zones = [column for column in self._having(("zone",), set(time)) if self.header.sample(column)]
        if not zones or options.file_timezone or self._have_offsets(time):
            return time, options
        if not slots and self._have_offsets([*time, zones[0]]):
            return [*time, zones[0]], options
        if len(names := set(self.header.sample(zones[0]))) == 1 and names <= available_timezones():
            return time, replace(options, file_timezone=names.pop())
        raise self._problem(f"{self.header.listed(zones)} does not name one time zone. Give it with --file-timezone.")

    def _have_offsets(self, time: list[int]) -> bool:
        return any(stamp.offset != stamps.NO_OFFSET for stamp in self._stamps(time))

    def _stamps(self, time: list[int]) -> list[stamps.Stamp]:
        texts = ["\t".join(row[column] for column in time) for row in self.header.rows]
        orders = [self.options.date_order] if self.options.date_order else ["dmy", "mdy"]
        return [stamp for text in texts for order in orders if (stamp := stamps.read(text, order))]
