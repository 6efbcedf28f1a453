from django.urls import path

from forecasting.api import congestion, days_ahead, forecasts, patterns, track_record

urlpatterns = [
    path("forecasts/", forecasts.ForecastsView.as_view()),
    path("forecasts/record/", forecasts.RecordView.as_view()),
    path("forecasts/aadt/", forecasts.ForecastAadtView.as_view()),
    path("forecasts/track-record/", track_record.HorizonsView.as_view()),
    path("forecasts/track-record/sites/", track_record.SitesView.as_view()),
    path("outlook/days/", days_ahead.DaysView.as_view()),
    path("outlook/hours/", days_ahead.HoursView.as_view()),
    path("congestion/events/", congestion.EventsView.as_view()),
    path("congestion/delay/", congestion.DelayView.as_view()),
    path("congestion/split/", congestion.SplitView.as_view()),
    path("congestion/week/", congestion.WeekView.as_view()),
    path("patterns/", patterns.PatternsView.as_view()),
    path("patterns/days/", patterns.PatternDaysView.as_view()),
    path("alerts/", patterns.AlertsView.as_view()),
    path("alerts/revisions/", patterns.RevisionsView.as_view()),
]
