"""The schedule, as one short list in place of django-celery-beat's five."""

from typing import Any

from celery.schedules import ParseException, crontab
from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django_celery_beat import admin as beat_admin  # noqa: F401 - it registers what is taken out below
from django_celery_beat import models
from unfold.widgets import UnfoldAdminTextInputWidget

from forecasting.services import schedule
from sensors.admin.base import Admin
from sensors.models import Network, scope

admin.site.unregister(
    [models.PeriodicTask, models.CrontabSchedule, models.IntervalSchedule, models.SolarSchedule, models.ClockedSchedule]
)


class EntryForm(forms.ModelForm[Any]):
    when = forms.CharField(
        max_length=60,
        widget=UnfoldAdminTextInputWidget,
        help_text="Minute, hour, day of the month, month and weekday, as in cron, in the network's time zone.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = {**self.initial, "when": schedule.cron_of(self.instance)}

    def clean_when(self) -> str:
        text = str(self.cleaned_data["when"])
        try:
            parsed = crontab(**dict(zip(schedule.CRON_FIELDS, text.split(), strict=True)))
            parsed.remaining_estimate(parsed.now())
        except (ValueError, RuntimeError, ParseException) as error:
            raise forms.ValidationError("Give five cron fields for a time that occurs, such as 30 1 * * *.") from error
        return text


@admin.register(models.PeriodicTask)
class ScheduleAdmin(Admin):
    list_display = ["name", "description", "runs", "enabled", "last_run_at"]
    readonly_fields = ["name", "description"]
    ordering = ["name"]
    form = EntryForm

    def runs(self, task: Any) -> str:
        return str(task.crontab.human_readable)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return ["name", "description", "when" if self.has_change_permission(request) else "crontab", "enabled"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        tasks: QuerySet[Any] = models.PeriodicTask.objects.filter(task=schedule.TASK).select_related("crontab")
        if not scope.is_limited():
            return tasks
        own = [task.pk for network in Network.objects.all() for task in schedule.tasks_of(network)]
        return tasks.filter(pk__in=own)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        obj.crontab = schedule.crontab(form.cleaned_data["when"], obj.crontab.timezone)
        obj.save()
