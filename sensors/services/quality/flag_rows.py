"""Flags and gaps as rows, with local times."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import pyarrow as pa

from sensors.models import Flag, Gap, Sensor
from sensors.services.output import tables
from sensors.services.stored import lineage

FLAG_COLUMNS = [
    *("id", "sensor", "start", "end", "rule", "severity", "reason", "decision", "decided_by", "decided_at"),
    *("problem", "shift_minutes", "factor", "correction"),
]
GAP_COLUMNS = ["sensor", "start", "end", "minutes", "cause"]


def _common(sensor: Sensor, row: Flag | Gap) -> dict[str, Any]:
    zone = sensor.network.zone
    return {
        "sensor": sensor.code,
        "start": row.start.astimezone(zone).isoformat(),
        "end": row.end.astimezone(zone).isoformat(),
    }


def flag_row(sensor: Sensor, flag: Flag) -> dict[str, Any]:
    decided = {
        "decided_by": flag.decided_by and flag.decided_by.username,
        "decided_at": flag.decided_at and flag.decided_at.isoformat(),
    }
    row = vars(flag) | _common(sensor, flag) | decided | {"problem": flag.problem_id, "reason": flag.reason}
    return {name: row[name] for name in FLAG_COLUMNS}


def flags(sensors: Sequence[Sensor], start: datetime, end: datetime, **where: Any) -> Iterator[pa.Table]:
    for sensor in lineage.with_earlier_intervals(sensors):
        found = sensor.flags.overlapping(start, end).filter(**where).select_related("decided_by").order_by("start")
        yield tables.of_rows((flag_row(sensor, flag) for flag in found), FLAG_COLUMNS)


def gaps(sensors: Sequence[Sensor], start: datetime, end: datetime) -> Iterator[pa.Table]:
    for sensor in sensors:
        found = sensor.gaps.overlapping(start, end).order_by("start")
        yield tables.of_rows(
            (_common(sensor, gap) | {"minutes": gap.minutes, "cause": gap.cause} for gap in found), GAP_COLUMNS
        )
