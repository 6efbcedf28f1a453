from django.urls import path

from forecasting.api import forecasts

urlpatterns = [path("forecasts/", forecasts.ForecastsView.as_view())]
