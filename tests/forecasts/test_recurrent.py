import numpy as np

from forecasting.numerics.forecasters import FORECASTERS
from forecasting.numerics.question import Question
from sensors.numerics.basics.panel import Panel
from tests.helpers import MONDAY, days_from


def test_a_network_also_learns_from_the_last_days_on_which_its_epochs_were_chosen():
    days = days_from(MONDAY, 3 * 364 + 15)

    def first_weeks(late_gain):
        """The forecast of days whose own earlier years are the same, whatever the gain."""
        values = np.random.default_rng(0).normal(300, 10, (1, len(days), 24))
        values[0, -75:] += late_gain  # all in the last fifth of the days that are learnt from
        question, _ = Question(Panel(values, days, 60), 0, days, {"epochs": 1}).earlier(14, 15)
        return FORECASTERS["lstm"].load()(question)(0).value.mean()

    assert first_weeks(30) > first_weeks(-30) + 1
