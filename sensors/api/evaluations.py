from django_filters import rest_framework as filters
from rest_framework import serializers, viewsets

from sensors.api.places import InNetworkFilter
from sensors.models import Evaluation


class EvaluationSummarySerializer(serializers.ModelSerializer[Evaluation]):
    network = serializers.CharField(source="network.name")

    class Meta:
        model = Evaluation
        fields = ["id", "network", "kind", "parameters", "created_at"]


class EvaluationSerializer(EvaluationSummarySerializer):
    class Meta(EvaluationSummarySerializer.Meta):
        fields = [*EvaluationSummarySerializer.Meta.fields, "tables"]


class EvaluationFilter(InNetworkFilter):
    kind = filters.CharFilter()


class EvaluationViewSet(viewsets.ReadOnlyModelViewSet[Evaluation]):
    """Stored comparisons of methods. The jobs whose kind starts with `evaluate_` make them."""

    queryset = Evaluation.objects.select_related("network").defer("tables")
    filterset_class = EvaluationFilter

    def get_serializer_class(self) -> type[EvaluationSummarySerializer]:
        return EvaluationSummarySerializer if self.action == "list" else EvaluationSerializer
