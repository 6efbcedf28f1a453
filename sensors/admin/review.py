"""Reviewing readings on a sensor's page."""

from datetime import timedelta

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from sensors.admin import blocks
from sensors.admin.base import local
from sensors.errors import InputError
from sensors.forms import ParametersForm, TimeField
from sensors.models import Flag, Sensor
from sensors.numerics.quality.reasons import duration
from sensors.services.reviewing import review
from sensors.services.stored import periods

SHOWN_FLAGS = 30
BUTTONS = {
    review.ACCEPT: "Accept readings",
    review.REJECT: "Reject readings",
    review.SUSPECT: "Mark as suspect",
    review.LASTING: "Real and lasting",
    review.TEMPORARY: "Real and temporary",
    review.SHIFT: "Shift",
    review.SCALE: "Scale",
}


class CorrectionForm(ParametersForm):
    minutes = forms.IntegerField(required=False, help_text="To shift: added to the readings' times.")
    factor = forms.FloatField(required=False, help_text="To scale: what the counts are multiplied by.")

    @classmethod
    def correction(cls, request: HttpRequest, verdict: str) -> tuple[int | None, float | None]:
        """The minutes and the factor, each only if the button that was pressed takes it."""
        given = CorrectionForm.checked({name: request.POST.get(name) for name in CorrectionForm.base_fields})
        return given.get("minutes") if verdict == review.SHIFT else None, given.get(
            "factor"
        ) if verdict == review.SCALE else None


class RangeForm(CorrectionForm):
    field_order = ["start", "end", "reason"]

    start = TimeField(label="From", widget=forms.TextInput({"type": "datetime-local"}))
    end = TimeField(label="Until", widget=forms.TextInput({"type": "datetime-local"}))
    reason = forms.CharField(required=False, max_length=1000)


def chart_link(flag: Flag) -> blocks.Link:
    """The sensor's chart around the flag, with the flag's range ready to judge."""
    network = flag.sensor.network
    first, last = network.days_of(flag.start, flag.end)
    query = f"start={first - timedelta(3)}&end={last + timedelta(3)}&flag={flag.pk}"
    return blocks.Link(local(network, flag.start), f"{blocks.Link.to(flag.sensor).url}?{query}")


def decision_of(flag: Flag) -> str:
    if not flag.decided_at:
        return ""
    who = flag.decided_by or "a command"
    return f"{flag.get_decision_display() or 'Marked'} by {who}, {local(flag.sensor.network, flag.decided_at)}"


def review_blocks(request: HttpRequest, sensor: Sensor) -> list[blocks.Block]:
    rows = [
        [
            chart_link(flag),
            duration((flag.end - flag.start).total_seconds() / 60),
            flag.severity,
            flag.reason,
            blocks.Link.to(flag.problem) if flag.problem else "",
            decision_of(flag),
        ]
        for flag in sensor.flags.select_related("decided_by", "problem")[:SHOWN_FLAGS]
    ]
    table = blocks.Table("Latest flags", ["From", "Length", "Severity", "Reason", "Problem", "Decision"], rows)
    if not request.user.has_perm("sensors.change_flag"):
        return [table]
    asked = request.GET.get("flag", "")
    flag = sensor.flags.filter(pk=asked).first() if asked.isascii() and asked.isdecimal() else None
    initial = (
        {name: local(sensor.network, getattr(flag, name)).replace(" ", "T") for name in ("start", "end")}
        if flag
        else {}
    )
    note = "Press Select, then drag across the chart. Accepted readings are used; rejected ones are estimated instead."
    return [
        blocks.Form(
            "Review",
            RangeForm(initial=initial),
            BUTTONS,
            note,
            url=reverse("admin:sensors_sensor_review", args=[sensor.pk]),
            folded=list(CorrectionForm.base_fields),
        ),
        table,
    ]


def judge(request: HttpRequest, pk: int) -> HttpResponse:
    sensor = get_object_or_404(Sensor, pk=pk)
    verdict = request.POST.get("action")
    if verdict in BUTTONS:
        try:
            given = RangeForm.checked({name: request.POST.get(name) for name in RangeForm.base_fields})
            period = periods.period(sensor.network, given["start"], given["end"])
            reason = given.get("reason", "")
            correction = RangeForm.correction(request, verdict)
            (flag,) = review.judge_range([sensor], *period, verdict, reason, request.user.pk, *correction)
        except InputError as error:
            messages.error(request, str(error))
        else:
            messages.success(request, "Recorded. Gaps and estimates are being refreshed.")
            return redirect(chart_link(flag).url)
    return redirect(blocks.Link.to(sensor).url)
