"""Changes to single entries of the calendar, by a person who expects the problems to follow."""

from collections.abc import Sequence

from django.db import transaction

from sensors.models import CalendarDay
from sensors.services.running import jobs, stale


@transaction.atomic
def save(entry: CalendarDay, user_id: int | None) -> None:
    before = list(CalendarDay.objects.filter(pk=entry.pk))
    entry.save()
    _refresh([*before, entry], user_id)


@transaction.atomic
def delete(entries: Sequence[CalendarDay], user_id: int | None) -> None:
    CalendarDay.objects.filter(pk__in=[entry.pk for entry in entries]).delete()
    _refresh(entries, user_id)


def _refresh(entries: Sequence[CalendarDay], user_id: int | None) -> None:
    stale.mark_calendar(entries)
    for network in {entry.network for entry in entries if entry.network.data_until}:
        jobs.queue(jobs.kind_for(jobs.Role.AFTER_CHANGE), network, {}, user_id)
