import numpy as np

from tests.helpers import MONDAY, city, named, wide
from tests.processes import Installation

DUMP = """
print(list(Flag.objects.order_by("sensor", "start", "rule").values_list("sensor", "start", "end", "rule", "problem")))
print([each.values.tolist() for each in Forecast.objects.order_by("origin", "sensor")])
print([each.values.tolist() for each in Estimates.objects.order_by("sensor", "day")])
"""


def test_a_first_run_and_a_night_come_out_the_same_on_one_core_and_on_three(tmp_path):
    values, random = city(days=29, sensors=36).values, np.random.default_rng(0)
    values[::2] = np.roll(values[::2], 6, axis=2)  # two groups
    values[random.random(values.shape) < 0.03] = np.nan
    values[:4, 20, 6:20] = 0
    files = tmp_path / "history.csv", tmp_path / "day.csv"
    files[0].write_text(wide(named(values[:, :28])))
    files[1].write_text(wide(named(values[:, 28:]), np.datetime64(MONDAY) + 28))
    stored = []
    for cores in (1, 3):
        site = Installation(tmp_path / f"home{cores}")
        for file in files:
            site.run("import_readings", file)
            site.run("refresh", "--cores", cores)
        stored.append(site.python(DUMP).splitlines())
    assert all(len(each) > 100 for each in stored[0])
    assert [first == second for first, second in zip(*stored, strict=True)] == [True] * 3
