"""One lifecycle for all long work: queued, running, then done, failed or cancelled.

A running job holds a PostgreSQL advisory lock. That makes a second delivery harmless, and shows a
job whose process has died.
"""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from enum import Enum, auto
from typing import Any

from celery import current_app
from django.db import InterfaceError, OperationalError, connection, transaction
from django.db.models import F
from django.utils import timezone
from django.utils.module_loading import import_string
from kombu.exceptions import OperationalError as BrokerError

from sensors.errors import InputError
from sensors.models import Job, Network
from sensors.models.bulk import Lock, locked
from sensors.services.running.progress import SILENT, Progress

MOST_ATTEMPTS = 3
RESEND_SECONDS = 60
PROGRESS_SECONDS = 0.5
UNFINISHED = (Job.State.QUEUED, Job.State.RUNNING)

RETRIED = (OperationalError, InterfaceError)  # the database went away: the job counts as interrupted

log = logging.getLogger(__name__)


def always(parameters: dict[str, Any]) -> bool:
    return True


class Role(Enum):
    """Places where this app needs a job that only a higher app can offer."""

    AFTER_IMPORT = auto()
    AFTER_CHANGE = auto()  # such as a manager's decision
    FIRST_OFFERED = auto()  # by the admin's page for a new job
    FIRST_COMPARISON = auto()


@dataclass(frozen=True)
class Kind:
    """The function and the form are dotted paths, so that nothing heavy loads before it is needed."""

    title: str
    function: str  # called as (network, progress, **parameters), returns the result as a dict
    form: str = ""  # checks the parameters; without one, users cannot start the job directly
    slow: Callable[[dict[str, Any]], bool] = lambda parameters: False  # slow work has a queue of its own
    signed: bool = False  # the function is also told `by` whom
    role: Role | None = None


KINDS: dict[str, Kind] = {}


def kind_for(role: Role) -> str:
    return next(name for name, kind in KINDS.items() if kind.role == role)


class CancelledError(Exception):
    pass


def queue(kind: str, network: Network | None, parameters: dict[str, Any], user_id: int | None = None) -> Job:
    """Hand work to a worker. The same work, if it is still waiting, is not queued twice."""
    same = Job.objects.filter(
        kind=kind, network=network, parameters=parameters, state=Job.State.QUEUED, for_worker=True
    )
    job = same.first() or Job.objects.create(kind=kind, network=network, parameters=parameters, user_id=user_id)
    transaction.on_commit(lambda: send(job))
    return job


def send(job: Job) -> None:
    try:
        with current_app.connection_for_write(connect_timeout=2) as broker:
            broker.ensure_connection(max_retries=0)
            route = "slow" if KINDS[job.kind].slow(job.parameters) else "celery"
            current_app.send_task(
                "sensors.tasks.run_job",
                [job.pk],
                queue=route,
                connection=broker,
                retry=False,
                expires=2 * RESEND_SECONDS,
            )
    except BrokerError:
        log.warning("The broker is not running. %s stays queued, and starts when it is back.", job)


def run_here(
    kind: str, network: Network | None, parameters: dict[str, Any], progress: Progress = SILENT
) -> dict[str, Any]:
    """Run a job in this process, and return its result or raise its error."""
    settle_interrupted()
    job = Job.objects.create(kind=kind, network=network, parameters=parameters, for_worker=False)
    result = run(job.pk, progress)
    if result is None:
        raise InputError(f"{job} was cancelled.")
    return result


def run(job_id: int, progress: Progress = SILENT) -> dict[str, Any] | None:
    """Returns None if the job is another process's, is over already, or was cancelled."""
    with locked(Lock.JOB, job_id, wait=False) as mine:
        unfinished = Job.objects.filter(pk=job_id, state__in=UNFINISHED)
        start = {"state": Job.State.RUNNING, "started_at": timezone.now(), "attempts": F("attempts") + 1}
        if not mine or not unfinished.update(**start):
            return None
        job = Job.objects.get(pk=job_id)
        began = time.monotonic()
        log.info("%s started on network %s, attempt %s.", job, job.network, job.attempts)
        try:
            function = import_string(KINDS[job.kind].function)
            signature = {"by": job.user.get_username()} if KINDS[job.kind].signed and job.user else {}
            result: dict[str, Any] = function(job.network, _recorded(job_id, progress), **job.parameters | signature)
        except CancelledError:
            return None
        except RETRIED:
            raise
        except KeyboardInterrupt:
            connection.close()  # It may be in the middle of a COPY.
            _finish(job_id, Job.State.CANCELLED)
            raise
        except Exception as error:
            cause = str(error) if isinstance(error, InputError) else f"Unexpected {type(error).__name__}: {error}"
            _finish(job_id, Job.State.FAILED, error=cause)
            raise
        Job.objects.filter(pk=job_id).update(
            state=Job.State.DONE, result=result, progress=1, activity="", finished_at=timezone.now()
        )
        log.info("%s done in %.1f s; %s sensors failed.", job, time.monotonic() - began, len(result.get("failed", ())))
        return result


def wait_for(some: Sequence[Job]) -> None:
    while Job.objects.filter(pk__in=[job.pk for job in some], state__in=UNFINISHED).exists():
        time.sleep(0.2)


def cancel(job: Job) -> bool:
    """A running job stops at its next report of progress. What it has stored by then stays."""
    return _finish(job.pk, Job.State.CANCELLED)


def _finish(job_id: int, state: Job.State, error: str = "") -> bool:
    unfinished = Job.objects.filter(pk=job_id, state__in=UNFINISHED)
    return bool(unfinished.update(state=state, error=error.replace("\0", ""), finished_at=timezone.now()))


def _recorded(job_id: int, progress: Progress) -> Progress:
    job = Job.objects.filter(pk=job_id, state=Job.State.RUNNING)
    told = time.monotonic()

    def tell(share: float, activity: str) -> None:
        nonlocal told
        progress(share, activity)
        if time.monotonic() - told > PROGRESS_SECONDS:
            told = time.monotonic()
            # Written inside the work's own transaction, progress would lock the row against cancelling.
            running = (
                job.exists() if connection.in_atomic_block else job.update(progress=share, activity=activity[:200])
            )
            if not running:
                raise CancelledError

    return Progress(tell)


def settle_interrupted() -> None:
    """Queue again the jobs whose worker died, and fail those whose command did."""
    abandoned = Job.objects.filter(
        state=Job.State.QUEUED, for_worker=False, created_at__lt=timezone.now() - timedelta(seconds=RESEND_SECONDS)
    )
    for job in Job.objects.filter(state=Job.State.RUNNING) | abandoned:
        with locked(Lock.JOB, job.pk, wait=False) as orphaned:
            if orphaned and job.for_worker:
                log.warning("%s lost its worker on attempt %s.", job, job.attempts)
            if orphaned and job.for_worker and job.attempts < MOST_ATTEMPTS:
                Job.objects.filter(pk=job.pk, state=Job.State.RUNNING).update(state=Job.State.QUEUED)
            elif orphaned:
                times = f" {job.attempts} times" if job.attempts > 1 else ""
                _finish(job.pk, Job.State.FAILED, f"The process that ran this job was stopped{times}.")


def resume() -> None:
    """The job table is the record: send again whatever a broker or a worker may have lost."""
    settle_interrupted()
    for job in Job.objects.filter(state=Job.State.QUEUED, for_worker=True).order_by("pk"):
        send(job)
