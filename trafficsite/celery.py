"""The Celery app and its schedule."""

import os

from celery import Celery
from celery.schedules import crontab

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "trafficsite.settings")

app = Celery("trafficsite")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


def _every(seconds: int, task: str) -> dict[str, object]:
    # While the workers are busy, these must not pile up behind them.
    return {"task": task, "schedule": seconds, "options": {"expire_seconds": 2 * seconds}}


# Each network's own entries are in the database; see forecasting.services.schedule.
app.conf.beat_schedule = {
    "Resume jobs": _every(int(os.environ.get("RESEND_SECONDS", "60")), "sensors.tasks.resume_jobs"),
    "Import from the watched folder": _every(30, "sensors.tasks.scan_inbox"),
    "Watch today's readings": _every(60, "forecasting.tasks.queue_adaptation"),
    "Work out the admin's AADT": _every(60, "imputation.tasks.queue_site_figures"),
    "Remove old uploads": _every(6 * 3600, "sensors.tasks.remove_old_uploads"),
    "Send the digest": {"task": "sensors.tasks.send_digest", "schedule": crontab(minute=0, hour=6)},
}
