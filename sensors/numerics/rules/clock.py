"""The right traffic at the wrong time of day."""

from collections.abc import Iterator

import numpy as np

from sensors.numerics.arrays import known, ratio
from sensors.numerics.rules.evidence import SUSPECT, Evidence, Finding, cells_per_hour, duration, hourly, stretches

SHIFTS = [hours for hours in range(-11, 13) if hours]
SHORTEST_HOURS = 20  # a late start on a day off looks like a shift, but only for the morning
LARGEST_REMAINDER = 0.35  # of the squared error, once the shift is undone


def clock(evidence: Evidence) -> Iterator[Finding]:
    timeline, step = evidence.timeline, cells_per_hour(evidence.timeline)
    # Square roots give counts about the same noise at any volume.
    counted, due = (
        np.sqrt(np.abs(step * ratio(hourly(timeline, each), hourly(timeline, known(each)))))
        for each in (evidence.values, evidence.expected)
    )
    if known(plain := (counted - due) ** 2).sum() < 7 * 24:
        return
    noise = max(float(np.nanmedian(plain)) * 2.2, 0.25)
    candidates = []
    for hours in SHIFTS:
        shifted = (counted - np.roll(due, hours)) ** 2
        votes = np.nan_to_num(np.clip((plain - shifted) / (4 * noise), -1, 1) - 0.2, nan=-0.05)
        for span in stretches(votes, 0.3 * SHORTEST_HOURS):
            both = known(plain[span] + shifted[span])
            if both.sum() < SHORTEST_HOURS:
                continue
            before, after = plain[span][both], shifted[span][both]
            if (
                np.median(before) > 2 * noise
                and np.quantile(after, 0.8) < LARGEST_REMAINDER * np.quantile(before, 0.8)
                and after.mean() < 0.6 * before.mean()
            ):
                candidates.append((float((before - after).sum()), hours, span))
    free = np.ones(len(counted), bool)
    for _, hours, span in sorted(candidates, key=lambda each: -each[0]):
        if free[span].all():
            free[span] = False
            cells, way = evidence.cells(span), "late" if hours > 0 else "early"
            shift = duration(abs(hours) * step * timeline.grid.minutes)
            yield Finding(
                cells,
                SUSPECT,
                f"The day's pattern comes {shift} {way} for {duration(evidence.minutes(cells))}{evidence.company()}.",
                shift_minutes=-hours * step * timeline.grid.minutes,
            )
