import datetime

import django.db.models.deletion
import django.db.models.expressions
import django.db.models.functions.comparison
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("sensors", "0014_check_across_joins"),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="calendarday",
            name="one_calendar_entry",
        ),
        migrations.RemoveConstraint(
            model_name="calendarday",
            name="calendar_entry_in_order",
        ),
        migrations.AddField(
            model_name="calendarday",
            name="sensor",
            field=models.ForeignKey(
                blank=True,
                help_text="Or for this sensor alone.",
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="sensors.sensor",
            ),
        ),
        migrations.AddField(
            model_name="calendarday",
            name="station",
            field=models.ForeignKey(
                blank=True,
                help_text="For works, a closure, a scheme or a counter. It holds for all of the station's sensors.",
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="sensors.station",
            ),
        ),
        migrations.AlterField(
            model_name="calendarday",
            name="kind",
            field=models.CharField(
                choices=[
                    ("holiday", "Local holiday"),
                    ("school", "School holiday"),
                    ("event", "Event"),
                    ("workday", "Declared working day"),
                    ("works", "Road works"),
                    ("closure", "Closure"),
                    ("scheme", "Scheme"),
                    ("counter", "Counter repaired or replaced"),
                ],
                max_length=16,
            ),
        ),
        migrations.AddConstraint(
            model_name="calendarday",
            constraint=models.UniqueConstraint(
                models.F("network"),
                models.F("kind"),
                models.F("name"),
                models.F("first_day"),
                django.db.models.functions.comparison.Coalesce("station", 0, output_field=models.BigIntegerField()),
                django.db.models.functions.comparison.Coalesce("sensor", 0, output_field=models.BigIntegerField()),
                name="one_calendar_entry",
                violation_error_message="The calendar has that entry already.",
            ),
        ),
        migrations.AddConstraint(
            model_name="calendarday",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("last_day__gte", models.F("first_day")),
                    models.Q(
                        ("kind__in", ("works", "closure", "scheme", "counter")),
                        (
                            "last_day__lte",
                            django.db.models.expressions.CombinedExpression(
                                models.F("first_day"), "+", models.Value(datetime.timedelta(days=366))
                            ),
                        ),
                        _connector="OR",
                    ),
                ),
                name="calendar_entry_in_order",
                violation_error_message="The last day must not be before the first. For the whole network it must be within a year.",
            ),
        ),
    ]
