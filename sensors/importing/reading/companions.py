"""Plans for what a file holds beside its totals: vehicle classes and speeds."""

import re
from collections.abc import Iterator
from dataclasses import replace

from sensors.importing.cells import vocabulary
from sensors.importing.reading import titles
from sensors.importing.reading.plan import Plan
from sensors.numerics.basics import units

NOT_A_MEAN = re.compile(r"v\d\d|85|percentil|max|min\b|limit|reference|\d ?- ?\d|%")
MEANS = vocabulary.keys("mean vmean spd v_kfz")  # as counters head their mean speeds


def of(plan: Plan) -> Iterator[Plan]:
    plan = replace(plan, total_column=next(iter(plan.value_columns), None))
    if plan.options.classes:
        yield _classes(plan)
    if plan.options.speeds:
        yield _speeds(plan)


def _unread(plan: Plan) -> list[int]:
    read = {*plan.sensor_columns, *plan.time_columns, *([] if plan.summed else plan.value_columns)}
    return [column for column in range(len(plan.header.names)) if column not in read]


def _check_one_total(plan: Plan, what: str) -> None:
    if (
        plan.slots
        or (len(plan.value_columns) > 1 and not plan.summed)
        or units.MEASURES[plan.unit or "vehicles"] != units.VOLUME
    ):
        raise plan.table.error(
            f"{what} are tied to one column of totals. Name it with --value-column.", plan.header.line
        )


def _classes(plan: Plan) -> Plan:
    _check_one_total(plan, "classes")
    if plan.class_column is not None:
        return replace(plan, by_class=True, companion="class")
    if not (columns := vocabulary.class_columns(plan.header.names, _unread(plan), plan.header.layout.class_pattern)):
        cause = f"--classes was given, but none of {plan.header.listed(_unread(plan))} is named as a vehicle class is."
        raise plan.table.error(cause, plan.header.line)
    return replace(plan, value_columns=columns, summed=False, companion="class", mark_columns=_marks_for(plan, columns))


def _speeds(plan: Plan) -> Plan:
    _check_one_total(plan, "speeds")
    names, layout = plan.header.names, plan.header.layout
    if layout.speed_pattern:
        found = [c for c in _unread(plan) if re.fullmatch(layout.speed_pattern, vocabulary.key(names[c]))]
    else:
        found = [
            c for c in _unread(plan) if units.SPEED in (vocabulary.role(names[c]), vocabulary.measure_in(names[c]))
        ]
        found = [c for c in found if not NOT_A_MEAN.search(vocabulary.words(names[c]))]
        found = found or [c for c in _unread(plan) if vocabulary.key(names[c]) in MEANS]
    if len(found) != 1:
        cause = f"{plan.header.listed(found)} all hold speeds" if found else "no column is named as a mean speed is"
        raise plan.table.error(f"--speeds was given, but {cause}.", plan.header.line)
    unit = plan.options.speed_unit or vocabulary.unit_in(names[found[0]]) or layout.speed_unit
    unit = unit or titles.speed_unit(plan.header.titles)
    return replace(
        plan, value_columns=found, summed=False, companion="speed", unit=unit, mark_columns=_marks_for(plan, found)
    )


def _marks_for(plan: Plan, columns: list[int]) -> dict[int, int]:
    """What the source says of a total holds for its parts."""
    return {column: mark for column in columns for mark in plan.mark_columns.values()}
