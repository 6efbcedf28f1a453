from tests.helpers import wide
from tests.processes import Api, Installation, until


def test_a_real_worker_runs_queued_jobs_and_stopping_leaves_nothing(tmp_path):
    site = Installation(tmp_path / "home")
    (tmp_path / "counts.csv").write_text(wide({"A": [50, 50, None, 50, 50]}))
    assert site.run("import_readings", tmp_path / "counts.csv", "--queue") == "Queued job 1.\n"

    with site.serving() as (address, password):
        call = Api(site, address)
        assert len(password) >= 16
        assert call("/healthz") == {"database": "ok", "broker": "ok"}
        until(lambda: call("/api/v1/jobs/1/")["state"] == "done")
        job = call("/api/v1/jobs/", {"kind": "impute"})
        until(lambda: call(f"/api/v1/jobs/{job['id']}/")["state"] == "done")
        filled = call("/api/v1/readings/?sensor=A")["results"][2]
        assert (filled["status"], filled["value"]) == ("imputed", 50)

    assert site.processes() == {}
