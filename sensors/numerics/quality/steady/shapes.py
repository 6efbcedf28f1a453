"""Lasting changes in the shape of a sensor's day or week."""

from collections.abc import Sequence

import numpy as np

from sensors.numerics.basics.arrays import Floats, known, median, or_zero
from sensors.numerics.quality.steady import background, changes, courses, week
from sensors.numerics.quality.steady.changes import Change
from sensors.numerics.time.calendar import Days

LEAST_CHANGE, LARGEST_CONTRAST = 0.3, 1.1
MORNING = range(5, 11)
EVENING = range(14, 20)
NIGHT = [0, 1, 2, 3, 4, 21, 22, 23]
DAYTIME = range(7, 19)


def changes_in(hours: Floats, typical: Floats, steady_days: Floats, days: Days) -> list[list[Change]]:
    """By sensor. `steady_days` is what is left of each day's level once the sensor's periods are taken out."""

    def part(some: Sequence[int]) -> Floats:
        counted, due = hours[..., list(some)], typical[..., list(some)]
        level = np.log(np.clip(week.day_levels(counted, due), week.FLOOR, week.CEILING))
        return np.where(np.nansum(due, axis=2) >= week.FEWEST_VEHICLES, level, np.nan)

    def own(contrast: Floats) -> Floats:
        contrast = np.where(known(steady_days) & ~days.day_off, contrast, np.nan)
        return np.asarray(contrast - or_zero(background.consensus(contrast - median(contrast)[:, None])))

    steady_days = np.where(days.event == "", steady_days, np.nan)
    contrasts = {
        changes.DAYS_OFF: np.where(days.day_off, steady_days, np.nan),
        changes.MORNINGS: own(part(MORNING) - part(EVENING)),
        changes.NIGHTS: own(part(NIGHT) - part(DAYTIME)),
    }
    found: list[list[Change]] = [[] for _ in hours]
    for aspect, series in contrasts.items():
        series = np.clip(series, -LARGEST_CONTRAST, LARGEST_CONTRAST)
        least = -np.log1p(-LEAST_CHANGE)
        unseasonal = series - courses.season(series, least)
        for of_sensor, course in zip(found, courses.of(unseasonal, least, aspect), strict=True):
            of_sensor += course.changes
    return found
