from datetime import timedelta

from django.contrib.auth.models import User
from django.utils import timezone

from sensors.management.base import progress_bar
from sensors.models import Network
from sensors.services import jobs
from trafficsite.demo import city
from trafficsite.management.commands import serve


class Command(serve.Command):
    help = "Load a simulated city, run the whole pipeline on it, and serve it."

    def prepare(self) -> None:
        if not (network := Network.objects.filter(name=city.NAME).first()):
            self.tell("Simulating a city.")
            network = city.load(timezone.now())
        if not network.data_until:
            return
        week = {"start": network.data_until.isoformat(), "end": (network.data_until + timedelta(8)).date().isoformat()}
        for kind, parameters in (("assess_quality", {}), ("impute", {}), ("forecast", week)):
            self.tell(f"{jobs.KINDS[kind].title}.")
            with progress_bar() as progress:
                jobs.run_here(kind, network, parameters, progress)

    def login(self) -> str:
        """The demo has a user of its own, so that a new password at each start locks nobody else out."""
        user = User.objects.filter(username="demo").first()
        return self.with_new_password(user or User(username="demo", is_staff=True, is_superuser=True))
