"""The same readings give the same figures, however they come in and go out."""

from datetime import timedelta

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from reporting.models import Edition, SiteFigure
from reporting.services.aadt import site_figures
from sensors.models import Network
from sensors.services.quality.assessment import MANY_DAYS
from sensors.services.running.progress import SILENT
from tests.helpers import named, wide
from tests.statistics.test_signed import SPOILT, START, YEAR, year


def test_comparing_an_edition_sees_two_directions_change_places(product):
    product.load(wide(named(year(sensors=2)), START))
    for ways, differences in (("NS", []), ("SN", ["records", "records"])):
        product.run(
            "import_stations", product.file(f"station,sensor,direction\nFord,S0,{ways[0]}\nFord,S1,{ways[1]}\n")
        )
        assert [row["table"] for row in product.rows("publish", *YEAR)] == differences


@settings(max_examples=4, phases=[Phase.generate])
@given(
    st.sampled_from(sorted(SPOILT)),
    st.integers(30, 250),
    st.lists(st.integers(1, 364), min_size=2, max_size=2, unique=True),
    st.permutations(range(3)),
)
@example("noise", 167, [172, 187], [2, 0, 1])
def test_every_way_in_and_out_gives_the_same_figures(product, planner, fault, first, cuts, order):
    values = year(sensors=3)
    values[0, first : first + 60] = SPOILT[fault](values[0, first : first + 60])
    values[1, first : first + 50] = np.nan
    whole, pieces = (f"{name}{Network.objects.count()}" for name in ("whole", "pieces"))
    product.load(wide(named(values), START), "--network", whole)
    edges = [0, *sorted(cuts), 365]
    for piece in order:
        part = values[:, edges[piece] : edges[piece + 1]]
        product.load(wide(named(part), START + timedelta(edges[piece])), "--network", pieces)
        product.run("assess_quality", "--network", pieces)

    def figures(rows):
        return [
            (float(row["aadt"]), float(row["lower"]), float(row["upper"]), row["basis"], "Warning" in row["reason"])
            for row in rows
        ]

    answer = planner.get(f"/api/v1/statistics/aadt/?year=2023&method=auto&network={whole}").json()["results"]
    command = figures(product.rows("aadt", *YEAR, "--method", "auto", "--network", whole))
    product.run("publish", *YEAR, "--network", whole)
    site_figures.refresh_job(Network.objects.get(name=whole), SILENT)
    assert figures(answer) == command
    assert figures(Edition.objects.get(network__name=whole).tables["sites"]) == command
    assert figures(SiteFigure.objects.filter(network__name=whole).order_by("sensor__code").values()) == command
    # Checks between the files may weigh a spike months away by a vehicle more or less.
    in_pieces = figures(product.rows("aadt", *YEAR, "--method", "auto", "--network", pieces))
    if np.diff(edges).min() <= MANY_DAYS.days:
        # A short file has only the days around it judged anew, so an older flag, and with it the band, may lag.
        assert [(row[0], *row[3:]) for row in in_pieces] == [
            pytest.approx((row[0], *row[3:]), abs=1) for row in command
        ]
        product.run("assess_quality", "--network", pieces, "--again")
        in_pieces = figures(product.rows("aadt", *YEAR, "--method", "auto", "--network", pieces))
    assert in_pieces == [pytest.approx(row, abs=1) for row in command]
