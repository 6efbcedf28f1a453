from django.urls import path

from forecasting.api import forecasts, patterns

urlpatterns = [
    path("forecasts/", forecasts.ForecastsView.as_view()),
    path("forecasts/aadt/", forecasts.ForecastAadtView.as_view()),
    path("patterns/", patterns.PatternsView.as_view()),
    path("patterns/days/", patterns.PatternDaysView.as_view()),
    path("alerts/", patterns.AlertsView.as_view()),
    path("alerts/revisions/", patterns.RevisionsView.as_view()),
]
