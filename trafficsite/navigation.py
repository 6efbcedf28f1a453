"""The admin's side bar."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from django.http import HttpRequest
from django.urls import reverse_lazy

STEPS = ("sensors/job/", "sensors/problem/", "sensors/station/")


def _may(permission: str) -> Callable[[HttpRequest], bool]:
    return lambda request: request.user.has_perm(permission)


def _is_here(link: Any, rows: str, request: HttpRequest) -> bool:
    """On its own page, or on that of one of its rows. Jobs and problems are steps of other work."""
    of_row = rows and rows not in STEPS and re.search(rf"/{rows}(\d|runs/)", request.path)
    return request.path == str(link) or bool(of_row)


def _models(title: str, icon: str, model: str, page: str = "changelist", needs: str = "view") -> dict[str, Any]:
    """`needs` is a verb on the model, or a whole permission."""
    app, name = model.split(".")
    link = reverse_lazy(f"admin:{app}_{name}_{page}")
    return {
        "active": partial(_is_here, link, f"{app}/{name}/" if page == "changelist" else ""),
        "title": title,
        "icon": icon,
        "link": link,
        "permission": _may(needs if "." in needs else f"{app}.{needs}_{name}"),
    }


SIDEBAR = [
    {
        "items": [
            {
                "title": "Today",
                "icon": "home",
                "link": reverse_lazy("admin:index"),
                "permission": _may("sensors.change_flag"),
            },
            _models("Load files", "upload_file", "sensors.import", "add", "add"),
            _models("Review problems", "report", "sensors.problem", "next", "sensors.change_flag"),
            _models("Look up a road", "map", "sensors.station", "map"),
            _models("Before and after", "compare_arrows", "sensors.station", "compare"),
            _models("AADT by year", "table_view", "imputation.edition", "year"),
        ],
    },
    {
        "title": "Results",
        "items": [
            _models("Published years", "verified", "imputation.edition"),
            _models("Forecasts", "trending_up", "forecasting.forecast"),
            _models("Alerts", "notifications", "forecasting.alert"),
            _models("Congestion events", "car_crash", "forecasting.congestionevent"),
            _models("Evaluations", "compare", "sensors.evaluation"),
        ],
    },
    {
        "title": "Quality",
        "collapsible": True,
        "items": [
            _models("All problems", "list", "sensors.problem"),
            _models("Silent sensors", "sensors_off", "sensors.sensor", "silent", "change"),
            _models("Quality report", "fact_check", "sensors.network", "quality"),
            _models("Flags", "flag", "sensors.flag"),
            _models("Gaps", "space_bar", "sensors.gap"),
        ],
    },
    {
        "title": "Data",
        "collapsible": True,
        "items": [
            _models("Sensors", "sensors", "sensors.sensor"),
            _models("Stations", "location_on", "sensors.station"),
            _models("Networks", "hub", "sensors.network", needs="change"),
            _models("Calendar", "calendar_month", "sensors.calendarday"),
            _models("Imports", "history", "sensors.import", needs="add"),
            _models("Saved mappings", "rule_settings", "sensors.savedmapping", needs="change"),
            _models("Jobs", "pending_actions", "sensors.job", needs="add"),
            _models("Schedule", "schedule", "django_celery_beat.periodictask", needs="change"),
        ],
    },
    {
        "title": "Access",
        "collapsible": True,
        "items": [
            _models("Users", "person", "auth.user"),
            _models("API tokens", "key", "trafficsite.token"),
            {"title": "Manual", "icon": "menu_book", "link": reverse_lazy("manual")},
            {"title": "API documentation", "icon": "api", "link": reverse_lazy("api-docs")},
        ],
    },
]
