import django.core.validators
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("sensors", "0011_axles_and_vehicle_times"),
    ]

    operations = [
        migrations.AddField(
            model_name="sensor",
            name="fhwa_direction",
            field=models.PositiveSmallIntegerField(
                blank=True,
                choices=[
                    (1, "North"),
                    (2, "Northeast"),
                    (3, "East"),
                    (4, "Southeast"),
                    (5, "South"),
                    (6, "Southwest"),
                    (7, "West"),
                    (8, "Northwest"),
                    (9, "Both ways: north-south, or northeast-southwest"),
                    (0, "Both ways: east-west, or southeast-northwest"),
                ],
                help_text="For FHWA records, if its direction names no point of the compass.",
                null=True,
                verbose_name="FHWA direction",
            ),
        ),
        migrations.AddField(
            model_name="station",
            name="fhwa_id",
            field=models.CharField(
                blank=True,
                db_default="",
                default="",
                help_text="Letters and digits, if that is not its code.",
                max_length=20,
                validators=[
                    django.core.validators.RegexValidator(
                        "^[A-Za-z0-9]{1,20}\\Z", "Letters and digits, if that is not its code."
                    )
                ],
                verbose_name="FHWA station id",
            ),
        ),
        migrations.AddField(
            model_name="station",
            name="functional_class",
            field=models.CharField(
                blank=True,
                db_default="",
                default="",
                help_text="1 to 7, and then R or U, such as 1U.",
                max_length=20,
                validators=[
                    django.core.validators.RegexValidator("^[1-7][RU]\\Z", "1 to 7, and then R or U, such as 1U.")
                ],
                verbose_name="FHWA functional class",
            ),
        ),
        migrations.AddField(
            model_name="station",
            name="listed",
            field=models.JSONField(
                db_default={}, default=dict, editable=False, help_text="Its FHWA station record's fields."
            ),
        ),
        migrations.AddField(
            model_name="station",
            name="state_code",
            field=models.CharField(
                blank=True,
                db_default="",
                default="",
                help_text="Two digits, such as 27.",
                max_length=20,
                validators=[django.core.validators.RegexValidator("^\\d\\d\\Z", "Two digits, such as 27.")],
                verbose_name="FIPS state code",
            ),
        ),
        migrations.CreateModel(
            name="Restriction",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField()),
                ("code", models.PositiveSmallIntegerField()),
                (
                    "sensor",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="restrictions", to="sensors.sensor"
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="sensors.import"
                    ),
                ),
            ],
        ),
    ]
