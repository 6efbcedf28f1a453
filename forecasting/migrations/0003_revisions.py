from django.db import migrations, models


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
    ]
