from django.db import migrations

# No check has looked across a replaced counter or a change of interval. These are all the sensors that may follow one.
MARK_STALE = """
INSERT INTO sensors_stale AS old (sensor_id, step, first_day, last_day, version)
SELECT sensor.id, 'quality', (sensor.data_from AT TIME ZONE 'UTC')::date - 1,
       (network.data_until AT TIME ZONE 'UTC')::date + 1, 0
FROM sensors_sensor sensor JOIN sensors_network network ON network.id = sensor.network_id
WHERE network.data_until IS NOT NULL AND (
    EXISTS (SELECT FROM sensors_sensor other WHERE other.successor_id = sensor.id AND other.data_from < sensor.data_from)
    OR EXISTS (
        SELECT FROM sensors_sensor other WHERE other.station_id = sensor.station_id
        AND other.data_from < sensor.data_from
        AND (other.data_until < sensor.data_from + interval '29 days' OR sensor.same_as_id = other.id OR other.same_as_id = sensor.id)
    )
)
ON CONFLICT (sensor_id, step) DO UPDATE SET version = old.version + 1,
    first_day = least(old.first_day, excluded.first_day), last_day = greatest(old.last_day, excluded.last_day);
SET CONSTRAINTS ALL IMMEDIATE
"""


class Migration(migrations.Migration):
    dependencies = [("sensors", "0013_fhwa_codes_of_stored_sites")]
    operations = [migrations.RunSQL(MARK_STALE, migrations.RunSQL.noop)]
