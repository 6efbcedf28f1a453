from django.apps import AppConfig


class ForecastingConfig(AppConfig):
    name = "forecasting"

    def ready(self) -> None:
        from sensors.services.jobs import KINDS, Kind

        KINDS["refresh"] = Kind(
            "Bring up to date", "forecasting.services.pipeline.refresh_job", "sensors.forms.SensorsForm"
        )
        KINDS["learn_patterns"] = Kind(
            "Learn patterns", "forecasting.services.patterns.learn_job", "forecasting.forms.PatternsForm"
        )
        KINDS["congestion"] = Kind("Analyse congestion", "forecasting.services.congestion.weekly_job", "sensors.forms.SensorsForm")
        KINDS["adapt"] = Kind("Watch today's readings", "forecasting.services.patterns.adapt_job")
        KINDS["evaluate_forecast"] = Kind(
            "Compare forecasters", "forecasting.services.evaluation.evaluate_job", "forecasting.forms.EvaluationForm"
        )
        KINDS["forecast"] = Kind(
            "Forecast", "forecasting.services.forecasts.forecast_job", "forecasting.forms.ForecastForm"
        )
