"""The shipped nginx configuration in front of a served site, which has also slept through a night."""

import json
import re
import shutil
import socket
import ssl
import subprocess
from http.client import HTTPSConnection
from pathlib import Path
from urllib.parse import urlencode

import pytest

from tests.helpers import city, named, wide
from tests.processes import Installation, until

NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
pytestmark = pytest.mark.skipif(not NGINX, reason="there is no nginx, so the proxy was not tried")

SHIPPED = (Path(__file__).parents[2] / "deploy" / "nginx.conf").read_text()
VALUES = city(days=21, sensors=2).values
# Half a day from now, so that no window around the present holds it.
MISSED_NIGHT = """
from datetime import timedelta
from django.utils import timezone
from forecasting.services import schedule
night, task = timezone.now() - timedelta(hours=12), PeriodicTask.objects.get(name__endswith="nightly")
task.crontab, task.last_run_at = schedule.crontab(f"0 {night.hour} * * *", "UTC"), night - timedelta(1)
task.save()
"""


class Visitor:
    """From an address of its own on this machine."""

    def __init__(self, site, address="127.0.0.1"):
        self.site, self.address, self.cookies = site, address, {}

    def send(self, path, body=None, **headers):
        trust = ssl.create_default_context(cafile=self.site.certificate)
        connection = HTTPSConnection("localhost", self.site.port, source_address=(self.address, 0), context=trust)
        headers |= {"Origin": f"https://localhost:{self.site.port}", "X-CSRFToken": self.cookies.get("csrftoken", "")}
        headers["Cookie"] = "; ".join(f"{name}={value}" for name, value in self.cookies.items())
        connection.request("POST" if body else "GET", path, body, {n.replace("_", "-"): v for n, v in headers.items()})
        response = connection.getresponse()
        self.cookies |= dict(
            re.match(r"(\w+)=([^;]*)", line).groups() for line in response.headers.get_all("Set-Cookie", [])
        )
        return response

    def log_in(self, password, **headers):
        self.send("/admin/login/")
        form = urlencode({"username": "admin", "password": password})
        return self.send("/admin/login/", form, Content_Type="application/x-www-form-urlencoded", **headers).status


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("proxy")
    site = Installation(folder / "home", TRAFFICSITE_HTTPS="on", ALLOWED_HOSTS="localhost")
    (folder / "counts.csv").write_text(wide(named(VALUES)))
    site.run("import_readings", folder / "counts.csv")
    site.python(MISSED_NIGHT)
    site.certificate = folder / "certificate.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=DNS:localhost"
    subprocess.run(
        [*request.split(), "-keyout", folder / "key.pem", "-out", site.certificate], check=True, capture_output=True
    )
    with socket.create_server(("127.0.0.1", 0)) as free:
        site.port = free.getsockname()[1]
    with site.serving() as (address, site.password):
        server = SHIPPED.replace("listen 443", f"listen 127.0.0.1:{site.port}").replace(
            "http://127.0.0.1:8000", address
        )
        temporary = "".join(
            f"{kind}_temp_path {folder}/{kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        (folder / "nginx.conf").write_text(
            f"daemon off; master_process off; user root; pid {folder}/pid; events {{}}\n"
            f"http {{ access_log off; {temporary}\n{server.replace('/etc/ssl/trafficsite', str(folder))} }}"
        )
        with subprocess.Popen([NGINX, "-e", folder / "error.log", "-c", folder / "nginx.conf"]) as nginx:
            try:
                until(lambda: (folder / "pid").exists(), 20)
                yield site
            finally:
                nginx.terminate()


@pytest.fixture(scope="module")
def admin(site):
    visitor = Visitor(site)
    assert visitor.log_in(site.password) == 302
    return visitor


def test_the_night_that_was_missed_runs_at_the_start(admin):
    until(lambda: json.load(admin.send("/api/v1/jobs/?kind=refresh&state=done"))["count"] == 1)
    assert json.load(admin.send("/api/v1/forecasts/?sensor=S0"))["count"] == 8 * 24


def test_a_large_upload_gets_through_and_an_export_is_streamed(admin):
    text = wide({"A": [1, 2]}) + (" " * 1000 + "\n") * 30_000
    parts = [("network", "", "big"), ("file", '; filename="big.csv"', text)]
    body = "".join(f'--x\r\nContent-Disposition: form-data; name="{n}"{more}\r\n\r\n{v}\r\n' for n, more, v in parts)
    job = json.load(admin.send("/api/v1/imports/", body + "--x--\r\n", Content_Type="multipart/form-data; boundary=x"))
    assert until(lambda: json.load(admin.send(f"/api/v1/jobs/{job['id']}/"))["result"])["added"] == 2
    export = admin.send("/api/v1/readings/?format=csv")
    assert export.headers["Transfer-Encoding"] == "chunked"
    assert len(export.read().splitlines()) == 1 + VALUES.size


def test_failed_logins_lock_out_only_the_address_that_they_came_from(site):
    guesser = Visitor(site, "127.0.0.2")
    assert [guesser.log_in("wrong", X_Forwarded_For=f"192.0.2.{n}") for n in range(5)][-1] == 429
    assert guesser.log_in(site.password) == 429
    assert Visitor(site, "127.0.0.3").log_in(site.password) == 302
