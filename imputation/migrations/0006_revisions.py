from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("imputation", "0005_fhwa_codes"),
    ]

    operations = [
        migrations.AddField(
            model_name="sitefigure",
            name="revision",
            field=models.TextField(blank=True, db_default="", help_text="Of its site's year, as it was read."),
        ),
    ]
