from django.apps import AppConfig


class ForecastingConfig(AppConfig):
    name = "forecasting"

    def ready(self) -> None:
        from sensors.services.jobs import KINDS, Kind

        KINDS["forecast"] = Kind(
            "Forecast", "forecasting.services.forecasts.forecast_job", "forecasting.forms.ForecastForm"
        )
