"""The candidates' answers as each sensor would really read them, for the real case and the backtests."""

from dataclasses import dataclass, field

import numpy as np

from forecasting.numerics.blend import anchoring, growth, outlook
from forecasting.numerics.blend.candidates import Selection, VolumeCandidates
from forecasting.numerics.blend.cases import Case
from sensors.numerics.basics.arrays import Floats, Mask, known
from sensors.numerics.basics.panel import Panel
from sensors.numerics.basics.refits import Refit
from sensors.numerics.quality.steady import states
from sensors.numerics.time.calendar import Days
from sensors.numerics.time.years import DAYS_IN_52_WEEKS


@dataclass
class Rivals:
    """Dictionaries are by the sensor's row, and hold only the sensors with readings."""

    prior: Floats  # the candidates' weights before any backtest: within a month, and beyond
    learnt: Mask  # by past day
    usual: Floats  # sensors x learnt days x slots: each day as the others predict it
    ahead: dict[int, Floats] = field(default_factory=dict)  # candidates x days x slots
    tried: dict[int, Floats] = field(default_factory=dict)  # the same for all the backtests' days, one after another
    # Days x slots, for volumes: the chance that the road is shut, and the multiples of the forecast that it would
    # have if its present changes passed soon or stayed for good.
    shut: dict[int, Floats] = field(default_factory=dict)
    if_passed: dict[int, Floats] = field(default_factory=dict)
    if_kept: dict[int, Floats] = field(default_factory=dict)
    far_misses: Floats = field(default_factory=lambda: np.zeros(2))  # as in `growth.Experience`

    def add(self, sensor: int, answers: list[Floats]) -> None:
        self.ahead[sensor] = answers[0]
        self.tried[sensor] = np.concatenate([answers[0][:, :0], *answers[1:]], axis=1)


def _with_readings(past: Panel) -> list[int]:
    return list(np.flatnonzero(known(past.series).any(axis=1)).tolist())


def of_times(past: Panel, cases: list[Case]) -> Rivals:
    """Travel times and speeds."""
    from forecasting.numerics.blend.quantiles import QuantileCandidates  # its wavelets are slow to load

    candidates = QuantileCandidates(past, cases)
    rivals = Rivals(np.array([candidates.PRIOR] * 2), np.ones(len(past.days), bool), np.full(past.values.shape, np.nan))
    for sensor in _with_readings(past):
        answers, rivals.usual[sensor] = candidates.of(sensor)
        rivals.add(sensor, answers)
    return rivals


def of_volumes(
    past: Panel,
    cases: list[Case],
    telling: Mask | None = None,
    refit: Refit | None = None,
    experience: growth.Experience | None = None,
) -> Rivals:
    """The candidates see a history without its changes, events and growth. What is expected of those is put back.

    The first case is the real one. With `telling`, only those past days are learnt from.
    Without the whole network's `experience`, the group's own stands in.
    """
    history = states.restate(past, refit)
    is_far = bool(anchoring.say_at(cases[0].lead).any())
    experience = experience or growth.experience_of(growth.daily_totals(history.panel)[:, :-1], with_backtests=is_far)
    rate = experience.trend / DAYS_IN_52_WEEKS

    def growth_on(days: Days) -> Floats:
        return np.asarray(np.exp(rate * (days.number - past.days.number[-1]))[:, None])

    chosen = np.ones(len(past.days), bool) if telling is None else telling
    restated = history.restated(chosen)
    level = restated.with_values(restated.values / growth_on(restated.days))
    candidates = VolumeCandidates(level, cases, None if telling is None else Selection(past.days, telling))
    prior = np.array([candidates.PRIOR_WITHIN_A_MONTH, candidates.PRIOR])
    rivals = Rivals(prior, chosen, history.as_read(candidates.usual * growth_on(level.days), chosen))
    rivals.far_misses = experience.misses
    expected = [outlook.factors(history, case) for case in cases]
    shut = [outlook.chance_of_closure(history, case) for case in cases]
    if_passed = outlook.factors(history, cases[0], np.exp(-cases[0].lead / outlook.PASSING_DAYS)) / expected[0]
    if_kept = outlook.factors(history, cases[0], np.ones(1)) / expected[0]
    anchors = []
    for case, usual_year in zip(cases, candidates.usual_years, strict=True):
        # The usual year is at the level of the middle of the last one, from which growth is counted.
        anchors.append(usual_year * growth_on(past.days[[max(case.seen - 1 - DAYS_IN_52_WEEKS // 2, 0)]]))
        if is_far and known(usual_year).any():
            ahead = anchoring.growth_beyond_states(history, case, experience)
            anchors[-1] *= np.exp(ahead.at(case.lead))
            if case is cases[0]:
                # What a change's passing or staying would bring is the survey's reading, without that of the months.
                by_months = np.exp(ahead.sites[:, None] * anchoring.say_at(case.lead))[..., None]
                if_passed, if_kept = if_passed / by_months, if_kept / by_months
    for sensor in _with_readings(past):
        answers = []
        for case, plain, anchor, factors, chance in zip(
            cases, candidates.of(sensor)[0], anchors, expected, shut, strict=True
        ):
            grown = anchoring.anchored(plain * growth_on(case.days), anchor[sensor], case) * factors[sensor]
            # The real forecast is shut later, so that its band can tell what an open road would carry.
            open_then = 1 if case.rows is None else outlook.is_open(chance[sensor])
            answers.append(outlook.on_own_clock(grown, history, sensor, case) * open_then)
        rivals.add(sensor, answers)
        rivals.shut[sensor] = shut[0][sensor]
        rivals.if_passed[sensor], rivals.if_kept[sensor] = if_passed[sensor], if_kept[sensor]
    return rivals
