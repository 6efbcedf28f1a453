"""The schedule, for a site that is not always running."""

import logging
from typing import Any

from django.db import DatabaseError, transaction
from django_celery_beat.schedulers import DatabaseScheduler

from forecasting.services import schedule

log = logging.getLogger(__name__)


class CatchUpScheduler(DatabaseScheduler):  # type: ignore[misc]
    def enabled_models_qs(self) -> Any:
        """All of them. The library leaves out those whose hour is far off, and so never sees that they are overdue."""
        return self.Model.objects.enabled()

    def apply_entry(self, entry: Any, producer: Any = None) -> None:
        """A network's entry goes straight into the job table, which outlives a stop. The broker's queue does not."""
        if entry.task == schedule.TASK:
            try:
                with transaction.atomic():
                    schedule.run(*entry.args)
                return
            except DatabaseError:
                log.exception("%s goes to a worker instead.", entry.name)
        super().apply_entry(entry, producer)
