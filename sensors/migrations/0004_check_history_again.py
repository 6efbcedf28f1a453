from django.db import migrations

# The rules that look over a whole history have not seen the stored readings, and no flag has a problem yet.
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
    dependencies = [("sensors", "0003_problems")]
    operations = [migrations.RunSQL(MARK_STALE, migrations.RunSQL.noop)]
