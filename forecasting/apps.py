from django.apps import AppConfig


class ForecastingConfig(AppConfig):
    name = "forecasting"

    def ready(self) -> None:
        from sensors.services.jobs import KINDS, Kind

        KINDS["refresh"] = Kind(
            "Bring up to date", "forecasting.services.pipeline.refresh_job", "sensors.forms.SensorsForm"
        )
        KINDS["forecast"] = Kind(
            "Forecast", "forecasting.services.forecasts.forecast_job", "forecasting.forms.ForecastForm"
        )
