from typing import Any

from django.db import migrations

from sensors.numerics import countries


def settle(apps: Any, editor: Any) -> None:
    """Until now only a person could set a status, and working days began as Monday to Friday in any country."""
    apps.get_model("sensors", "Sensor").objects.exclude(status="permanent").update(status_by_hand=True)
    for network in apps.get_model("sensors", "Network").objects.filter(working_days="12345").exclude(holidays=""):
        network.working_days = countries.working_days(network.holidays)
        network.save(update_fields=["working_days"])


class Migration(migrations.Migration):
    dependencies = [("sensors", "0005_status_by_hand")]
    operations = [migrations.RunPython(settle, migrations.RunPython.noop)]
