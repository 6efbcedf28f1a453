from django.db import migrations, models

# Options were not stored. Those of the scheduled recurrent forecasts are known, and they are renewed with them.
OPTIONS_OF_THE_MONTHLY_JOB = """
UPDATE forecasting_forecast SET options = '{"treatment": "auto", "differences": "log"}'
WHERE method = 'lstm' AND start = origin AND "end" - origin BETWEEN interval '399 days' AND interval '402 days';
SET CONSTRAINTS ALL IMMEDIATE
"""


class Migration(migrations.Migration):
    dependencies = [
        ("forecasting", "0002_readings_until"),
    ]

    operations = [
        migrations.AddField(
            model_name="forecast",
            name="doubt",
            field=models.JSONField(db_default={}, default=dict, help_text="What was undecided at its origin."),
        ),
        migrations.AddField(
            model_name="forecast",
            name="options",
            field=models.JSONField(db_default={}, default=dict, help_text="Of its method, with which it is renewed."),
        ),
        migrations.AddField(
            model_name="forecast",
            name="revision",
            field=models.TextField(blank=True, db_default="", help_text="Of its sensor's history, as it was read."),
        ),
        migrations.RunSQL(OPTIONS_OF_THE_MONTHLY_JOB, migrations.RunSQL.noop),
    ]
