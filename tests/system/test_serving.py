import json
from urllib.request import Request, urlopen

from tests.helpers import wide
from tests.processes import Installation, until

NEW_TOKEN = "from trafficsite.models import Token; print(Token(user_id=1, name='test').issue())"


def test_a_real_worker_runs_queued_jobs_and_stopping_leaves_nothing(tmp_path):
    site = Installation(tmp_path / "home")
    (tmp_path / "counts.csv").write_text(wide({"A": [50, 50, None, 50, 50]}))
    assert site.run("import_readings", tmp_path / "counts.csv", "--queue") == "Queued job 1.\n"

    with site.serving() as (address, password):
        token = site.run("shell", "--no-imports", "-c", NEW_TOKEN).strip()

        def call(path, body=None):
            headers = {"Authorization": f"Token {token}", "Content-Type": "application/json"}
            return json.load(urlopen(Request(address + path, body and json.dumps(body).encode(), headers)))

        assert len(password) >= 16
        assert call("/healthz") == {"database": "ok", "broker": "ok"}
        until(lambda: call("/api/v1/jobs/1/")["state"] == "done")
        job = call("/api/v1/jobs/", {"kind": "impute"})
        until(lambda: call(f"/api/v1/jobs/{job['id']}/")["state"] == "done")
        filled = call("/api/v1/readings/?sensor=A")["results"][2]
        assert (filled["status"], filled["value"]) == ("imputed", 50)

    assert site.processes() == {}
