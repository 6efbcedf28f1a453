from django.db import migrations

# The stored flags have the severities that their rules gave them, and lack the signs from the other sensors.
MARK_STALE = """
INSERT INTO sensors_stale AS old (sensor_id, step, first_day, last_day, version)
SELECT sensor.id, 'quality', (sensor.data_from AT TIME ZONE 'UTC')::date - 1,
       (network.data_until AT TIME ZONE 'UTC')::date + 1, 0
FROM sensors_sensor sensor JOIN sensors_network network ON network.id = sensor.network_id
WHERE sensor.data_from IS NOT NULL AND network.data_until IS NOT NULL
ON CONFLICT (sensor_id, step) DO UPDATE SET version = old.version + 1,
    first_day = least(old.first_day, excluded.first_day), last_day = greatest(old.last_day, excluded.last_day);
SET CONSTRAINTS ALL IMMEDIATE
"""


class Migration(migrations.Migration):
    dependencies = [("sensors", "0015_calendar_of_roads")]
    operations = [migrations.RunSQL(MARK_STALE, migrations.RunSQL.noop)]
