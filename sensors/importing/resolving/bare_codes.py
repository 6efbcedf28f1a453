"""Keeps a titled site's readings in sensors whose codes hold no site, such as `1` for `4-North-1`."""

from collections.abc import Iterable
from dataclasses import replace

from sensors.importing.cells import vocabulary
from sensors.importing.reading.plan import Plan
from sensors.importing.reading.series_names import SeriesName
from sensors.importing.report import Report
from sensors.importing.resolving.spelling import Spellings, plain
from sensors.words import listed


class BareCodes:
    """Nothing stored says whose such a sensor is. The first site to come takes it, and no other site ever shares it."""

    def __init__(self, stored: Iterable[str], earlier: Iterable[dict[str, str]], report: Report) -> None:
        """`earlier` has the `bare_codes` of each import that still stands."""
        self.spellings, self.report = Spellings(stored), report
        self.sites = {plain(code): site for each in earlier for code, site in each.items()}

    def applied(self, plan: Plan, series: list[SeriesName]) -> list[SeriesName]:
        if plan.options.per_vehicle:
            return series
        if plan.former_code:
            return self._of_site(plan, plan.lone_code, {plan.lone_code: plan.former_code}, series)
        for site in _sites(plan, series):
            codes = [code for name in series if (code := name.total or name.code).startswith(f"{site}-")]
            series = self._of_site(plan, site, {code: code.removeprefix(f"{site}-") for code in codes}, series)
        return series

    def _of_site(self, plan: Plan, site: str, bare: dict[str, str], series: list[SeriesName]) -> list[SeriesName]:
        """`bare` has each of the site's totals' codes, with that code less the site."""
        kept = self._kept(plan, site, bare)

        def renamed(name: SeriesName) -> SeriesName:
            if (short := bare.get(full := name.total or name.code, "")) not in kept:
                return name
            return replace(name, code=short + name.code.removeprefix(full), total=short if name.total else "")

        return list(map(renamed, series)) if kept else series

    def _is_stored(self, code: str) -> bool:
        return plain(code) in self.spellings.stored

    def _kept(self, plan: Plan, site: str, bare: dict[str, str]) -> set[str]:
        """Those of a file's bare codes that stay bare."""
        wanted = [code for full, code in bare.items() if self._is_stored(code) and not self._is_stored(full)]
        taken = {code: self.sites[plain(code)] for code in wanted if plain(code) in self.sites}
        others = {code: owner for code, owner in taken.items() if plain(owner) != plain(site)}
        kept = set(taken) - set(others)
        if others:
            code, owner = next(iter(others.items()))
            if plain(code) in map(plain, self.report.bare_codes):
                raise plan.table.error(
                    f"the stored sensor {code!r} may be that of {owner!r} or of {site!r}. Put its site before its "
                    f"code in the admin, as in {f'{owner}-{code}'!r}, and likewise for its other sensors."
                )
            self.report.note(f"{plan.table.name}: sensor {code!r} is that of {owner!r}, so {site!r} gets its own.")
        elif not any(map(self._is_stored, bare)):
            self._take(plan, site, sorted(set(wanted) - kept))
            kept = set(wanted)
        return kept

    def _take(self, plan: Plan, site: str, codes: list[str]) -> None:
        self.sites |= {plain(code): site for code in codes}
        self.report.bare_codes |= dict.fromkeys(codes, site)
        if codes:
            self.report.note(
                f"{plan.table.name}: from now on the readings of {site!r} go to the stored sensors {listed(codes)}, "
                "whose codes hold no site. If those are another site's, undo this import, put that site before "
                "their codes in the admin, and import again."
            )


def _sites(plan: Plan, series: list[SeriesName]) -> list[str]:
    """A title's, or those in a column of places that stands before bare detectors or directions."""
    if plan.site:
        return ["-".join(filter(None, [plan.site, plan.direction]))]
    first = plan.sensor_columns[0] if len(plan.sensor_columns) > 1 else None
    if first in plan.column_roles and vocabulary.names_a_place(plan.header.names[first]):
        return list(dict.fromkeys(name.station for name in series if name.station))
    return []
