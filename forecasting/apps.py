from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_save, pre_delete

SERVICES = "forecasting.services"
FORMS = "forecasting.forms"
SENSORS = "sensors.forms.SensorsForm"


class ForecastingConfig(AppConfig):
    name = "forecasting"

    def ready(self) -> None:
        from forecasting.services.forecasts import is_slow
        from sensors.services.running import code_version
        from sensors.services.running.jobs import KINDS, Kind, Role, always

        code_version.include(self.path)
        KINDS.update(
            refresh=Kind("Bring up to date", f"{SERVICES}.pipeline.refresh_job", SENSORS, role=Role.AFTER_CHANGE),
            catch_up=Kind(
                "Check, fill and forecast new readings", f"{SERVICES}.pipeline.catch_up_job", role=Role.AFTER_IMPORT
            ),
            forecast=Kind("Forecast", f"{SERVICES}.forecasts.forecast_job", f"{FORMS}.ForecastForm", is_slow),
            year_ahead=Kind("Forecast the coming year", f"{SERVICES}.pipeline.year_ahead_job", slow=always),
            backtest=Kind(
                "Backtest for the track record",
                f"{SERVICES}.track_record.backtested.backtest_job",
                f"{FORMS}.BacktestForm",
                always,
            ),
            learn_patterns=Kind(
                "Learn patterns", f"{SERVICES}.day_patterns.patterns.learn_job", f"{FORMS}.PatternsForm", always
            ),
            adapt=Kind("Watch today's readings", f"{SERVICES}.day_patterns.patterns.adapt_job"),
            congestion=Kind("Analyse congestion", f"{SERVICES}.congestion.weekly_job", SENSORS),
            evaluate_forecast=Kind(
                "Compare forecasters",
                f"{SERVICES}.backtesting.evaluation.evaluate_job",
                f"{FORMS}.EvaluationForm",
                always,
            ),
        )
        post_save.connect(_schedule, "sensors.Network")
        pre_delete.connect(_unschedule, "sensors.Network")


def _schedule(instance: Any, update_fields: frozenset[str] | None, **_: Any) -> None:
    from forecasting.services import schedule

    if update_fields is None or update_fields & {"name", "timezone"}:
        schedule.install(instance)


def _unschedule(instance: Any, **_: Any) -> None:
    from forecasting.services import schedule

    schedule.tasks_of(instance).delete()
