"""The API's 95th percentile for a sensor-month of readings and a week's forecast: 4 clients, 1,000 sensors."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import partial
from http.client import HTTPConnection

import numpy as np

from benchmarks.common import command, scratch_site, serving, verdict, write_wide
from sensors.numerics.time.calendar import Calendar
from sensors.numerics.time.timeline import Grid
from trafficsite.demo import traffic

SENSORS, CLIENTS, REQUESTS = 1_000, 4, 100
GRID, FIRST, LAST = Grid("Europe/Madrid", 15), date(2023, 5, 25), date(2023, 6, 30)
ROUTES = {"readings/?start=2023-06-01&end=2023-06-30": 30 * 96, "forecasts/?start=2023-07-01&end=2023-07-07": 7 * 96}


def milliseconds(port: int, token: str, route: str, client: int) -> list[float]:
    connection, times = HTTPConnection("127.0.0.1", port), []
    for sensor in np.random.default_rng(client).integers(SENSORS, size=REQUESTS):
        began = time.perf_counter()
        connection.request("GET", f"/api/v1/{route}&sensor=S{sensor:04}", headers={"Authorization": f"Token {token}"})
        body = connection.getresponse().read()
        times.append(1000 * (time.perf_counter() - began))
        if body.count(b'"timestamp"') != ROUTES[route]:
            raise SystemExit(f"An answer is incomplete: {body[:200]!r}")
    return times[5:]  # the first ones open connections


def main() -> None:
    counts = traffic.volumes(Calendar().days(FIRST, LAST), GRID.minutes, SENSORS)
    counts[np.random.default_rng(0).random(counts.shape) < 0.02] = np.nan
    with scratch_site() as folder:
        command(
            "import_readings",
            write_wide(folder / "wide.parquet", GRID.timeline(FIRST, LAST), counts),
            "--timezone",
            GRID.zone,
        )
        # How the stored values were made does not change how fast they are read.
        command("impute", "--method", "profile")
        command("forecast", "--method", "weekly_mean", "--start", "2023-07-01", "--end", "2023-07-07")
        from django.contrib.auth.models import User

        from forecasting.models import Forecast
        from trafficsite.models import Token

        Forecast.objects.update(method="auto")
        token = Token(user=User.objects.create_superuser(username="benchmark"), name="benchmark").issue()
        os.environ["API_RATE"] = "100000/minute"
        with serving() as port, ThreadPoolExecutor(CLIENTS) as pool:
            time.sleep(15)  # the workers finish starting
            for route in ROUTES:
                times = np.concatenate(list(pool.map(partial(milliseconds, port, token, route), range(CLIENTS))))
                median, slow = np.quantile(times, [0.5, 0.95])
                verdict(f"{route}: median {median:.0f} ms; 95th percentile, under 100", slow, slow < 100)


if __name__ == "__main__":
    main()
