"""Celery tasks. Each takes ids and calls one service."""

import logging
from typing import Any

from celery import shared_task
from celery.signals import worker_ready

from sensors.errors import InputError
from sensors.services.loading import inbox, uploads
from sensors.services.quality import digest
from sensors.services.running import jobs

log = logging.getLogger(__name__)


def _run_job(job_id: int) -> None:
    try:
        jobs.run(job_id)
    except InputError as error:
        log.warning("Job %s failed: %s", job_id, error)


def _resume_at_start(**_: Any) -> None:
    resume_jobs.delay()


run_job = shared_task(name="sensors.tasks.run_job")(_run_job)
resume_jobs = shared_task(name="sensors.tasks.resume_jobs")(jobs.resume)
scan_inbox = shared_task(name="sensors.tasks.scan_inbox")(inbox.scan)
remove_old_uploads = shared_task(name="sensors.tasks.remove_old_uploads")(uploads.remove_old)
send_digest = shared_task(name="sensors.tasks.send_digest")(digest.send)
worker_ready.connect(_resume_at_start)
