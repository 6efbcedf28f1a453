from django.db import migrations

VIEW = """
CREATE VIEW raw_reading AS
SELECT network.name AS network, sensor.code AS sensor, sensor.unit, readings.day,
       readings.start + (cell.place - 1) * make_interval(mins => sensor."interval") AS "timestamp",
       cell.value,
       (ARRAY['measured', 'estimated', 'partly_estimated', 'faulty'])
           [1 + coalesce(get_byte(readings.marks, cell.place::int - 1), 0)] AS source_mark
FROM sensors_readings readings
JOIN sensors_sensor sensor ON sensor.id = readings.sensor_id
JOIN sensors_network network ON network.id = sensor.network_id,
unnest(readings."values") WITH ORDINALITY AS cell(value, place)
WHERE cell.value <> 'NaN'
"""


class Migration(migrations.Migration):
    dependencies = [("sensors", "0001_initial")]
    operations = [migrations.RunSQL(VIEW, "DROP VIEW raw_reading")]
