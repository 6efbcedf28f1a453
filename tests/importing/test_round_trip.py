from datetime import datetime
from itertools import count
from zoneinfo import available_timezones

from hypothesis import example, given
from hypothesis import strategies as st

from tests.helpers import stamps

NETWORKS = count()
VALUES = st.lists(st.integers(0, 999_999).map(lambda hundredths: hundredths / 100), min_size=5, max_size=120)
CHANGE_DAYS = ["2023-03-26", "2023-10-29", "2023-03-12", "2023-11-05", "2023-04-02", "2023-10-01", "2018-02-17"]


@given(
    zone=st.sampled_from(sorted(available_timezones())),
    day=st.sampled_from(CHANGE_DAYS),
    minutes=st.integers(1, 60),
    values=VALUES,
    offsets=st.booleans(),
    long=st.booleans(),
)
@example("Europe/Madrid", "2023-10-29", 15, [7.0] * 100, False, True)
@example("America/Toronto", "2023-11-05", 7, [float(n) for n in range(100)], False, False)
@example("America/Sao_Paulo", "2018-02-17", 60, [1.5] * 30, False, False)
@example("Europe/Berlin", "2023-03-26", 45, [3.0] * 70, True, True)
def test_import_then_export_returns_the_same_values_in_any_zone(product, zone, day, minutes, values, offsets, long):
    times = stamps(day, len(values), minutes, zone)
    written = times if offsets else [datetime.fromisoformat(time).replace(tzinfo=None).isoformat() for time in times]
    lines = [f"{'007,' * long}{time},{value}" for time, value in zip(written, values, strict=True)]
    network = ("--network", next(NETWORKS))
    product.load(
        "\n".join(["sensor,timestamp,value" if long else "timestamp,007", *lines]), "--timezone", zone, *network
    )
    rows = product.export(*network)
    assert [(row["sensor"], row["timestamp"], float(row["raw"])) for row in rows] == [
        ("007", time, value) for time, value in zip(times, values, strict=True)
    ]
