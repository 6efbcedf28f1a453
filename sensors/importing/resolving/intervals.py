"""Finds a series' interval from its times."""

from dataclasses import dataclass

import numpy as np

from sensors.numerics.basics.arrays import Ints, runs

LONGEST = 3600
# So many equal steps in a row are an interval of their own, not chance.
STEPS_OF_A_FINER_RUN, STEPS_OF_A_COARSER_RUN = 3, 20


@dataclass(frozen=True)
class Spacing:
    """The steps, in seconds, between a series' distinct times."""

    times: Ints
    steps: Ints
    usual: int  # 0 for a single time
    regular: bool

    @classmethod
    def of(cls, times: Ints) -> "Spacing":
        steps = np.diff(times)
        if not (steps > 0).all():
            times = np.unique(times)
            steps = np.diff(times)
        if not len(steps):
            return cls(times, steps, 0, False)
        usual = int(steps[len(steps) // 2])
        if 2 * np.count_nonzero(steps == usual) <= len(steps):
            short = steps[steps <= LONGEST]
            usual = int(np.bincount(short).argmax()) if len(short) else int(steps.min())
        return cls(times, steps, usual, bool(np.count_nonzero(steps == usual) >= 0.6 * len(steps)))

    def interval(self, of_file: int) -> int:
        """The usual step if nearly all the times keep to it; otherwise the step that they all share."""
        if self.usual and self.regular and self.usual <= LONGEST and len(self.steps) >= STEPS_OF_A_FINER_RUN:
            return self.usual
        shared = int(np.gcd.reduce(self.steps)) if len(self.steps) else 0
        if of_file and shared % of_file == 0:
            return of_file
        strays = np.count_nonzero(self.steps % self.usual) if self.usual else 0
        return self.usual if self.usual <= LONGEST and strays <= 0.1 * len(self.steps) else shared

    def other_interval(self, interval: int) -> tuple[int, int] | None:
        """The time from which the series keeps another interval, and that interval."""
        odd = self.steps != interval
        if not odd.any():
            return None
        repeating = odd[1:] & (self.steps[1:] == self.steps[:-1]) & (self.steps[1:] <= LONGEST)
        steady = np.count_nonzero(self.steps[1:] == self.steps[:-1]) >= 0.6 * len(self.steps)
        for start, end in zip(*runs(repeating), strict=True):
            step, count = int(self.steps[start]), end - start + 1
            # A short file may be at the other interval from a point to its end.
            to_an_end = steady and count >= STEPS_OF_A_FINER_RUN + 1 and (start == 0 or end == len(repeating))
            if count >= (STEPS_OF_A_FINER_RUN if step % interval else STEPS_OF_A_COARSER_RUN) or to_an_end:
                return int(self.times[start]), step
        return None
