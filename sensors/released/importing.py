"""The importer's classes and lists from before recipes."""

from sensors.importing.guessing import choice, guess
from sensors.importing.guessing.look import Look
from sensors.importing.opening.table import Table
from sensors.importing.options import Options
from sensors.importing.reading import cutting, following
from sensors.importing.reading.plan import Plan
from sensors.importing.recipes import known, parsing
from sensors.importing.recipes.layouts import Marks
from sensors.importing.report import Report

LAYOUTS = known.layouts()
PEMS_LANES = [f"Lane {lane} {what}" for lane in range(1, 13) for what in ("Flow", "Occupancy", "Speed")]
PEMS_OBSERVED = Marks("% Observed")
PEMS_PERIODS = "5 Minutes|Hour"


def make(table: Table, options: Options, stored: frozenset[str] = frozenset()) -> Plan:
    recipe = guess.completed(table, parsing.recipe_of(options), stored)
    return following.plan(*next(cutting.of_section(table, recipe, Report())))


class TimeFinder:
    def __init__(self, table: Table, options: Options) -> None:
        self.look = Look.at(table, parsing.recipe_of(options))
        self.table = table
        self.header = self.look.header
        self.layout = self.look.layout
        self.options = self.look.options
        self.roles = list(self.look.roles)


class ValueFinder(TimeFinder):
    def __init__(self, table: Table, options: Options, stored: frozenset[str]) -> None:
        super().__init__(table, options)
        self.stored = stored

    def clear_columns(self) -> tuple[list[int], list[int], list[int]]:
        return choice.clear_columns(self.look)
