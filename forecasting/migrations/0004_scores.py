from typing import Any

import django.db.models.deletion
from django.db import migrations, models


def schedule_backtests(apps: Any, _: Any) -> None:
    """A network gets its schedule when it is saved, so those that exist would lack the new entry."""
    tasks = apps.get_model("django_celery_beat", "PeriodicTask").objects
    crontabs = apps.get_model("django_celery_beat", "CrontabSchedule").objects
    for pk, name, zone in apps.get_model("sensors", "Network").objects.values_list("pk", "name", "timezone"):
        which = {"task": "forecasting.tasks.run_scheduled", "args": f'[{pk}, "backtests"]'}
        if not tasks.filter(**which).exists():
            tasks.create(
                **which,
                name=f"{name[:100]} ({pk}): backtests",
                description="Backtests for the track record, if they are four weeks old",
                crontab=crontabs.create(minute="30", hour="5", timezone=zone),
            )


class Migration(migrations.Migration):
    dependencies = [
        ("django_celery_beat", "0018_improve_crontab_helptext"),
        ("forecasting", "0003_revisions"),
        ("sensors", "0017_speed_bins_and_limits"),
    ]

    operations = [
        migrations.CreateModel(
            name="Score",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("days", models.PositiveSmallIntegerField(help_text="The length of the period.")),
                ("first_day", models.DateField()),
                ("is_backtest", models.BooleanField()),
                ("counted", models.FloatField()),
                ("miss", models.FloatField()),
                ("day_miss", models.FloatField()),
                ("median_miss", models.FloatField()),
                ("median_day_miss", models.FloatField()),
                ("last_year_miss", models.FloatField(null=True)),
                ("last_year_day_miss", models.FloatField(null=True)),
                ("days_scored", models.PositiveSmallIntegerField()),
                ("days_in_band", models.PositiveSmallIntegerField()),
                (
                    "sensor",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="scores",
                        to="sensors.sensor",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("sensor", "days", "first_day", "is_backtest"), name="one_score")
                ],
            },
        ),
        migrations.RunPython(schedule_backtests, migrations.RunPython.noop),
    ]
