"""Far ahead, every candidate keeps its days and hours, and takes most of its level from the usual year and its growth.

Otherwise a wet December, or a season that differs from the group's, would be carried through the whole next year.
"""

import numpy as np

from forecasting.numerics.blend.cases import Case
from sensors.numerics.basics.arrays import Floats, known, or_zero, otherwise, ratio

FROM_DAYS, WHOLLY_DAYS = 14, 75  # of lead: where the anchor begins to count, and where it counts most
MOST_SAY = 0.7  # the recent level keeps a say, since the last year may not have been a usual one
SMOOTHING_DAYS = 14


def anchored(answers: Floats, anchor: Floats, case: Case) -> Floats:
    """`answers` is candidates x days x slots. `anchor` is each day's mean slot, or NaN where there is none."""
    say = MOST_SAY * np.clip((case.lead - FROM_DAYS) / (WHOLLY_DAYS - FROM_DAYS), 0, 1)
    if not say.any() or not known(anchor).any():
        return answers
    near = np.exp(-0.5 * np.minimum(np.abs(case.lead[:, None] - case.lead) / SMOOTHING_DAYS, 8) ** 2)
    levels = answers.mean(axis=2)
    both = known(levels + anchor)
    factors = ratio(np.where(both, or_zero(anchor), 0) @ near, np.where(both, or_zero(levels), 0) @ near)
    return np.asarray(answers * (otherwise(factors, 1) ** say)[..., None])
