import secrets
from argparse import ArgumentParser
from typing import Any

from django.contrib.auth.models import User

from sensors.management.base import DataCommand
from trafficsite.embedded import supervisor


class Command(DataCommand):
    help = "Run the site, the broker, the workers and the scheduler, until Ctrl-C."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="Default: %(default)s.")
        parser.add_argument("--host", default="127.0.0.1", help="The address to listen on. Default: %(default)s.")

        parser.add_argument(
            "--workers",
            type=int,
            default=2,
            choices=range(1, 65),
            metavar="N",
            help="Jobs to run at once. Default: %(default)s.",
        )

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        supervisor.check_port_is_free(host, port)
        with supervisor.running(host, port, options["workers"]) as services:
            self.prepare()
            self.stdout.write(f"Trafficsite is at http://{host}:{port}/\n{self.login()}")
            self.stdout.flush()
            self.tell("Press Ctrl-C to stop.")
            supervisor.keep_alive(services)

    def prepare(self) -> None:
        """Whatever must be done before the address is announced."""

    def login(self) -> str:
        if User.objects.exists():
            return "Log in as before, or set a new password with: trafficsite changepassword USER"
        return self.with_new_password(User(username="admin", is_staff=True, is_superuser=True))

    def with_new_password(self, user: User) -> str:
        password = secrets.token_urlsafe(12)
        user.set_password(password)
        user.save()
        return f"User: {user.username}\nPassword: {password}"
