"""The admin's side bar."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest
from django.urls import reverse_lazy


def _may(permission: str) -> Callable[[HttpRequest], bool]:
    return lambda request: request.user.has_perm(permission)


def _models(title: str, icon: str, model: str, page: str = "changelist") -> dict[str, Any]:
    app, name = model.split(".")
    link = reverse_lazy(f"admin:{app}_{name}_{page}")
    return {"title": title, "icon": icon, "link": link, "permission": _may(f"{app}.view_{name}")}


SIDEBAR = [
    {
        "title": "Data",
        "items": [
            {"title": "Today", "icon": "home", "link": reverse_lazy("admin:index")},
            _models("Sensors", "sensors", "sensors.sensor"),
            _models("Stations", "location_on", "sensors.station"),
            _models("Networks", "hub", "sensors.network"),
            _models("Calendar", "calendar_month", "sensors.calendarday"),
            _models("Imports", "upload_file", "sensors.import"),
            _models("Saved mappings", "rule_settings", "sensors.savedmapping"),
        ],
    },
    {
        "title": "Quality",
        "items": [
            _models("Problems", "report", "sensors.problem"),
            _models("Quality report", "fact_check", "sensors.network", "quality"),
            _models("Flags", "flag", "sensors.flag"),
            _models("Gaps", "space_bar", "sensors.gap"),
        ],
    },
    {
        "title": "Results",
        "items": [
            _models("Forecasts", "trending_up", "forecasting.forecast"),
            _models("Alerts", "notifications", "forecasting.alert"),
            _models("Congestion events", "car_crash", "forecasting.congestionevent"),
            _models("Published years", "verified", "imputation.edition"),
            _models("Evaluations", "compare", "sensors.evaluation"),
            _models("Jobs", "pending_actions", "sensors.job"),
            _models("Schedule", "schedule", "django_celery_beat.periodictask"),
        ],
    },
    {
        "title": "Access",
        "items": [
            _models("Users", "person", "auth.user"),
            _models("API tokens", "key", "trafficsite.token"),
            {"title": "API documentation", "icon": "api", "link": reverse_lazy("api-docs")},
        ],
    },
]
