"""The importer's refusals, which speak of the command line's options, as questions about a file's columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from django import forms

from sensors.importing.guessing import glance
from sensors.importing.guessing.glance import Column
from sensors.services.loading.previews import COLUMN_OPTIONS

ROLES = {glance.TIME: "Time", glance.SENSOR: "Sensor", glance.VALUE: "Values", glance.UNREAD: "Not read"}
# The columns that a question is about if it names none.
CONCERNS = dict.fromkeys(["date_order", "labels", "date", "interval", "file_timezone"], glance.TIME)
CONCERNS |= dict.fromkeys(["decimal", "unit", "missing"], glance.VALUE)
# An option, with any values and repeats: "--date-order dmy or --date-order mdy".
VALUES = r"(?:dmy|mdy|ymd|start|end|point|comma|\d+)\b"
OPTION = re.compile(rf"--([a-z-]*[a-z])(?: {VALUES}(?:(?:,| or) (?:--\1 )?{VALUES})*)?")
LONG_LIST = re.compile(r"(?:'[^']*', ){3,}(?:'[^']*'|\.\.\.)")


@dataclass(frozen=True)
class ImportQuestion:
    text: str
    original: str
    fields: list[str]  # of the form, which may answer it
    columns: list[int]


def of(message: str, file: str, columns: Sequence[Column], form: forms.Form) -> ImportQuestion:
    options = list(dict.fromkeys(match[1].replace("-", "_") for match in OPTION.finditer(message)))
    named = [place for place, column in enumerate(columns) if repr(column.name[:40]) in message]
    if named and ", ..." in message:
        named += [place for place in range(named[-1] + 1, len(columns)) if columns[place].role == glance.UNREAD]
    roles = {CONCERNS.get(option) for option in options}
    concerned = named or [place for place, column in enumerate(columns) if column.role in roles]
    text = re.sub(
        rf"^{re.escape(file)}(, line (\d+))?: ", lambda m: f"Line {m[2]}: " if m[2] and not named else "", message
    )
    text = in_plain_words(LONG_LIST.sub("the marked columns", text) if named else text, form)
    fields = [name for name in options if name in form.fields and name not in COLUMN_OPTIONS.values()]
    return ImportQuestion(text[:1].upper() + text[1:], message, fields, concerned)


def in_plain_words(message: str, form: forms.Form) -> str:
    by_option = {option: role for role, option in COLUMN_OPTIONS.items()}

    def named(match: re.Match[str]) -> str:
        name = match[1].replace("-", "_")
        if name in by_option:
            return f"the role “{ROLES[by_option[name]]}”"
        return f"“{form[name].label}”" if name in form.fields else match[0]

    return (
        OPTION.sub(named, message)
        .replace("Say with the role", "Give it the role")
        .replace("Say with “", "Choose under “")
    )
