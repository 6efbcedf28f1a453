"""Uploads, their reports, and undoing them."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from sensors.api.jobs import JobSerializer, accepted
from sensors.api.places import InNetworkFilter
from sensors.api.queries import fields_of
from sensors.forms import ImportForm
from sensors.models import Import
from sensors.services.loading import uploads
from sensors.services.running import jobs

MOST_LIVE_READINGS = 20_000
LIVE_OPTIONS = ["network", "timezone", "holidays", "unit", "interval", "on_conflict"]


class ImportSerializer(serializers.ModelSerializer[Import]):
    network = serializers.CharField(source="network.name")
    user = serializers.CharField(source="user.username", allow_null=True)

    class Meta:
        model = Import
        fields = ["id", "network", "name", "checksum", "user", "created_at", "undone_at", "report"]


class UploadSerializer(serializers.Serializer[Any]):
    file = serializers.ListField(child=serializers.FileField(), min_length=1, help_text="Repeat it for several files.")

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | fields_of(ImportForm)


class ImportViewSet(viewsets.ReadOnlyModelViewSet[Import]):
    """What each import added, left, and set aside."""

    queryset = Import.objects.select_related("network", "user")
    serializer_class = ImportSerializer
    filterset_class = InNetworkFilter
    parser_classes = [MultiPartParser]
    write_permission = "sensors.add_import"

    @extend_schema(request=UploadSerializer, responses={202: JobSerializer})
    def create(self, request: Request) -> Response:
        """Upload files, with the options of `import_readings`. The job's result is the report."""
        upload = UploadSerializer(data=request.data)
        upload.is_valid(raise_exception=True)
        files = upload.validated_data.pop("file")
        options = ImportForm.checked(upload.validated_data)
        return accepted(request, uploads.queue(uploads.keep(files), options, request.user.pk))

    @extend_schema(request=None, responses={202: JobSerializer})
    @action(["post"], detail=True)
    def undo(self, request: Request, pk: str) -> Response:
        """Take the import's readings out again."""
        record = self.get_object()
        return accepted(request, jobs.queue("undo_import", record.network, {"number": record.pk}, request.user.pk))


class LiveReadingSerializer(serializers.Serializer[Any]):
    sensor = serializers.CharField()
    timestamp = serializers.CharField(help_text="The start of the interval, best with its UTC offset.")
    value = serializers.FloatField(allow_null=True)


class LiveSerializer(serializers.Serializer[Any]):
    readings = serializers.ListField(child=LiveReadingSerializer(), min_length=1)

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {
            name: field for name, field in fields_of(ImportForm).items() if name in LIVE_OPTIONS
        }

    def to_internal_value(self, data: Any) -> Any:
        if (
            isinstance(data, dict)
            and isinstance(data.get("readings"), list)
            and len(data["readings"]) > MOST_LIVE_READINGS
        ):
            raise serializers.ValidationError({"readings": [f"Send at most {MOST_LIVE_READINGS:,}, or upload a file."]})
        return super().to_internal_value(data)


def receive_live(request: Request) -> Response:
    live = LiveSerializer(data=request.data)
    live.is_valid(raise_exception=True)
    rows = [(each["sensor"], each["timestamp"], each["value"]) for each in live.validated_data.pop("readings")]
    options = ImportForm.checked(live.validated_data) | {"user_id": request.user.pk}
    return Response(uploads.import_live(rows, options))
