"""Networks, stations and sensors."""

from django_filters import rest_framework as filters
from rest_framework import serializers, viewsets

from sensors.models import Network, Sensor, Station


class InNetworkFilter(filters.FilterSet):  # type: ignore[misc]
    network = filters.CharFilter("network__name", help_text="The network's name.")


class NetworkSerializer(serializers.ModelSerializer[Network]):
    class Meta:
        model = Network
        fields = ["id", "name", "description", "timezone", "holidays", "data_until"]


class NetworkViewSet(viewsets.ReadOnlyModelViewSet[Network]):
    """Groups of sensors that share a time zone and a calendar."""

    queryset = Network.objects.all()
    serializer_class = NetworkSerializer


class StationSerializer(serializers.ModelSerializer[Station]):
    network = serializers.CharField(source="network.name")

    class Meta:
        model = Station
        fields = ["id", "network", "code", "name", "latitude", "longitude", "road_class"]


class StationFilter(InNetworkFilter):
    code = filters.CharFilter()
    road_class = filters.CharFilter()


class StationViewSet(viewsets.ReadOnlyModelViewSet[Station]):
    """Places, whose lanes and directions are sensors."""

    queryset = Station.objects.select_related("network")
    serializer_class = StationSerializer
    filterset_class = StationFilter


class SensorSerializer(serializers.ModelSerializer[Sensor]):
    network = serializers.CharField(source="network.name")
    station = serializers.CharField(source="station.code", allow_null=True)
    measure = serializers.CharField()

    class Meta:
        model = Sensor
        fields = [
            "id", "network", "code", "measure", "unit", "interval", "status", "station", "direction", "lane",
            "data_from", "data_until",
        ]  # fmt: skip


class SensorFilter(InNetworkFilter):
    code = filters.CharFilter()
    station = filters.CharFilter("station__code")
    status = filters.ChoiceFilter(choices=Sensor.Status.choices)


class SensorViewSet(viewsets.ReadOnlyModelViewSet[Sensor]):
    """One series of readings each."""

    queryset = Sensor.objects.select_related("network", "station")
    serializer_class = SensorSerializer
    filterset_class = SensorFilter
