from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("imputation", "0004_warnings_of_figures"),
    ]

    operations = [
        migrations.AddField(
            model_name="publishedhours",
            name="functional_class",
            field=models.TextField(db_default="", default=""),
        ),
        migrations.AddField(
            model_name="publishedhours",
            name="restrictions",
            field=models.JSONField(db_default={}, default=dict, help_text="Codes, by the day's number from 0."),
        ),
    ]
