"""Real processes are killed in mid-job. A table lock holds each job at a known point."""

import os
import signal
from contextlib import contextmanager
from urllib.error import URLError

import numpy as np
import psycopg
import pytest

from tests.helpers import city, named, wide
from tests.processes import Api, Installation, until

VALUES = city(days=21, sensors=2).values
VALUES[0, 10] = np.nan


class Site(Installation):
    def sql(self, query):
        with psycopg.connect(host=self.host, user="trafficsite", dbname="postgres", autocommit=True) as connection:
            return connection.execute(query).fetchall()

    @contextmanager
    def holding(self, table):
        """Yields a function that waits until some process is stuck at the table."""
        connection = psycopg.connect(host=self.host, user="trafficsite", dbname="postgres")
        try:
            connection.execute(f"LOCK {table} IN SHARE MODE")
            yield lambda: until(
                lambda: self.sql(f"SELECT 1 FROM pg_locks WHERE NOT granted AND relation = '{table}'::regclass")
            )
        finally:
            connection.close()

    def kill(self, pattern, number=signal.SIGKILL):
        victims = [pid for pid, command in self.processes().items() if pattern in command]
        assert victims
        for pid in victims:
            os.kill(pid, number)

    def new_network(self, name):
        (self.home.parent / "counts.csv").write_text(wide(named(VALUES)))
        return self.start("import_readings", self.home.parent / "counts.csv", "--network", name)

    def job(self, number):
        try:
            return self.api(f"/api/v1/jobs/{number}/")
        except URLError:
            return {"state": "unknown"}

    def assert_filled_once(self, network, number):
        until(lambda: self.job(number)["state"] == "done", 150)
        rows = self.api(f"/api/v1/readings/?network={network}")["results"]
        assert [row["status"] == "imputed" for row in rows] == np.isnan(VALUES).ravel().tolist()
        assert self.api(f"/api/v1/gaps/?network={network}")["count"] == 1
        assert self.api("/api/v1/jobs/?state=running")["count"] == 0


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("crashes") / "home", RESEND_SECONDS="3")
    with site.serving() as (address, _):
        site.api, site.host = (
            Api(site, address),
            site.python("from trafficsite.embedded import postgres; print(postgres.database()['HOST'])"),
        )
        yield site
    assert site.processes() == {}


def queue_filling(site, network):
    return site.api("/api/v1/jobs/", {"kind": "impute", "network": network, "parameters": {"method": "linear"}})["id"]


def test_a_killed_import_leaves_nothing_and_can_be_run_again(site):
    with site.holding("sensors_importchange") as stuck:
        process = site.new_network("killed")
        stuck()
        process.kill()
        process.communicate()
    until(
        lambda: (
            site.sql("SELECT state FROM sensors_job WHERE kind = 'import_readings' ORDER BY id DESC LIMIT 1")
            == [("failed",)]
        )
    )
    assert site.sql("SELECT 1 FROM sensors_network WHERE name = 'killed'") == []
    assert "984 added" in site.new_network("killed").communicate()[0]


@pytest.mark.parametrize("victim", ["worker", "database"])
def test_a_job_finishes_after_its_worker_or_its_database_is_killed(site, victim):
    site.new_network(victim).communicate()
    with site.holding("imputation_estimates") as stuck:
        number = queue_filling(site, victim)
        stuck()
        site.kill("--queues celery" if victim == "worker" else "bin/postgres -D")
    site.assert_filled_once(victim, number)
    assert site.job(number)["state"] == "done"


def test_a_job_queued_while_the_broker_is_down_runs_when_it_is_back(site):
    site.new_network("broker").communicate()
    site.kill("valkey-server")
    site.assert_filled_once("broker", queue_filling(site, "broker"))


def test_a_job_delivered_twice_and_started_twice_stores_its_work_once(site):
    site.new_network("twice").communicate()
    with site.holding("imputation_estimates") as stuck:
        number = queue_filling(site, "twice")
        stuck()
        site.python(f"from sensors.services import jobs; jobs.send(Job.objects.get(pk={number}))")
        rival = site.start("impute", "--network", "twice", "--method", "linear")
        until(lambda: site.sql("SELECT count(*) FROM pg_locks WHERE NOT granted") == [(2,)])
    assert "Made" in rival.communicate()[0]
    site.assert_filled_once("twice", number)
    assert site.sql(f"SELECT attempts FROM sensors_job WHERE id = {number}") == [(1,)]


def test_a_dropped_file_that_kills_its_worker_at_every_attempt_goes_to_failed(site):
    site.new_network("fatal").communicate()
    folder = site.home / "inbox" / "fatal"
    folder.mkdir(exist_ok=True)
    (folder / "latest.csv").write_text(wide({"A": [1, 2]}))
    os.utime(folder / "latest.csv", (0, 0))
    job, scan = "FROM sensors_job WHERE kind = 'import_dropped'", "from sensors.services import inbox; inbox.scan()"
    with site.holding("sensors_importchange"):
        site.python(scan)
        for attempt in (1, 2, 3):
            until(lambda attempt=attempt: site.sql(f"SELECT attempts, state {job}") == [(attempt, "running")])
            until(lambda: not (folder / "latest.csv").exists())
            # A backend that came to wait only after the kill would keep the job's lock.
            until(lambda: site.sql("SELECT count(*) FROM pg_locks WHERE NOT granted") != [(0,)])
            site.kill("--queues celery")
            site.sql("SELECT pg_terminate_backend(pid) FROM pg_locks WHERE NOT granted")
        until(lambda: site.sql(f"SELECT state {job}") == [("failed",)])
    site.python(scan)
    assert "stopped 3 times" in (folder / "failed" / "latest.csv.report.txt").read_text()
    assert site.sql(f"SELECT count(*) {job}") == [(1,)]
