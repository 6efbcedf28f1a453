"""A network's calendar."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django_filters import rest_framework as filters
from rest_framework import serializers, viewsets

from sensors.api.places import InNetworkFilter
from sensors.errors import InputError
from sensors.models import CalendarDay
from sensors.models.networks import NAME_LENGTH
from sensors.services.reviewing import calendar_edits
from sensors.services.stored import networks, road_calendar


class CalendarEntrySerializer(serializers.Serializer[CalendarDay]):
    id = serializers.IntegerField(read_only=True)
    network = serializers.CharField(default=networks.DEFAULT, help_text="The network's name.")
    kind = serializers.ChoiceField(CalendarDay.Kind.choices)
    name = serializers.CharField(max_length=NAME_LENGTH, required=False, help_text="The kind, unless given.")
    first_day = serializers.DateField()
    last_day = serializers.DateField(required=False, help_text="The first day, unless given.")
    station = serializers.CharField(
        required=False, allow_null=True, help_text="Its code, for works, a closure, a scheme or a counter."
    )
    sensor = serializers.CharField(required=False, allow_null=True, help_text="Its code, in place of the station.")

    def to_representation(self, instance: CalendarDay) -> dict[str, Any]:
        station = instance.station.code if instance.station else None  # it prints as its name
        return {**super().to_representation(instance), "station": station}

    def create(self, validated_data: dict[str, Any]) -> CalendarDay:
        return self.update(CalendarDay(), validated_data)

    def update(self, instance: CalendarDay, validated_data: dict[str, Any]) -> CalendarDay:
        given = validated_data
        if self.partial:
            is_placed = "station" in given or "sensor" in given
            stored = self.to_representation(instance) | {"first_day": instance.first_day, "last_day": instance.last_day}
            given = stored | ({"station": None, "sensor": None} if is_placed else {}) | given
        instance.network = networks.named(given["network"])
        instance.kind = given["kind"]
        instance.name = given.get("name") or given["kind"].capitalize()
        instance.first_day = given["first_day"]
        instance.last_day = given.get("last_day") or given["first_day"]
        codes = given.get("station") or "", given.get("sensor") or ""
        instance.station, instance.sensor = road_calendar.place(instance.network, *codes)
        try:
            instance.full_clean()
        except ValidationError as error:
            raise InputError(" ".join(error.messages)) from None
        calendar_edits.save(instance, self.context["request"].user.pk)
        return instance


class CalendarFilter(InNetworkFilter):
    kind = filters.ChoiceFilter(choices=CalendarDay.Kind.choices)
    station = filters.CharFilter(method="at_station", help_text="Its own entries, and those of its sensors.")
    sensor = filters.CharFilter("sensor__code")
    start = filters.DateFilter("last_day", "gte", help_text="Entries that reach this day or a later one.")
    end = filters.DateFilter("first_day", "lte", help_text="Entries that begin by this day.")

    def at_station(self, entries: QuerySet[CalendarDay], _: str, code: str) -> QuerySet[CalendarDay]:
        return entries.filter(Q(station__code=code) | Q(sensor__station__code=code))


class CalendarViewSet(viewsets.ModelViewSet[CalendarDay]):
    """Holidays and events of a whole network; and works, closures, schemes and repairs of a station or a sensor."""

    queryset = CalendarDay.objects.select_related("network", "station", "sensor")
    serializer_class = CalendarEntrySerializer
    filterset_class = CalendarFilter
    write_permission = "sensors.change_calendarday"

    def perform_destroy(self, instance: CalendarDay) -> None:
        calendar_edits.delete([instance], self.request.user.pk)
