from django.urls import path

from imputation.api import readings, statistics

urlpatterns = [path("readings/", readings.ReadingsView.as_view()), *statistics.routes]
