"""From a file's tables to the plans that read them, and back to the recipe that would read the next such file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from sensors.importing.guessing import doubts, guess, reports
from sensors.importing.opening.table import Table
from sensors.importing.reading import columns, companions, cutting, following, forms, plausibility
from sensors.importing.reading.extract import Extraction
from sensors.importing.reading.plan import Plan
from sensors.importing.recipes import writing
from sensors.importing.recipes.recipe import OF_NUMBERS, SERIES_ROLES, Recipe
from sensors.importing.report import Report
from sensors.importing.resolving import spelling
from sensors.importing.resolving.resolve import Resolver

SEPARATORS = {"spaces": "space"}  # as a recipe names them
SELF_EVIDENT = ("ascii", "utf-8", "utf-8-sig")  # encodings. A plain file tells nothing of the next one's


@dataclass(frozen=True)
class Planned:
    """Of one plain table."""

    plans: list[Plan]  # its totals', and then those of its classes and speeds
    recipe: Recipe  # of its file


def of(whole: Table, given: Recipe, stored: frozenset[str], report: Report) -> Iterator[Planned]:
    """`stored` has the codes of the network's sensors, as `spelling.plain` gives them."""
    of_file = reports.ready_to_cut(whole, given) if given.guess else given
    for section, cut in cutting.plain_tables(whole, of_file, report):
        guessed = guess.completed(section, cut, stored) if given.guess else cut
        for table, recipe in cutting.of_section(section, guessed, report):
            plans = _checked(following.plan(table, recipe), given, stored, report)
            ignored = columns.named(plans[0].header, _not_used(plans))
            if guessed.sections:
                ignored = forms.in_the_section(ignored, guessed)
            saved = guessed
            if ignored:
                saved = replace(saved, columns=saved.columns | {"ignore": saved.columns.get("ignore", ()) + ignored})
            if given.describes_a_report:
                saved = reports.with_guessed_columns(of_file, cut, saved, plans[0]) if given.guess else given
            yield Planned(plans, saved)


def _checked(totals: Plan, given: Recipe, stored: frozenset[str], report: Report) -> list[Plan]:
    plans = [totals, *companions.of(totals)]
    unread = set.intersection(*(set(plan.unread) for plan in plans))
    remarks = [*totals.doubts(), *_on_numbers(totals, unread, given, stored)]
    if numeric := plausibility.with_numbers(totals, unread):
        remarks.append(f"these columns of numbers were not read: {totals.header.listed(numeric)}.")
    for remark in (*remarks, *(doubts.of(totals) if given.guess else ())):
        report.note(f"{totals.table.name}: {remark}")
    return plans


def _not_used(plans: Sequence[Plan]) -> list[int]:
    """Empty ones too, since the next file may fill them."""
    header = plans[0].header
    if header.layout.name:
        return []
    return sorted(set(range(len(header.names))).difference(*(plan.read for plan in plans)))


def _on_numbers(totals: Plan, unread: set[int], given: Recipe, stored: frozenset[str]) -> list[str]:
    chosen = given.options.value_column or given.columns.get("values", ())

    def are_chosen(some: Sequence[int]) -> bool:
        names = (f"-{spelling.plain(totals.header.names[column])}" for column in some)
        are_stored = all(any(f"-{code}".endswith(name) for code in stored) for name in names)
        return are_stored or bool(totals.header.layout.name) or (bool(chosen) and tuple(chosen) != ("*",))

    plausibility.check_no_value_is_copied(totals)
    if given.guess:
        plausibility.check_unread(totals, unread, chosen)
    else:
        plausibility.check_nothing_is_new(totals, unread)
    return list(plausibility.check_sums(totals, are_chosen))


def _layout_of(recipe: Recipe) -> tuple[object, ...]:
    keys = [recipe.columns.get(role, ()) for role in ("time", *SERIES_ROLES)]
    return recipe.layout.name, recipe.across, recipe.shapes, recipe.sections, recipe.slots, recipe.add_columns, keys


def _with_names_of(first: Recipe, later: Recipe) -> Recipe:
    """A column's number holds for its own table only, and so only names are added."""
    named = dict(first.columns)
    for role in (*OF_NUMBERS, "ignore"):
        if names := [name for name in later.columns.get(role, ()) if isinstance(name, str)]:
            named[role] = tuple(dict.fromkeys([*named.get(role, ()), *names]))
    meanings = first.options.meanings + later.options.meanings
    return replace(first, columns=named, options=replace(first.options, meanings=meanings))


@dataclass
class Used:
    """The first table's recipe, with the others' columns and what only the whole of the files could tell."""

    recipe: Recipe | None = None
    intervals: set[int] = field(default_factory=set)
    units: set[str] = field(default_factory=set)
    labels: set[str] = field(default_factory=set)
    unlike: str = ""  # the name of the first table that the recipe does not describe

    def note(self, planned: Planned, extraction: Extraction, resolver: Resolver) -> None:
        self.labels.add(resolver.labels_used)
        if self.recipe:
            if _layout_of(planned.recipe) == _layout_of(self.recipe):
                self.recipe = _with_names_of(self.recipe, planned.recipe)
            else:
                self.unlike = self.unlike or extraction.plan.table.name
            return
        found, conventions = extraction.plan.table.found, extraction.conventions
        options = planned.recipe.options
        separator, encoding = found.get("separator", ""), found.get("encoding", "")
        speed_units = (plan.unit for plan in planned.plans if plan.companion == "speed")
        options = replace(
            options,
            sheet=options.sheet or (found["sheet"] if "sheets not read" in found else ""),
            records=options.records or found.get("records", ""),
            separator=options.separator or SEPARATORS.get(separator, separator),
            encoding=options.encoding or ("" if encoding.lower() in SELF_EVIDENT else encoding),
            saved_date=options.date or options.saved_date,
            date_order=conventions.order.value,
            decimal={".": "point", ",": "comma"}.get(conventions.decimal.value, ""),
            sensor_column=(),  # the recipe's columns hold these
            time_column=(),
            value_column=(),
            absent=options.absent or ("" if options.per_vehicle else "missing"),
            speed_unit=next(speed_units, options.speed_unit),
        )
        self.recipe = replace(planned.recipe, options=options, guess=False)

    def as_toml(self) -> str:
        if not self.recipe:
            return ""
        options = self.recipe.options
        if len(self.intervals) == 1 and not self.recipe.slots:
            options = replace(options, interval=options.interval or min(self.intervals))
        if len(self.labels) == 1 and not self.recipe.successive:
            options = replace(options, labels=min(self.labels))
        if len(self.units) == 1:
            options = replace(options, unit=options.unit or min(self.units))
        doubt = f"A table in {self.unlike} is laid out otherwise than the first, and needs a recipe of its own."
        return writing.as_toml(replace(self.recipe, options=options), [doubt] if self.unlike else [])
