"""The small forms at the top of report pages."""

from datetime import datetime
from typing import Any, Self

from django import forms
from django.db.models import Min
from django.http import HttpRequest

from sensors.admin import blocks
from sensors.errors import InputError
from sensors.models import Network
from sensors.services.stored import periods


class DateField(forms.DateField):
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")


class FilterForm(forms.Form):
    """Reads the query string. What is left out takes the field's initial value, or one from `defaults`."""

    def __init__(self, request: HttpRequest, **defaults: Any) -> None:
        initial = {name: field.initial for name, field in self.base_fields.items()} | defaults
        several = {name for name, field in self.base_fields.items() if isinstance(field, forms.MultipleChoiceField)}
        given = {name: values if name in several else values[-1] for name, values in request.GET.lists()}
        super().__init__(initial | given)
        for name, errors in self.errors.items():
            raise InputError(f"{self[name].label}: {errors[0]}")

    def block(self, **buttons: str) -> blocks.Form:
        return blocks.Form("", self, {"show": "Show", **buttons}, method="get")


class NetworkForm(FilterForm):
    """Without one in the query: the network that was looked at last, or else the one with the latest readings."""

    network = forms.ModelChoiceField(Network.objects.exclude(data_until=None), empty_label=None)

    def __init__(self, request: HttpRequest, **defaults: Any) -> None:
        super().__init__(request, **defaults)
        if Network.objects.exclude(data_until=None).count() == 1:
            self.fields["network"].widget = forms.HiddenInput()

    @classmethod
    def of(cls, request: HttpRequest, **defaults: Any) -> Self | None:
        """None if no network has readings."""
        known = list(Network.objects.exclude(data_until=None).order_by("-data_until").values_list("pk", flat=True))
        if not known:
            return None
        last = request.session.get("network")
        form = cls(request, network=last if last in known else known[0], **defaults)
        if form.chosen.pk != last:
            request.session["network"] = form.chosen.pk
        return form

    @property
    def chosen(self) -> Network:
        network: Network = self.cleaned_data["network"]
        return network

    def shown(self) -> list[blocks.Form]:
        return [self.block()] if self.visible_fields() else []


class NetworkYearForm(NetworkForm):
    """Without a year: the latest that is over, or else the one that there is."""

    year = forms.IntegerField(required=False, min_value=periods.YEARS[1], max_value=periods.YEARS[-1])

    def __init__(self, request: HttpRequest, **defaults: Any) -> None:
        super().__init__(request, **defaults)
        network = self.chosen
        start, end = network.sensors.aggregate(first=Min("data_from"))["first"], network.data_until
        assert end and network.last_day
        years = range(network.day_of(start or end).year, network.last_day.year + 1) or [network.last_day.year]
        asked = self.cleaned_data["year"]
        self.year_chosen: int = asked if asked in years else max(network.day_of(end).year - 1, years[0])
        self.data = {**self.data, "year": self.year_chosen}
        self.fields["year"].widget = forms.Select(choices=[(year, year) for year in reversed(years)])


def no_readings(request: HttpRequest) -> blocks.Text:
    start = [blocks.Link("Import your first file", blocks.address("sensors_import_add"))]
    note = "Upload a file of counts, travel times or speeds. You see how it is understood before anything is stored."
    if request.user.has_perm("sensors.add_import"):
        return blocks.Text("There are no readings yet", note, start)
    return blocks.Text(
        "There are no readings yet", "This page shows your roads' traffic once a data manager has loaded a file."
    )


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
