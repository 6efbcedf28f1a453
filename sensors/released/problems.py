"""What the problems' pages no longer use."""

from django.db.models import Sum
from django.db.models.functions import Abs

from sensors.models import Problem, Sensor


def worst_sensor(problem: Problem) -> Sensor:
    worst = problem.flags.values("sensor").annotate(weight=Sum(Abs("vehicles"))).order_by("-weight", "sensor")[0]
    return Sensor.objects.select_related("network").get(pk=worst["sensor"])
