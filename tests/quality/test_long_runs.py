from datetime import timedelta

import numpy as np
import pytest

from sensors.models import Flag
from sensors.services.quality import detection
from tests.helpers import MONDAY, city, named, wide


@pytest.fixture
def judged_days(monkeypatch):
    lengths = []

    def brief_flags(group, view, first, last, real=detection.brief_flags):
        lengths.append((last - first).days + 1)
        return real(group, view, first, last)

    monkeypatch.setattr(detection, "brief_flags", brief_flags)
    return lengths


def night(product, values, first, end):
    product.load(wide(named(values[:, first:end]), MONDAY + timedelta(first)), "--on-conflict", "replace")
    product.run("assess_quality")


def runs(rule):
    flags = Flag.objects.filter(rule=rule).order_by("start")
    return [((f.start.date() - MONDAY).days, (f.end.date() - MONDAY).days, f.severity) for f in flags]


@pytest.mark.parametrize(("rule", "reading"), [("dead", 0), ("stuck", 77)])
@pytest.mark.parametrize("since", [100, 240])
def test_a_night_lengthens_a_run_of_months_without_judging_them_again(product, judged_days, rule, reading, since):
    values = city(days=305, sensors=4).values
    values[0, since:303] = reading
    night(product, values, 0, 300)
    (before,) = Flag.objects.filter(rule=rule)
    judged_days.clear()
    for day in range(300, 305):
        night(product, values, day, day + 1)
        assert runs(rule) == [(since, min(day + 1, 303), before.severity)]
    assert max(judged_days) < 10
    after = Flag.objects.get(pk=before.pk)
    assert (
        after.reason
        == {
            "dead": f"Zero for {303 - since} days, when about {after.vehicles:,.0f} vehicles would have passed.",
            "stuck": f"Reads exactly 77 vehicles for {303 - since} days.",
        }[rule]
    )
    assert after.vehicles == pytest.approx(before.vehicles * (303 - since) / (300 - since), abs=2)
    product.run("assess_quality", "--again")
    assert Flag.objects.get(pk=before.pk).vehicles == pytest.approx(after.vehicles, rel=0.05)


def test_zeros_from_the_day_of_installation_are_rejected_once_the_sensor_counts(product):
    values = city(days=63, sensors=4).values
    values[0, :60] = 0
    night(product, values, 0, 60)
    assert runs("dead") == [(0, 60, "suspect")]
    for day in range(60, 63):
        night(product, values, day, day + 1)
    assert runs("dead") == [(0, 60, "rejected")]


def test_a_long_run_is_not_lengthened_across_a_break_that_the_rules_see(product):
    values = city(days=301, sensors=4).values
    values[0, 100:] = 77
    values[0, 240] = np.nan
    night(product, values, 0, 300)
    earlier, later = Flag.objects.filter(rule="stuck").order_by("start")
    Flag.objects.filter(pk=later.pk).update(start=earlier.start)
    earlier.delete()
    night(product, values, 300, 301)
    assert runs("stuck") == [(100, 240, earlier.severity), (241, 301, later.severity)]


def test_a_long_run_that_the_last_months_no_longer_show_is_judged_whole(product, judged_days):
    values = city(days=301, sensors=4).values
    sound = values.copy()
    values[0, 100:] = 0
    night(product, values, 0, 300)
    night(product, sound, 298, 301)
    assert runs("dead") == [(100, 298, "rejected")]
    Flag.objects.filter(rule="dead").update(rule="stuck")
    night(product, sound + 1, 300, 301)
    assert (runs("dead"), runs("stuck")) == ([(100, 298, "rejected")], [])


@pytest.mark.parametrize(("rule", "at_noon"), [("dead", 0), ("trickle", 1)])
@pytest.mark.parametrize("sound_days", [1, 2, 3, 5])
def test_the_first_sound_days_after_an_outage_of_months_are_not_rejected(product, rule, at_noon, sound_days):
    values = city(days=200 + sound_days, sensors=4).values
    values[0, 100:200] = 0
    values[0, 100:200, 12] = at_noon
    night(product, values, 0, None)
    assert runs(rule) == [(100, 200, "rejected")]
    assert Flag.objects.count() == 1
