"""The queue of problems, and silent sensors."""

import numpy as np
import pytest

from sensors.models import Flag, Problem, Sensor
from tests.helpers import city, named, run_queued, wide


@pytest.fixture
def queue(product):
    """Two outages that still go on. One that is over needs nobody."""
    values = city(days=42, sensors=6).values
    values[0, 35], values[0, 38:], values[2, 40:], values[4:, -5:] = 0, 0, 0, np.nan
    product.load(wide(named(values)))
    product.run("assess_quality")
    return list(Problem.objects.waiting())


def decide(client, problem, action):
    return client.post(f"/admin/sensors/problem/{problem.pk}/decide/", {"action": action, "advance": 1})["Location"]


def decisions():
    return list(Flag.objects.order_by("pk").values_list("pk", "decision", "decided_by", "decided_at"))


def test_decisions_lead_from_the_worst_problem_to_an_empty_queue(manager, queue):
    assert [problem.sensor.code for problem in queue] == ["S0", "S2"]
    assert manager.get("/admin/sensors/problem/next/")["Location"] == f"/admin/sensors/problem/{queue[0].pk}/change/"
    assert decide(manager, queue[0], "proposed").startswith(f"/admin/sensors/problem/{queue[1].pk}/")
    assert "Nothing is waiting" in manager.get(decide(manager, queue[1], "accept")).text


def test_undoing_brings_back_the_decisions_that_were_there(manager, queue):
    manager.post("/admin/sensors/flag/", {"action": "accept", "_selected_action": [queue[0].flags.first().pk]})
    before = decisions()
    decide(manager, queue[0], "reject")
    assert decisions() != before
    manager.post("/admin/sensors/problem/undo/", {"problem": queue[1].pk})
    assert decisions() != before
    manager.post("/admin/sensors/problem/undo/", {"problem": queue[0].pk})
    assert decisions() == before
    assert queue[0] in Problem.objects.waiting()


def test_the_screen_shows_the_roads_other_direction_as_a_neighbour(planner, queue):
    page = planner.get(f"/admin/sensors/problem/{queue[1].pk}/change/")
    names = [trace["name"] for trace in page.context["blocks"][0].content["figure"]["data"]]
    assert names[:2] == ["Expected", "As read"]
    assert "S3" in names[2:]
    assert "/decide/" not in page.text


def test_silent_sensors_are_retired_together_and_no_others(manager, product, queue):
    manager.post("/admin/sensors/sensor/silent/", {"sensor": list(Sensor.objects.values_list("pk", flat=True))})
    run_queued()
    assert [sensor.code for sensor in Sensor.objects.filter(status="retired")] == ["S4", "S5"]
    assert len(product.export("--sensor", "S4")) == 37 * 24


@pytest.mark.parametrize(
    ("proposal", "correction", "decision"),
    [("scale", {"factor": 2}, "scaled"), ("shift", {"shift_minutes": 60}, "shifted")],
)
def test_a_proposed_correction_rejects_the_parts_that_have_none(manager, queue, proposal, correction, decision):
    Problem.objects.filter(pk=queue[0].pk).update(proposal=proposal, **correction)
    Flag.objects.filter(pk=queue[0].flags.first().pk).update(**correction)
    decide(manager, queue[0], "proposed")
    assert [flag.decision for flag in queue[0].flags.all()] == [decision, "rejected"]


def test_decisions_are_undone_one_after_another(manager, queue):
    for problem in queue:
        decide(manager, problem, "reject")
    for problem in reversed(queue):
        manager.post("/admin/sensors/problem/undo/", {"problem": problem.pk})
    assert list(Problem.objects.waiting()) == queue
