"""Long work: a POST answers 202 with a job to poll."""

from typing import Any

from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse

from sensors.api.places import InNetworkFilter
from sensors.forms import form_of
from sensors.models import Job
from sensors.services.running import jobs
from sensors.services.stored import networks


class JobSerializer(serializers.ModelSerializer[Job]):
    network = serializers.CharField(source="network.name", allow_null=True)

    parameters = serializers.SerializerMethodField()

    def get_parameters(self, job: Job) -> dict[str, Any]:
        """Without the paths at which the server keeps files."""
        files = {"files": [name for name, _ in job.parameters["files"]]} if "files" in job.parameters else {}
        return dict(job.parameters | files)

    class Meta:
        model = Job
        fields = [
            "id", "kind", "network", "parameters", "state", "progress", "activity", "result", "error",
            "created_at", "started_at", "finished_at",
        ]  # fmt: skip


class NewJobSerializer(serializers.Serializer[Any]):
    kind = serializers.ChoiceField([name for name, kind in jobs.KINDS.items() if kind.form])
    network = serializers.CharField(default=networks.DEFAULT)
    parameters = serializers.DictField(default=dict, help_text="The command's options, with underscores for hyphens.")


class JobFilter(InNetworkFilter):
    kind = filters.CharFilter()
    state = filters.ChoiceFilter(choices=Job.State.choices)


def accepted(request: Request, job: Job) -> Response:
    location = reverse("job-detail", [job.pk], request=request)
    return Response(JobSerializer(job).data, status.HTTP_202_ACCEPTED, headers={"Location": location})


class JobViewSet(viewsets.ReadOnlyModelViewSet[Job]):
    """Long work, with its progress and its result or error."""

    queryset = Job.objects.select_related("network")
    serializer_class = JobSerializer
    filterset_class = JobFilter

    @extend_schema(request=NewJobSerializer, responses={202: JobSerializer})
    def create(self, request: Request) -> Response:
        """Queue a job for a worker."""
        new = NewJobSerializer(data=request.data)
        new.is_valid(raise_exception=True)
        kind = new.validated_data["kind"]
        network = networks.named(new.validated_data["network"])
        parameters = form_of(kind).checked(new.validated_data["parameters"])
        networks.sensors_of(network, parameters.get("sensor", ()))
        return accepted(request, jobs.queue(kind, network, parameters, request.user.pk))

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def cancel(self, request: Request, pk: str) -> Response:
        """Stop a job that has not finished."""
        jobs.cancel(self.get_object())
        return Response(JobSerializer(self.get_object()).data)
