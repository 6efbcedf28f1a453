"""Query parameters that many routes share."""

from datetime import datetime
from functools import cached_property
from typing import Any

from django import forms
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.request import Request

from sensors.errors import InputError
from sensors.forms import ListField
from sensors.models import Network, Sensor
from sensors.services.stored import networks, periods

BOX_HELP = "West, south, east and north in degrees, separated by commas."


def within(box: str, prefix: str = "") -> dict[str, tuple[float, float]]:
    """Lookups for the stations in a bounding box."""
    try:
        west, south, east, north = map(float, box.split(","))
    except ValueError:
        raise InputError(f"bbox: {BOX_HELP}") from None
    return {f"{prefix}longitude__range": (west, east), f"{prefix}latitude__range": (south, north)}


class SensorsQuery(serializers.Serializer[Any]):
    network = serializers.CharField(default=networks.DEFAULT, help_text="The network's name.")
    sensor = serializers.ListField(
        child=serializers.CharField(),
        default=list,
        help_text="A sensor's code; repeat it for several, or leave it out for all.",
    )

    bbox = serializers.CharField(required=False, help_text=BOX_HELP)

    @classmethod
    def of(cls, request: Request) -> Any:
        query = cls(data=request.query_params)
        query.is_valid(raise_exception=True)
        return query

    def __getitem__(self, name: str) -> Any:
        return self.validated_data.get(name)

    @cached_property
    def the_network(self) -> Network:
        try:
            return networks.named(self["network"])
        except InputError as error:
            raise NotFound(str(error)) from error

    @cached_property
    def sensors(self) -> list[Sensor]:
        try:
            sensors = networks.sensors_of(self.the_network, self["sensor"])
        except InputError as error:
            raise NotFound(str(error)) from error
        if self["bbox"]:
            inside = set(self.the_network.stations.filter(**within(self["bbox"])).values_list("pk", flat=True))
            return [sensor for sensor in sensors if sensor.station_id in inside]
        return sensors


class PeriodQuery(SensorsQuery):
    start = serializers.CharField(
        required=False, help_text="An ISO date or timestamp, in local time without an offset."
    )
    end = serializers.CharField(required=False, help_text="A date is included, a timestamp is not.")

    @property
    def period(self) -> tuple[datetime, datetime]:
        return periods.period(self.the_network, self["start"] or "", self["end"] or "")


def fields_of(form: type[forms.Form]) -> dict[str, Any]:
    """Optional fields that describe a form in the schema. The form itself checks the values."""

    def described(field: forms.Field) -> Any:
        common: dict[str, Any] = {"required": False, "help_text": field.help_text}
        if isinstance(field, ListField):
            return serializers.ListField(child=serializers.CharField(), **common)
        if isinstance(field, forms.ChoiceField):
            return serializers.ChoiceField([value for value, _ in field.widget.choices if value], **common)
        kinds = {forms.BooleanField: serializers.BooleanField, forms.IntegerField: serializers.IntegerField}
        return next((made for kind, made in kinds.items() if isinstance(field, kind)), serializers.CharField)(**common)

    return {name: described(field) for name, field in form.base_fields.items()}
