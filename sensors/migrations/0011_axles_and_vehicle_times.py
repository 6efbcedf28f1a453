import django.core.validators
from django.db import migrations, models

import sensors.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("sensors", "0010_signs_and_facts"),
    ]

    operations = [
        migrations.AddField(
            model_name="sensor",
            name="axle_factor",
            field=models.FloatField(
                blank=True,
                help_text="For a tube that counts pairs of axles: the vehicles to a pair, such as 0.92.",
                null=True,
                validators=[django.core.validators.MinValueValidator(0.2), django.core.validators.MaxValueValidator(1)],
            ),
        ),
        migrations.AddField(
            model_name="vehiclespeeds",
            name="minutes",
            field=sensors.models.fields.SeriesField(
                help_text="When each one's interval starts, by the clock. Null in old rows.", null=True
            ),
        ),
        migrations.AlterField(
            model_name="vehiclespeeds",
            name="speeds",
            field=sensors.models.fields.SeriesField(
                help_text="Each distinct speed of each interval, in the sensor's unit."
            ),
        ),
    ]
