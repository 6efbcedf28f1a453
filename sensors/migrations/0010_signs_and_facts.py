from importlib import import_module

from django.db import migrations, models

import sensors.models.fields

# The stored flags have no signs yet, and the rules that need no history have not seen the readings.
MARK_STALE = import_module("sensors.migrations.0004_check_history_again").MARK_STALE


class Migration(migrations.Migration):
    dependencies = [
        ("sensors", "0009_mapping_header_and_figures"),
    ]

    operations = [
        migrations.AddField(
            model_name="flag",
            name="facts",
            field=models.JSONField(db_default={}, default=dict, help_text="The figures behind a rule's reason."),
        ),
        migrations.AddField(
            model_name="flag",
            name="signs",
            field=models.JSONField(
                db_default=[], default=list, help_text="What speaks for a fault, and for real traffic."
            ),
        ),
        migrations.AddField(
            model_name="flag",
            name="year_share",
            field=models.FloatField(db_default=0, default=0, help_text="Its vehicles over those of the sensor's year."),
        ),
        migrations.AddField(
            model_name="problem",
            name="cause",
            field=models.CharField(blank=True, db_default="", help_text="What the signs come to.", max_length=16),
        ),
        migrations.AddField(
            model_name="problem",
            name="doubt",
            field=models.FloatField(
                db_default=0, default=0, help_text="The most that it may move a sensor's year, as a share."
            ),
        ),
        migrations.AddField(
            model_name="problem",
            name="signs",
            field=models.JSONField(
                db_default=[], default=list, help_text="What speaks for a fault, and for real traffic."
            ),
        ),
        migrations.AlterField(
            model_name="flag",
            name="reason",
            field=sensors.models.fields.ReasonField(),
        ),
        migrations.RunSQL(MARK_STALE, migrations.RunSQL.noop),
    ]
