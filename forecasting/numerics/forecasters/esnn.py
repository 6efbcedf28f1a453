"""Each day gets the centroid of its pattern; today gets the latest revision."""

from collections.abc import Callable

from forecasting.numerics.day_patterns import pattern_fitting
from forecasting.numerics.day_patterns.patterns import source_of
from forecasting.numerics.day_patterns.spiking_network import VOTE
from forecasting.numerics.question import Question
from sensors.numerics.basics.bands import banded
from sensors.numerics.basics.panel import Banded


def esnn(question: Question) -> Callable[[int], Banded]:
    past, ahead = question.history, question.ahead

    def answer(sensor: int) -> Banded:
        values = past.values[sensor]
        recent = slice(-pattern_fitting.HISTORY_DAYS - 1, -1)
        rule = question.options.get("spike_rule", VOTE)
        kept = question.stored.get(sensor) if rule == VOTE else None
        patterns = kept or pattern_fitting.fit(values[recent], past.days[recent], rule)
        clusters = patterns.classify(ahead)
        forecast = patterns.centroids[clusters]
        if ahead.number[0] == question.today:
            for revision in patterns.revisions(values[-1], int(clusters[0]), source_of(values, past.days))[-1:]:
                forecast[0] = revision.profile
        return banded(forecast, patterns.errors)

    return answer
