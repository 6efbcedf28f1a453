"""Which columns hold the time, and what their names say about it."""

import re
from dataclasses import replace
from zoneinfo import available_timezones

from sensors.importing.cells import stamps, vocabulary, wording
from sensors.importing.cells.vocabulary import TIME_ROLES
from sensors.importing.guessing.look import Look
from sensors.importing.opening.table import Table
from sensors.importing.options import Options
from sensors.importing.reading.header import DEEPEST_HEADER, Slots
from sensors.importing.reading.headings import is_clock
from sensors.numerics.time.timeline import DAY

YEAR = re.compile(r"(19|20)\d\d")
ROWS_WITH_A_YEAR = 3
NAMED_ZONE = re.compile(r"\b(?:utc|gmt)\b(?: ?(?P<hours>[+-]\d\d?)(?:[:.]?(?P<minutes>\d\d?))?)?")


def find(look: Look, taken: set[int]) -> list[int]:
    named = {look.roles[column]: column for column in reversed(look.having(TIME_ROLES, taken))}
    # Day may be the weekday's name, beside the day of the month.
    if days := [column for column in look.having(("day",), taken) if look.mostly(column, str.isdecimal)]:
        named["day"] = days[0]
    free = [column for column in range(len(look.roles)) if column not in taken]
    dates = [column for column in free[:50] if look.mostly(column, stamps.has_date)]
    dates = [c for c in dates if look.roles[c] in TIME_ROLES] or dates
    dates = [c for c in dates if look.roles[c] != "end"] or dates
    dates = [c for c in dates if not look.dates_only([c])] or dates
    if len(dates) > 1 and len({tuple(look.header.sample(column)) for column in dates}) > 1:
        cause = f"{look.header.listed(dates)} all hold dates. Choose with --time-column."
        raise look.question(cause, time_column=look.header.options_for(dates[:1]))
    if not dates and {"year", "month", "day"} <= set(named):
        day = [named["year"], named["month"], named["day"]]
    else:
        day = (dates or [named[role] for role in ("timestamp", "date", "time") if role in named])[:1]
    if not day:
        raise look.problem(f"none of {look.header.listed()} holds dates. Name one with --time-column.")
    if not look.dates_only(day):
        return day
    if "hour" in named and "minute" in named:
        return [*day, named["hour"], named["minute"]]
    clocks = [named[role] for role in ("time", "hour", "end") if named.get(role, day[0]) not in day]
    # "From" may be a street.
    clocks = [c for c in clocks if not look.header.sample(c) or look.mostly(c, re.compile(r"\W*\d").match)]
    clocks += [c for c in free if c not in day and look.mostly(c, re.compile(r"\d\d?:\d\d").match)]
    return day + clocks[:1]


def check_no_date_in_parts(table: Table, options: Options) -> None:
    """Rows with a column of years have dates of their own, and no --date would help them."""
    if options.time_column or options.date or len(table.head) < 2:
        return
    rows = [cells for _, cells in table.head[-ROWS_WITH_A_YEAR:] if any(map(str.isdecimal, cells))]
    if not rows or any(stamps.has_date(cell) for cells in rows for cell in cells):
        return
    for column in range(min(map(len, rows))):
        names = [cells[column] for _, cells in table.head[:DEEPEST_HEADER] if column < len(cells)]
        if any(vocabulary.role(name) == "year" for name in names) and all(YEAR.fullmatch(row[column]) for row in rows):
            raise table.error(
                "its date stands in several columns. Name them with --time-column, once for each, in the order "
                "year, month, day, and then the time."
            )


def with_date(look: Look, time: list[int]) -> list[int]:
    """Times of day alone need the date that cutting puts in the first column."""
    if len(time) > 1 or look.options.time_format or not look.mostly(time[0], is_clock):
        return time
    if time[0] and look.mostly(0, stamps.has_date):
        return [0, *time]
    raise look.problem(f"{look.header.listed(time)} holds times with no date. Name its column too, or give --date.")


def may_head_slots(look: Look, time: list[int]) -> bool:
    """Some exports put the first slot's time on every date."""
    found = look.stamps(time)
    clocks = {stamp.wall % DAY for stamp in found}
    return look.dates_only(time) or (
        len(clocks) == 1 and max(clocks) <= 3600 and len(time) == 1 and not look.have_offsets(time)
    )


def with_time_names(look: Look, time: list[int], slots: Slots | None) -> Options:
    """The options, with what the names of the time's columns say about them."""
    options, roles = look.options, [look.roles[column] for column in time]
    if not options.labels and roles[-1] == "end" and not slots:
        options = replace(options, labels="end")
    if options.labels == "within" and all(stamp.wall % 300 == 0 for stamp in look.stamps(time)):
        runs_to_24 = any(stamp.form & stamps.HOUR_24 for stamp in look.stamps(time))
        options = replace(options, labels="end" if roles[-1] == "end" or runs_to_24 else "start")
    if roles[:3] == ["year", "month", "day"]:
        options = replace(options, date_order="ymd")
    names = wording.words(" ".join(look.header.names[column] for column in time))
    if not options.file_timezone and (zone := NAMED_ZONE.search(names)):
        hours = int(zone["hours"] or 0)
        if int(zone["minutes"] or 0) or not -12 <= hours <= 14:
            raise look.problem(f"the times are in {zone[0].upper()}. Name that zone with --file-timezone.")
        # The Etc zones count westwards.
        options = replace(options, file_timezone=f"Etc/GMT{-hours:+}" if hours else "UTC")
    return options


def with_zone_column(look: Look, time: list[int], options: Options, slots: Slots | None) -> tuple[list[int], Options]:
    """A column of zones names the file's zone, or gives each time its offset."""
    zones = [column for column in look.having(("zone",), set(time)) if look.header.sample(column)]
    if not zones or options.file_timezone or look.have_offsets(time):
        return time, options
    if not slots and look.have_offsets([*time, zones[0]]):
        return [*time, zones[0]], options
    if len(names := set(look.header.sample(zones[0]))) == 1 and names <= available_timezones():
        return time, replace(options, file_timezone=names.pop())
    cause = f"{look.header.listed(zones)} does not name one time zone. Give it with --file-timezone."
    raise look.question(cause, file_timezone="UTC")
