from django.urls import path

from imputation.api import readings

urlpatterns = [path("readings/", readings.ReadingsView.as_view())]
