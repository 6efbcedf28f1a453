import pytest

from sensors.errors import InputError
from sensors.models import Job, Network
from sensors.services.running import jobs

CALLS = []


def work(network, progress, outcome="fine"):
    CALLS.append(outcome)
    if outcome == "cancelled":
        jobs.cancel(Job.objects.get())
        progress(0.5)
        CALLS.append("went on")
    if error := {"input": InputError("The file is empty."), "bug": KeyError("x")}.get(outcome):
        raise error
    return {"answer": 42}


@pytest.fixture
def network(db, monkeypatch):
    CALLS.clear()
    monkeypatch.setitem(jobs.KINDS, "work", jobs.Kind("Work", f"{__name__}.work"))
    monkeypatch.setattr(jobs, "PROGRESS_SECONDS", -1)
    return Network.objects.create(name="n")


def test_a_job_queued_twice_and_delivered_twice_runs_once(network):
    for job in [jobs.queue("work", network, {}), jobs.queue("work", network, {})]:
        jobs.run(job.pk)
    assert CALLS == ["fine"]
    assert Job.objects.values_list("state", "result").get() == ("done", {"answer": 42})


@pytest.mark.parametrize(("outcome", "error"), [("input", "The file is empty."), ("bug", "Unexpected KeyError: 'x'")])
def test_bad_input_is_told_from_a_bug(network, outcome, error):
    with pytest.raises((InputError, KeyError)):
        jobs.run_here("work", network, {"outcome": outcome})
    assert Job.objects.values_list("state", "error").get() == ("failed", error)


def test_a_cancelled_job_stops_at_its_next_report(network):
    jobs.run(jobs.queue("work", network, {"outcome": "cancelled"}).pk)
    assert CALLS == ["cancelled"]
    assert Job.objects.get().state == "cancelled"


@pytest.mark.parametrize(
    ("for_worker", "attempts", "state"), [(True, 1, "queued"), (True, 3, "failed"), (False, 1, "failed")]
)
def test_no_job_stays_running_after_its_process_died(network, for_worker, attempts, state):
    Job.objects.create(kind="work", network=network, state="running", for_worker=for_worker, attempts=attempts)
    jobs.settle_interrupted()
    assert Job.objects.get().state == state
