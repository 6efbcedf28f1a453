"""An e-mail of what has newly gone wrong."""

from django.conf import settings
from django.core.mail import send_mail
from django.db.models import F
from django.utils import timezone

from sensors.models import Job, Problem, Sensor
from sensors.services.quality import health
from sensors.words import counted

LISTED = 200
KIND = "digest"


def send() -> None:
    """Nothing is marked as reported until the mail has gone."""
    if not settings.DIGEST_TO:
        return
    silent = list(health.silent().exclude(silence_reported=F("data_until")))
    failed = list(Job.objects.filter(state=Job.State.FAILED, for_worker=True, reported=False).defer("parameters"))
    new = Problem.objects.pressing().filter(reported=False)
    problem_ids = list(new.values_list("pk", flat=True))
    if not silent and not failed and not problem_ids:
        return
    lines = [
        f"{s.network}: {s.code} is silent since {s.network.day_of(s.data_until)}."
        for s in silent[:LISTED]
        if s.data_until
    ]
    lines += [f"{job} failed: {job.error}" for job in failed[:LISTED]]
    lines += [
        f"{p.network}: problem {p.pk}{f' at {p.sensor}' if p.sensor else ''}, since {p.network.day_of(p.start)}, "
        f"misstates {p.vehicles:,.0f} vehicles. {p.summary}"
        for p in new.select_related("network", "sensor")[:LISTED]
    ]
    counts = {"newly silent sensor": len(silent), "failed job": len(failed), "new problem": len(problem_ids)}
    subject = f"Trafficsite: {', '.join(counted(count, noun) for noun, count in counts.items())}"
    try:
        send_mail(subject, "\n".join(lines) + "\n", None, settings.DIGEST_TO)
    except OSError as error:
        _show_failure(error)
        raise
    Sensor.objects.filter(pk__in=[sensor.pk for sensor in silent]).update(silence_reported=F("data_until"))
    Job.objects.filter(pk__in=[job.pk for job in failed]).update(reported=True)
    Problem.objects.filter(pk__in=problem_ids).update(reported=True)


def _show_failure(error: OSError) -> None:
    """As a failed job, which the managers' first page counts."""
    server = f"{settings.EMAIL_HOST}, port {settings.EMAIL_PORT}"
    cause = f"The digest could not be sent through {server}: {error}. Its news go into the next one."
    Job.objects.create(kind=KIND, parameters={}, state=Job.State.FAILED, error=cause, finished_at=timezone.now())
