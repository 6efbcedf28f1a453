"""The schedule's two forecasts: the coming week, and the coming year."""

from datetime import timedelta

from django.db.models import F, QuerySet

from forecasting.models import Forecast

WEEK_DAYS, YEAR_AHEAD_DAYS = 8, 400
# All three years are read: with only the last one the night is a little quicker, and clearly less accurate.
NIGHTLY = {"like_days_only": True}
CLOCK_CHANGE = timedelta(hours=2)


def forecasts(days: int) -> QuerySet[Forecast]:
    """Known by their options and their length: the rest of the origin's day, and so many more."""
    end = F("origin") + timedelta(days)
    return Forecast.objects.filter(
        method="auto",
        options=NIGHTLY if days == WEEK_DAYS else {},
        start=F("origin"),
        end__gte=end - CLOCK_CHANGE,
        end__lte=end + timedelta(1) + CLOCK_CHANGE,
    )
