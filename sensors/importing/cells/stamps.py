"""Dates and times as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Callable, Collection
from datetime import date, datetime, timedelta
from functools import lru_cache, partial
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sensors.numerics.basics.arrays import Ints
from sensors.numerics.time.timeline import DAY, day_from_number, day_number

NO_OFFSET = -32_000
# How a stamp was written, as bits.
UNREADABLE, DATE_ONLY, BARE_HOUR, HOUR_ZERO, HOUR_24, RANGE = 1, 2, 4, 8, 16, 32

MONTHS = [
    "jan ene", "feb fev", "mar maer mrz", "apr abr avr", "may mai", "jun juin",
    "jul juil", "aug ago aou", "sep set", "oct okt", "nov", "dec dic dez",
]  # fmt: skip
WEEKDAY = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun|[a-z]+tag|mittwoch|lun|martes|mardi|mie|mer|jue|jeu|vie|ven|sab|sam|dom|dim"
    r"|(?:mo|di|mi|do|fr|sa|so)\b)[a-z]*[.,]* +"
)
# Minutes east of UTC.
ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 60, "cet": 60, "mez": 60, "cest": 120, "mesz": 120}
ZONES |= {"eet": 120, "eest": 180, "jst": 540, "kst": 540, "awst": 480, "acst": 570, "acdt": 630, "aest": 600}
ZONES |= {"aedt": 660, "nzst": 720, "nzdt": 780, "hst": -600, "akst": -540, "akdt": -480, "pst": -480, "pdt": -420}
ZONES |= {"mst": -420, "mdt": -360, "cdt": -300, "est": -300, "edt": -240, "adt": -180}
# Several zones use each of these, so only the file's own zone can tell what they mean.
SHARED_LETTERS = ("cst", "bst", "ist", "ast")
DATES = [
    re.compile(pattern + r"(?!\d)", re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})[-/._ 年]+(?P<month>\d\d?)[-/._ 月]+(?P<day>\d\d?)日?",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4}|\d\d)",
        r"(?P<one>\d\d?)[-/ ](?P<two>\d\d?)[-/ ] ?(?P<year>\d{4}|\d\d)",
        r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?[-/. ]*(?:de )?(?P<name>[a-z]{3,10})[-/., ]*(?:de )?(?P<year>\d{4}|\d\d)",
        r"(?P<name>[a-z]{3,10})[-/. ]+(?P<day>\d\d?)(?:st|nd|rd|th)?[-/, ]+(?P<year>\d{4}|\d\d)",
        r"(?P<year>\d{4})[-/ ](?P<name>[a-z]{3,10})[-/ ](?P<day>\d\d?)",
        r"(?P<year>(?:19|2\d)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
    )
]
CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h ]?(?P<minute>\d\d)|[ :](?P<short_minute>\d))?(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?:h|uhr)? ?(?:(?P<half>[ap])\.? ?m\.?)?"
    rf" ?(?P<zone>{'|'.join([*ZONES, *SHARED_LETTERS])})?"
    r" ?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?",
    re.ASCII,
)
CLOCK_RANGE = re.compile(
    r"(\d[\d:.h]*(?: ?[ap]m)?) ?(?:-|to|bis|a) ?(\d[\d:.h]*(?: ?[ap]m)?)(?: ?(?:h|uhr))?", re.ASCII
)
DATE_AND_RANGE = re.compile(r"(.+)[ T](\d\d?:\d\d-(\d\d?:\d\d))", re.ASCII)
TWO_DIGIT_YEAR_FIRST = re.compile(r"^\s*(\d\d)(?:(\d\d)(\d\d)|[-/.\t] ?(\d\d?)[-/.\t] ?(\d\d?))\b")
MONTH_AND_YEAR = re.compile(
    r"(?<![\w/.-])(?:(?P<year_first>\d{4}[-/]\d\d?)|(?P<year_last>(?:[a-z]{3,10}[-/., ]+|\d\d?[-/])\d{4}))(?![\w/])"
)
EXCEL_EPOCH = day_number(date(1899, 12, 30))


class Stamp(NamedTuple):
    wall: int
    offset: int = NO_OFFSET  # minutes east of UTC
    form: int = 0


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKD", text.replace("\u2212", "-").replace("\u2013", "-"))
    text = " ".join("".join(letter for letter in text if not unicodedata.combining(letter)).lower().split())
    return WEEKDAY.sub("", text.removeprefix("=").strip("'\""))


def _date_part(text: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.match(text) for pattern in DATES)), None)


def _day(match: re.Match[str], order: str) -> int | None:
    parts = match.groupdict()
    if "one" in parts:
        parts["day"], parts["month"] = (parts["one"], parts["two"])[:: -1 if order == "mdy" else 1]
    elif order == "mdy" and match.re is DATES[1]:
        parts["day"], parts["month"] = parts["month"], parts["day"]
    if "name" in parts:
        months = (n for n, names in enumerate(MONTHS, 1) if parts["name"].startswith(tuple(names.split())))
        parts["month"] = next(months, 0)
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 1900 if year >= 70 else 2000
    try:
        return day_number(date(year, int(parts["month"]), int(parts["day"])))
    except ValueError:
        return None


def clock(text: str, ranges: bool = True) -> Stamp | None:
    """A time of day, in seconds from midnight. A range such as 07:00-07:15 gives its start."""
    if ranges and (match := CLOCK_RANGE.fullmatch(text)):
        start, end = clock(match[1]), clock(match[2])
        if end and match[2].endswith("m") and not match[1].endswith("m"):
            # In 11:00-12:00PM only the end says which half of the day it is in.
            halves = (clock(f"{match[1]}{half}") for half in ("am", "pm"))
            start = next((each for each in halves if each and 0 < (end.wall - each.wall) % DAY <= 3600), None)
        # 04:00:00-05:00 and 04:00-0500 are times with offsets.
        alike = match[1].count(":") <= match[2].count(":") or re.fullmatch(r"\d\d?:\d\d\D+\d\d?", text)
        if start and end and alike and 0 < (end.wall - start.wall) % DAY <= 3600:
            return Stamp(start.wall, form=RANGE)
    if re.fullmatch(r"0\.\d{3,}(e-\d+)?|0\.[57]|0\.75|\d\.\d+e-\d+", text):
        return Stamp(round(float(text) * DAY))
    if re.fullmatch(r"\d{3}", text):
        text = "0" + text
    if not (match := CLOCK.fullmatch(text)):
        return None
    minute_text = match["minute"] or match["short_minute"]
    hour, minute = int(match["hour"]), int(minute_text or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p") if 0 < hour <= 12 else 99
    wall = hour * 3600 + minute * 60 + round(second)
    offset = ZONES.get(match["zone"], NO_OFFSET)
    if match["sign"]:
        offset = int(match["sign"] + "1") * (int(match["hours"]) * 60 + int(match["minutes"] or 0))
    if wall > DAY or minute > 59 or second >= 60 or (offset != NO_OFFSET and abs(offset) > 14 * 60):
        return None
    bare = minute_text is None and not match["half"] and offset == NO_OFFSET
    return Stamp(wall, offset, BARE_HOUR * bare | HOUR_ZERO * (wall == 0) | HOUR_24 * (hour == 24))


def _number_stamp(text: str) -> Stamp | None:
    """A spreadsheet's day count, or Unix time in seconds or milliseconds."""
    if re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", text, re.ASCII):
        seconds = round(float(text.replace(",", ".")) * DAY / 60) * 60
        return Stamp(seconds + EXCEL_EPOCH * DAY, form=0 if seconds % DAY else DATE_ONLY)
    if re.fullmatch(r"1[0-8]\d{8}(\d{3}|\.\d+)?", text, re.ASCII):
        return Stamp(int(text[:10]), 0)
    return None


@lru_cache(maxsize=200_000)
def read(text: str, order: str = "dmy") -> Stamp | None:
    """Cells from several columns come joined by tabs: the date's, then the time's."""
    if order == "ymd":
        text = re.sub(TWO_DIGIT_YEAR_FIRST, lambda match: _with_century(*filter(None, match.groups())), text)
    if apart := "\t" in text:
        if not text.rpartition("\t")[2].strip():
            return None
        text = re.sub(r"^([^\t]{6,}?)[T ]0?0:00(:00)?\t", r"\1\t", text)
        text = re.sub(r"\t(1899-12-3[01]|1970-01-01)[T ]", "\t", text).replace("\t1900-01-01", "\t24:00")
    text = re.sub(r"^((?:19|20)\d{6})(\d{4}|\d{6}|\d\d)$", r"\1 \2", _plain(text))
    if whole := _number_stamp(text):
        return whole
    if match := _date_part(text):
        day, rest = _day(match, order), text[match.end() :]
    else:
        serial, _, rest = text.partition(" ")
        counted = _number_stamp(serial)
        day = counted.wall // DAY if counted and counted.form == DATE_ONLY else None
    if day is None:
        return None
    rest = re.sub(r"^[ ,t_:@]*(?:at |um |a las? |a |- )?", "", rest)
    if not rest:
        return None if apart and text.count(" ") < 2 else Stamp(day * DAY, form=DATE_ONLY)
    # In one cell with its date, 01:00-02:00 is a time and an offset.
    time = clock(rest, ranges=apart or " - " in rest)
    if not time and apart and not rest.isascii():
        time = clock(without_hour_words(rest))
    return time and time._replace(wall=day * DAY + time.wall)


def respelling(sample: Collection[str]) -> Callable[[str], str] | None:
    """How to rewrite times that only their column makes clear: alone, 15 is an hour and 0.25 is 00:25."""
    ranges = [match for text in sample if (match := DATE_AND_RANGE.fullmatch(text))]
    if len({match[3] for match in ranges}) > 1 and all((t := clock(m[2])) and t.form & RANGE for m in ranges):
        return lambda text: DATE_AND_RANGE.sub(r"\1\t\2", text)
    # The time of day is one cell, after a date that is whole or in three parts.
    cells = [text.rpartition("\t")[2] for text in sample if text.count("\t") in (1, 3)]
    cells = [cell for cell in cells if cell[:1].isdigit()]
    for every, some, rewrite in CLOCK_COLUMNS:
        if all(re.fullmatch(every, cell) for cell in cells) and any(re.fullmatch(some, cell) for cell in cells):
            return partial(_respelled, re.compile(every), rewrite)
    return None


def _respelled(form: re.Pattern[str], rewrite: Callable[[str], str], text: str) -> str:
    day, _, cell = text.rpartition("\t")
    return f"{day}\t{rewrite(cell.strip())}" if form.fullmatch(cell.strip()) else text


def _clock_of_fraction(cell: str) -> str:
    return "{:02}:{:02}".format(*divmod(round(float(cell.replace(",", ".")) * 1440), 60))


# What every cell of such a column looks like, what at least one does, and the usual spelling of a cell.
CLOCK_COLUMNS: list[tuple[str, str, Callable[[str], str]]] = [
    (r"\d{1,4}", r"\d{3,4}", lambda cell: cell.zfill(4)),
    (r"\d\d?\.0", r".+", lambda cell: cell.removesuffix(".0")),
    (r"0([.,]\d+)?|1([.,]0+)?", r"0[.,]\d{3,}", _clock_of_fraction),
]


def _with_century(year: str, month: str, day: str) -> str:
    return f"{19 if year >= '70' else 20}{year}-{month}-{day}"


def has_date(text: str) -> bool:
    """Whether a cell is plainly a date. Bare numbers are not, though a time column may hold them."""
    if len(text) < 6 or len(text) > 60 or re.fullmatch(r"[\d.,]{1,7}|\d+[.,]\d+|\d{9,11}|\d{13}", text):
        return False
    return read(text) is not None or read(text, "mdy") is not None


def date_in(text: str) -> str:
    """The first date in a title or a label, as it is written, or ""."""
    plain = _plain(text[:200])
    for word in re.finditer(r"(?<![\w/.:-])\w|(?<=[a-z]:)\d", plain):
        if (match := _date_part(plain[word.start() :])) and has_date(match[0]):
            return match[0]
    return ""


def month_in(text: str) -> str:
    """As 2019-08, from a title such as "Volumes for August 2019"; or ""."""
    if (day := date_in(text)) and (stamp := read(day)) and order_evidence(day) != "?":
        return f"{day_from_number(stamp.wall // DAY):%Y-%m}"
    for match in MONTH_AND_YEAR.finditer(_plain(text[:200])):
        first = f"{match['year_first']}-1" if match["year_first"] else f"1 {match['year_last'].replace('/', ' ')}"
        if stamp := read(first):
            return f"{day_from_number(stamp.wall // DAY):%Y-%m}"
    return ""


def day_of_month(text: str) -> int:
    """From a cell such as 7 or "Mon 07"; or 0."""
    match = re.fullmatch(r"[^\W\d]{0,10}[ ,.]*(\d\d?)(?:[ ,.(]*[^\W\d]{0,10}\)?)", text)
    return int(match[1]) if match and int(match[1]) <= 31 else 0


def by_format(form: str, text: str) -> datetime | None:
    """Hour 24 is the end of its day."""
    text = " ".join(text.split())
    if time := _strictly(form, text):
        return time
    ending = _strictly(form.replace("%H", "24"), text) if "%H" in form else None
    return ending + timedelta(1) if ending and not (ending.minute or ending.second) else None


def _strictly(form: str, text: str) -> datetime | None:
    try:
        return datetime.strptime(text, form)  # noqa: DTZ007 - a time on the wall clock
    except ValueError:
        return None


def in_iso(form: str, text: str) -> str:
    """What does not fit the format is marked, so that it cannot be read in some other way."""
    text = " ".join(text.split())
    if time := _strictly(form, text):
        return time.isoformat()
    if ending := by_format(form, text):
        return (ending - timedelta(1)).isoformat().replace("T00", "T24")
    return f"{text} (not as {form})"


def offsets_of_letters(zone: str) -> dict[str, str]:
    """Those of SHARED_LETTERS that the zone uses, each with its offset."""
    times = (datetime(2020, month, 15, tzinfo=ZoneInfo(zone)) for month in (1, 7))
    return {name: f"{time:%z}" for time in times if (name := f"{time:%Z}".lower()) in SHARED_LETTERS}


@lru_cache(maxsize=4096)
def time_of_day(text: str) -> int | None:
    """In seconds, from a cell that holds no date."""
    stamp = clock(without_hour_words(re.sub(r"^1899-12-3[01]t", "", _plain(text))))
    return stamp.wall if stamp else None


def without_hour_words(label: str) -> str:
    """7시, 7時~8時 and 7-8 uur as 7 and 7-8: the word for "hour" may be in any language."""
    label = re.sub(r"[~\u2010-\u2015\u301c]", "-", unicodedata.normalize("NFKC", label))
    label = re.sub(r"\d", lambda digit: str(int(digit[0])), label)
    return re.sub(r"(?<=\d) ?(?![ap]\.? ?m\b|[ap]\b|z$|utc|gmt)[^\W\d]+\.?(?= ?-|$)", "", label)


def order_evidence(text: str) -> str | None:
    """The order if the date reads only one way, "?" if it reads as two different days, else None."""
    match = _date_part(_plain(text))
    if not match or "one" not in match.groupdict():
        return None
    day_first, month_first = _day(match, "dmy"), _day(match, "mdy")
    if day_first == month_first:
        return None
    return "mdy" if day_first is None else "dmy" if month_first is None else "?"


def parse(texts: pa.Array, order: str) -> tuple[Ints, Ints, Ints]:
    """Wall times, offsets and forms."""
    if (quick := _parse_iso(texts)) is not None:
        return quick
    unreadable = Stamp(0, form=UNREADABLE)
    table = np.array([read(text, order) or unreadable for text in texts.to_pylist()], np.int64).reshape(-1, 3)
    return table[:, 0], table[:, 1], table[:, 2]


def _parse_iso(texts: pa.Array) -> tuple[Ints, Ints, Ints] | None:
    lengths = pc.min_max(pc.binary_length(texts))
    length = lengths["min"].as_py()
    if length != lengths["max"].as_py() or length not in (16, 19, 20, 22, 25):
        return None
    local = 16 if length in (16, 22) else 19
    try:
        walls = pc.utf8_slice_codeunits(texts, 0, local).cast(pa.timestamp("s")).cast(pa.int64()).to_numpy()
        offsets = np.full(len(walls), NO_OFFSET)
        if length > local:
            offsets = (walls - texts.cast(pa.timestamp("s", "UTC")).cast(pa.int64()).to_numpy()) // 60
    except pa.ArrowInvalid:
        return None
    return walls, offsets, np.where(walls % DAY == 0, HOUR_ZERO, 0)
