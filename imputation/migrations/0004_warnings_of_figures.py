from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("imputation", "0003_site_figures"),
    ]

    operations = [
        migrations.AddField(
            model_name="sitefigure",
            name="problems",
            field=models.JSONField(db_default=[], default=list, help_text="The ids of those that the reason names."),
        ),
        migrations.AddField(
            model_name="sitefigure",
            name="warning",
            field=models.TextField(blank=True, db_default="", help_text="The part of the reason that is one."),
        ),
    ]
