from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest
from django.db.models import F
from django_celery_beat.models import PeriodicTask

from forecasting.models import Forecast
from forecasting.services import record, schedule
from sensors.models import Job, Network, Sensor, Stale
from sensors.numerics.quality import screening
from sensors.services.quality import digest
from sensors.services.running import jobs
from tests.helpers import MONDAY, city, named, run_queued, wide


def night(name="nightly"):
    schedule.run(Network.objects.get().pk, name)
    run_queued()
    return Job.objects.first().result


def test_the_night_keeps_the_week_and_the_year_ready_and_scores_them_beside_last_year(product, planner):
    values = city(days=378, sensors=1).values[0]
    product.load(wide({"A": values[:371]}))
    assert night()["failed"] == {}
    assert (night("year")["sensors"], night("year")["sensors"]) == (1, 0)
    assert planner.get("/api/v1/forecasts/?interval=1d").json()["count"] == 400
    issued = list(Forecast.objects.values_list("pk", flat=True))
    assert not any(count for name, count in night().items() if name != "sensors")
    assert list(Forecast.objects.values_list("pk", flat=True)) == issued

    week = Forecast.objects.get(pk=min(issued)).values[: 7 * 24]
    product.load(wide({"A": values[371:]}, np.datetime64(MONDAY) + 371))
    night()
    scored = planner.get("/api/v1/forecasts/record/").json()["results"][-1]
    truth = values[371:].ravel()
    by_hand = [np.sqrt(np.mean((each - truth) ** 2)) / truth.mean() for each in (week, values[7:14].ravel())]
    assert [scored["scored"], scored["nrmse"], scored["last_year_nrmse"]] == pytest.approx([168, *by_hand], abs=1e-4)
    row = planner.get("/api/v1/forecasts/track-record/").json()["results"][1]
    by_hand = [abs(each.sum() / truth.sum() - 1) for each in (week, values[7:14])]
    assert (row["horizon"], row["basis"], row["forecasts"]) == ("week", "issued", 1)
    assert [row["error"], row["last_year_error"]] == pytest.approx(by_hand, abs=1e-4)


def test_old_forecasts_keep_their_scores_and_each_months_first_keeps_its_values(product):
    product.load(wide({"A": city(days=90, sensors=1).values}))
    for day in ("2023-01-20", "2023-01-21", "2023-02-01", "2023-03-20", "2023-03-21"):
        product.run("forecast", "--method", "weekly_mean", "--start", day, "--end", day)
    product.run("refresh")
    kept = Forecast.objects.filter(method="weekly_mean").order_by("origin")
    assert [(each.values is not None, each.scored) for each in kept] == [
        (True, 24),
        (False, 24),
        (True, 24),
        (True, 24),
        (True, 24),
    ]


@pytest.mark.parametrize(("method", "days", "most"), [("lstm", 400, 17), ("auto", 8, 14)])
def test_the_forecasts_that_keep_their_values_do_not_grow_with_the_years(product, method, days, most):
    product.load(wide({"A": [1, 2]}))
    sensor, kept = Sensor.objects.get(), []
    for month in range(72):
        now = datetime(2023 + month // 12, month % 12 + 1, 1, tzinfo=UTC)
        end = now + timedelta(days)
        Forecast.objects.create(sensor=sensor, method=method, origin=now, start=now, end=end, values=np.ones(2))
        Forecast.objects.filter(end__lte=now).update(scored_until=F("end"), nrmse=0.1)
        sensor.network.data_until = now
        record.thin([sensor])
        kept.append(Forecast.objects.exclude(values=None).count())
    assert kept[-12:] == kept[-24:-12]
    assert 12 <= max(kept) <= most
    assert Forecast.objects.filter(end__lte=now, nrmse=None).count() == 0


def test_one_bad_sensor_fails_alone_with_its_reason(product, monkeypatch):
    def screen(timeline, days, values, *more, real=screening.screen):
        if (values == 12345).any():
            raise ValueError("a bug")
        return real(timeline, days, values, *more)

    monkeypatch.setattr(screening, "screen", screen)
    values = city(days=21, sensors=5).values
    values[3, 4, 5] = 12345
    product.load(wide(named(values)))
    assert night()["failed"] == {"S3": "failed unexpectedly (ValueError: a bug)."}
    assert list(Stale.objects.filter(step="quality").values_list("sensor__code", flat=True)) == ["S3"]
    assert sorted(Forecast.objects.values_list("sensor__code", flat=True)) == ["S0", "S1", "S2", "S4"]


def test_a_large_network_is_queued_in_batches_of_sensors_that_move_together(product, monkeypatch):
    monkeypatch.setattr(schedule, "BATCH_SENSORS", 10)
    values = city(days=15, sensors=40).values
    values[::2] = np.roll(values[::2], 6, axis=2)
    product.load(wide(named(values)))
    product.run("refresh", "--queue")
    batches = [{int(code[1:]) % 2 for code in job.parameters["sensor"]} for job in Job.objects.filter(kind="refresh")]
    assert sorted(map(tuple, batches)) == [(0,), (1,)]


def test_the_schedule_is_in_the_networks_zone_and_a_manager_can_change_it(product, manager):
    product.load(wide({"A": [1, 2]}), "--timezone", "Asia/Tokyo")
    task = PeriodicTask.objects.get(name__endswith="nightly")
    url = f"/admin/django_celery_beat/periodictask/{task.pk}/change/"
    assert "five cron fields" in manager.post(url, {"when": "0 0 31 2 *", "enabled": "on"}).text
    manager.post(url, {"when": "15 3 * * *", "enabled": "on"})
    Network.objects.get().save()
    task.refresh_from_db()
    assert (schedule.cron_of(task), str(task.crontab.timezone)) == ("15 3 * * *", "Asia/Tokyo")


def test_training_is_slow_work_and_the_rest_is_not():
    assert [jobs.KINDS["forecast"].slow({"method": method}) for method in ("lstm", "auto")] == [True, False]
    assert not jobs.KINDS["refresh"].slow({})


def test_the_digest_tells_of_each_silence_and_failure_once(product, settings, mailoutbox):
    settings.DIGEST_TO = ["data@example.org"]
    product.load(wide({"A": [5] * 72, "B": [5] * 24 + [None] * 48}))
    Job.objects.create(kind="impute", state="failed", error="No disk.")
    digest.send()
    digest.send()
    (mail,) = mailoutbox
    assert f"B is silent since {date(2023, 1, 3)}" in mail.body
    assert "No disk." in mail.body
