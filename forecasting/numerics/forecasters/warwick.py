from forecasting.numerics.question import Question, with_backtested_band
from forecasting.numerics.travel_times.reliability import as_times
from forecasting.numerics.travel_times.warwick import Link
from sensors.numerics.basics.arrays import Floats


def _point(question: Question, sensor: int) -> Floats:
    past = question.history.on_days(slice(-1))
    link = Link.of(as_times(past.values[sensor], past.measure), past.days, past.minutes, question.options)
    return as_times(link.profile_of(question.ahead), past.measure)


warwick = with_backtested_band(_point, backtests=2)
