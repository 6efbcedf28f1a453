"""Containers, mail, lockouts, and libraries that change."""

import os
import signal
import socket
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
from axes.models import AccessAttempt
from django.core.cache import caches
from django.db import connection
from django.db.models import F

from imputation.numerics.default_imputer.trees import Trees
from sensors.errors import InputError
from sensors.models import Job, Network
from sensors.services.quality import digest
from sensors.services.running import allowance, cores
from sensors.services.running.refits import FileShelf


@pytest.mark.parametrize(
    ("files", "allowed"),
    [
        ({"cpu.max": "max 100000", "memory.max": "max"}, 16),
        ({"cpu.max": "250000 100000"}, 3),
        ({"work/cpu.max": "max 100000", "cpu.max": "50000 100000"}, 1),
        ({"work/memory.max": str(4 * 2**30)}, 4),
        ({"cpu/cpu.cfs_quota_us": "200000", "cpu/cpu.cfs_period_us": "100000"}, 2),
        (
            {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000", "memory/memory.limit_in_bytes": "9" * 18},
            16,
        ),
    ],
)
def test_processes_keep_to_a_containers_limits(tmp_path, monkeypatch, files, allowed):
    for name, text in (files | {"own": "0::/work"}).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(allowance, "CGROUP", tmp_path)
    monkeypatch.setattr(allowance, "OWN_CGROUP", tmp_path / "own")
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(16))
    assert allowance.cores() == allowed


def test_processes_leave_the_database_half_of_its_free_connections(db):
    with connection.cursor() as cursor:
        cursor.execute(f"ALTER DATABASE {connection.settings_dict['NAME']} CONNECTION LIMIT 7")
    assert 1 <= allowance.connections() <= 3


def test_a_digest_that_cannot_be_sent_shows_as_a_failed_job(manager, settings):
    Job.objects.create(kind="refresh", parameters={}, state="failed", error="No disk.")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = closed.getsockname()
        settings.DIGEST_TO = ["roads@example.org"]
        with pytest.raises(ConnectionRefusedError):
            digest.send()
    assert not Job.objects.filter(reported=True).exists()
    assert "could not be sent through 127.0.0.1" in manager.get("/admin/sensors/job/").text
    assert manager.get(f"/admin/sensors/job/{Job.objects.first().pk}/change/").status_code == 200


@pytest.mark.parametrize(("port", "security"), [("465", "True False"), ("587", "False True")])
def test_port_465_speaks_tls_from_the_start(port, security):
    code = "from trafficsite import settings; print(settings.EMAIL_USE_SSL, settings.EMAIL_USE_TLS)"
    environment = os.environ | {"EMAIL_PORT": port, "EMAIL_USER": "roads"}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment, text=True).strip() == security


def test_trying_again_does_not_lengthen_a_lockout(client, admin_user):
    def log_in(password):
        return client.post("/admin/login/", {"username": admin_user.username, "password": password}).status_code

    for _ in range(5):
        log_in("wrong")
    for _ in range(2):
        assert log_in("password") == 429
        AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=8))
    assert log_in("password") == 302


def test_trees_fall_back_on_the_librarys_own_prediction(monkeypatch):
    inputs = np.random.default_rng(0).random((300, 2))
    quick = Trees(inputs, inputs[:, 0], None, 0, max_iter=10).predict(inputs)
    monkeypatch.setattr(Trees, "_copy_nodes", lambda self, model: model._renamed)
    assert Trees(inputs, inputs[:, 0], None, 0, max_iter=10).predict(inputs) == pytest.approx(quick)


def test_a_networks_models_go_with_it(db, settings, django_capture_on_commit_callbacks):
    caches["models"].clear()
    gone, kept = (Network.objects.create(name=name) for name in "ab")
    for network in (gone, kept):
        FileShelf(f"{network.pk}-1-quality").put("survey", "x", [1])
    with django_capture_on_commit_callbacks(execute=True):
        gone.delete()
    assert [file.name.partition("-")[0] for file in Path(settings.CACHES["models"]["LOCATION"]).iterdir()] == [
        str(kept.pk)
    ]


def test_a_process_that_the_system_kills_is_told_of_in_a_sentence(transactional_db):
    with cores.using(2), pytest.raises(InputError, match=r"want of memory.*--cores 1"):
        cores.run([lambda progress: os.kill(os.getpid(), signal.SIGKILL)] * 2)
