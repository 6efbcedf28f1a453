"""Sites that came from FHWA records get the codes that those records gave. No other site's code is taken for one."""

import re
from typing import Any

from django.db import migrations

RECORD_CODE = re.compile(r"(\d\d?)-([A-Za-z0-9]{1,20})-(\d)-\d", re.ASCII)


def fill(apps: Any, schema_editor: Any) -> None:
    stations = apps.get_model("sensors", "Station").objects
    for name in stations.filter(road_class__regex=r"^[1-7][RU]$").values_list("road_class", flat=True).distinct():
        stations.filter(road_class=name).update(functional_class=name)
    changes = apps.get_model("sensors", "ImportChange").objects
    of_records = changes.filter(source__report__contains={"files": [{"layout": "FHWA volume records"}]})
    sensors = apps.get_model("sensors", "Sensor").objects
    for sensor in sensors.filter(pk__in=of_records.values("sensor")):
        if (match := RECORD_CODE.fullmatch(sensor.code)) and int(match[1]):
            sensors.filter(pk=sensor.pk).update(fhwa_direction=int(match[3]))
            stations.filter(pk=sensor.station_id).update(state_code=match[1].zfill(2), fhwa_id=match[2])


class Migration(migrations.Migration):
    dependencies = [("sensors", "0012_fhwa_codes")]

    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
