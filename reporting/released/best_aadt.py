"""The `auto` AADT, as it was first asked for."""

from collections.abc import Iterator, Sequence

from reporting.services.aadt import best_aadt
from reporting.services.aadt.references import Reference
from reporting.services.aadt.rows import Aadt
from sensors.models import Flag
from sensors.services.sites.naming import Subject
from sensors.services.sites.years import Year


def row(year: Year, reference: Reference, flags: Sequence[Flag]) -> Aadt:
    """The year reads its own flags."""
    return best_aadt.signed(year, reference).row


def with_years(
    subjects: Sequence[Subject], number: int, reference: Reference | None = None
) -> Iterator[tuple[Year, Aadt]]:
    return ((year, figure.row) for year, figure in best_aadt.signed_years(subjects, number, reference))
