from argparse import ArgumentParser
from typing import Any

from sensors.errors import InputError
from sensors.management.base import DataCommand
from sensors.models import Network
from sensors.services.reviewing import review
from sensors.services.stored import networks, periods
from sensors.words import counted


class Command(DataCommand):
    help = "Say what happened in a range of readings, or in a problem. This outranks the rules."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("verdict", choices=[*review.DECISIONS, review.PROPOSED, review.WITHDRAW])
        self.add_sensor_options(parser)
        self.add_period_options(parser)
        parser.add_argument("--reason", default="")
        parser.add_argument("--problem", type=int, help="A number from list_problems, in place of sensors and times.")
        parser.add_argument("--minutes", type=int, help="For shift: added to the readings' times.")
        parser.add_argument("--factor", type=float, help="For scale: what the readings are multiplied by.")

    def handle(self, *args: Any, **options: Any) -> None:
        network = networks.named(options["network"])
        if options["problem"] is not None:
            self._judge_problem(network, options)
        elif options["verdict"] == review.PROPOSED:
            raise InputError("Only a problem has a proposal: give --problem.")
        elif not (options["start"] and options["end"]):
            raise InputError("Give --start and --end, or --problem.")
        else:
            self._judge_range(network, options)

    def _judge_problem(self, network: Network, options: dict[str, Any]) -> None:
        if options["sensor"] or options["start"] or options["end"] or options["verdict"] == review.SUSPECT:
            raise InputError(
                "A problem is decided whole. For a part of it, or to mark it suspect, give a range instead."
            )
        if not (problem := network.problems.filter(pk=options["problem"], flag_count__gt=0).first()):
            raise InputError(f"Network {network.name!r} has no problem {options['problem']}.")
        count = review.judge_problem(problem, options["verdict"], None, options["minutes"], options["factor"])
        self.stdout.write(f"Recorded for {counted(count, 'flag')}.")

    def _judge_range(self, network: Network, options: dict[str, Any]) -> None:
        sensors = networks.sensors_of(network, options["sensor"])
        period = periods.period(network, options["start"], options["end"])
        if options["verdict"] == review.WITHDRAW:
            self.stdout.write(f"Withdrawn from {counted(review.withdraw_range(sensors, *period, None), 'flag')}.")
            return
        flags = review.judge_range(
            sensors, *period, options["verdict"], options["reason"], None, options["minutes"], options["factor"]
        )
        self.stdout.write(f"Recorded for {counted(len(flags), 'sensor')}.")
