"""The Celery app and its schedule."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "trafficsite.settings")

app = Celery("trafficsite")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.conf.beat_schedule = {
    "Resume waiting and interrupted jobs": {"task": "sensors.tasks.resume_jobs", "schedule": 60},
    "Import from the watched folder": {"task": "sensors.tasks.scan_inbox", "schedule": 30},
    "Watch today's readings": {"task": "forecasting.tasks.queue_adaptation", "schedule": 60},
    "Learn patterns": {"task": "forecasting.tasks.queue_nightly", "schedule": 86400},
    "Remove old uploads": {"task": "sensors.tasks.remove_old_uploads", "schedule": 6 * 3600},
}
