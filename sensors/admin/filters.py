"""The small forms at the top of report pages."""

from datetime import datetime
from typing import Any

from django import forms
from django.http import HttpRequest

from sensors.admin import blocks
from sensors.errors import InputError
from sensors.models import Network
from sensors.services import periods


class DateField(forms.DateField):
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")


class FilterForm(forms.Form):
    """Reads the query string. What is left out takes the field's initial value, or one from `defaults`."""

    def __init__(self, request: HttpRequest, **defaults: Any) -> None:
        initial = {name: field.initial for name, field in self.base_fields.items()} | defaults
        super().__init__(initial | request.GET.dict())
        for name, errors in self.errors.items():
            raise InputError(f"{self[name].label}: {errors[0]}")

    def block(self, **buttons: str) -> blocks.Form:
        return blocks.Form("", self, {"show": "Show", **buttons}, method="get")


class PeriodForm(FilterForm):
    start = DateField(required=False, label="From")
    end = DateField(required=False, label="To")

    def dates(self) -> dict[str, str]:
        return {name: str(day) for name in ("start", "end") if (day := self.cleaned_data[name])}

    def period(self, network: Network) -> tuple[datetime, datetime]:
        return periods.period(network, **self.dates())


class NetworkPeriodForm(PeriodForm):
    network = forms.ModelChoiceField(Network.objects.all(), empty_label=None)
    field_order = ["network"]
