from datetime import timedelta

from django.contrib.auth.models import User
from django.utils import timezone

from sensors.management.base import progress_bar
from sensors.models import Network
from sensors.services.running import jobs
from trafficsite.demo import city
from trafficsite.management.commands import serve

SHOWN = ["S01-in", "S01-out"]  # the slow methods run on these


class Command(serve.Command):
    help = "Load a simulated city, run the whole pipeline on it, and serve it."

    def prepare(self) -> None:
        if not (network := Network.objects.filter(name=city.NAME).first()):
            self.tell("Simulating a city.")
            network = city.load(timezone.now())
        if not network.last_day or network.evaluations.exists():
            return
        self.tell("Checking it, filling its gaps and forecasting the week.")
        # The workers and this process share the city's three kinds of sensor.
        kinds = [list(network.sensors.filter(interval=each).values_list("code", flat=True)) for each in (15, 5, 60)]
        queued = [jobs.queue("refresh", network, {"sensor": codes}) for codes in kinds[:2]]
        with progress_bar() as progress:
            jobs.run_here("assess_quality", network, {"sensor": kinds[2]}, progress)
        jobs.wait_for(queued)
        jobs.run_here("site_figures", network, {})
        jobs.queue("publish", network, {"year": network.last_day.year - 1, "by": "demo"})
        jobs.queue("refresh", network, {"sensor": kinds[2]})  # years of hourly data take the longest
        self.tell("Slower models go on in the background; see Jobs.")
        self._queue_slow_work(network)

    def _queue_slow_work(self, network: Network) -> None:
        assert network.last_day
        today = network.last_day
        year = network.last_day.year
        jobs.queue("congestion", network, {})
        for weeks in (3, 2):  # so that there is a record of past forecasts
            start = today - timedelta(weeks=weeks)
            jobs.queue("forecast", network, {"sensor": SHOWN, "start": str(start), "end": str(start + timedelta(6))})
        jobs.queue("year_ahead", network, {})
        for method in ("auto", "lstm"):
            jobs.queue(
                "forecast",
                network,
                {"sensor": SHOWN, "method": method, "start": f"{year + 1}-01-01", "end": f"{year + 2}-12-31"},
            )
        jobs.queue("evaluate_imputation", network, {"sensor": SHOWN, "intervals": [24], "points": [25], "repeats": 3})
        jobs.queue(
            "evaluate_forecast",
            network,
            {"sensor": SHOWN, "method": ["auto", "esnn", "weekly_mean"], "days": 7, "origins": 3},
        )
        jobs.queue("backtest", network, {"sensor": SHOWN})

    def login(self) -> str:
        """The demo has a user of its own, so that a new password at each start locks nobody else out."""
        user = User.objects.filter(username="demo").first()
        return self.with_new_password(user or User(username="demo", is_staff=True, is_superuser=True))
