"""Small files in each agency's layout, with invented values."""

import gzip

import pytest

from sensors.models import CalendarDay, Network, Sensor, Station


def seen(product):
    return [
        (r["sensor"], r["timestamp"][:16], r["raw"], r["status"], r["method"] or r["flag"]) for r in product.export()
    ]


def test_madrid(product):
    header = '"id";"fecha";"tipo_elem";"intensidad";"ocupacion";"carga";"vmed";"error";"periodo_integracion"\n'
    rows = [(0, 400, "N"), (15, -3, "N"), (30, 380, "E")]
    product.load(header + "".join(f'1001;"2023-01-05 08:{m:02}:00";"URB";{v};5;20;NaN;"{e}";15\n' for m, v, e in rows))
    assert [row[2:] for row in seen(product)] == [
        ("400", "measured", ""),
        ("", "missing", ""),
        ("380", "missing", "source"),
    ]
    assert (Sensor.objects.get().unit, Network.objects.get().timezone) == ("veh/h", "Europe/Madrid")


def test_pems_station_5min_keeps_its_estimates_apart(product):
    rows = [(0, 100, 1), (5, 0, 3), (10, 50, 2)]
    text = "".join(
        f"02/03/2023 08:{m:02}:00,400001,4,101,N,ML,.43,20,{o},91,.05,64.2{',10,45,.05,64,1' * n}\n" for m, o, n in rows
    )
    product.load(gzip.compress(text.encode()))
    product.run("impute")
    assert seen(product) == [
        ("400001", "2023-02-03T08:00", "91", "measured", ""),
        ("400001", "2023-02-03T08:05", "91", "imputed", "source"),
        ("400001", "2023-02-03T08:10", "91", "imputed", "source_partial"),
    ]
    assert product.rows("assess_quality")[0]["measured"] == "1"


def test_pems_report_takes_the_total(product):
    header = "Hour,Lane 1 Flow (Veh/Hour),Lane 2 Flow (Veh/Hour),Flow (Veh/Hour),# Lane Points,% Observed\n"
    product.load(header + "03/21/2018 00:00,10,20,30,24,100\n03/21/2018 01:00,1,2,3,24,0.0\n", "--sensor", "X")
    assert seen(product) == [
        ("X", "2018-03-21T00:00", "30", "measured", ""),
        ("X", "2018-03-21T01:00", "3", "imputed", "source"),
    ]


def test_webtris_takes_its_site_from_the_title(product):
    product.load(
        "MIDAS ID, Legacy MIDAS ID, Site Name\nABC,300123,A site; Clockwise\n\n"
        "Local Date, Local Time, Day Type ID, Total Carriageway Flow, Speed Value\n"
        "2023-01-01,00:14:00,14,7,90.5\n2023-01-01,00:28:00,14,9,88.1\n"
    )
    assert [row[:3] for row in seen(product)] == [
        ("300123", "2023-01-01T00:00", "7"),
        ("300123", "2023-01-01T00:15", "9"),
    ]


def test_npmrds_links_share_the_interval_of_the_file(product):
    rows = [("1+A", "00:00"), ("1+A", "00:15"), ("1+A", "00:30"), ("1-B", "01:00"), ("1-B", "04:00"), ("1-C", "00:45")]
    product.load(
        "tmc_code,measurement_tstamp,speed,travel_time_seconds\n"
        + "".join(f"{c},2020-02-01T{t}:00Z,50,41.79\n" for c, t in rows)
    )
    assert set(Sensor.objects.values_list("unit", "interval")) == {("seconds", 15)}


VOLUMES = ["10", "", "-1", *["20"] * 21]
FIXED = "".join(volume.rjust(5) for volume in VOLUMES)
HOURS = "|".join(f"hour_{hour:02}" for hour in range(24))


@pytest.mark.parametrize(
    "text",
    [
        f"3271R000026522103045{FIXED}0",
        f"3271R00002652202103045{FIXED}0",
        f"3271R00002652202103045{FIXED}",
        f"RECORD_TYPE|State_Code|f_system|station_id|travel_dir|travel_lane|"
        f"year_record|month_record|day_record|day_of_week|{HOURS}|restrictions\n"
        f"3|27|1R|000026|5|2|2021|3|4|5|{'|'.join(VOLUMES)}|0",
        f"record_type|state_code|f_system|station_id|travel_dir|travel_lane|"
        f"year_record|month_record|day_record|day_of_week|restrictions|{HOURS}\n"
        f"V|27|1R|000026|5|2|21|03|04|5|0|{'|'.join(VOLUMES)}",
    ],
)
def test_fhwa_volume_records(product, text):
    report = product.load(text)
    assert (report["added"], report["missing"], sum(product.raw().values())) == (22, 2, 430)
    assert seen(product)[0][:3] == ("27-000026-5-2", "2021-03-04T00:00", "10")
    assert Sensor.objects.values_list("station__code", "direction", "lane").get() == ("27-000026", "5", "2")


def test_an_fhwa_device_fault_is_rejected(product):
    assert product.load(f"3271R00002652202103045{FIXED}2")["faulty_at_source"] == 22
    assert {row["value"] for row in product.export()} == {""}


def test_bast(product):
    rows = [("01", 50, "-"), ("02", 0, "a"), ("03", 999, "d"), ("04", 40, "s"), ("05", 30, "u")]
    header = "TKNR;Zst;Datum;Wotag;Stunde;KFZ_R1;K_KFZ_R1;KFZ_R2;K_KFZ_R2;Lkw_R1\n"
    product.load(header + "".join(f"4711; 5001;210304;4;{h};{v:5};{k};   {int(h)};-;  1\n" for h, v, k in rows))
    assert seen(product)[0][:2] == ("5001-KFZ_R1", "2021-03-04T00:00")
    assert [row[2:] for row in seen(product)[:5]] == [
        ("50", "measured", ""),
        ("", "missing", ""),
        ("999", "missing", "source"),
        ("40", "imputed", "source"),
        ("30", "measured", ""),
    ]
    assert list(Sensor.objects.values_list("station__code", "direction")) == [("5001", "1"), ("5001", "2")]


def test_scats_sets_aside_the_hour_that_the_clocks_skipped(product):
    header = "SCATS Number,Location,VR Internal Loc,Date," + ",".join(f"V{slot:02}" for slot in range(96))
    report = product.load(f"{header}\n0970,High St,1,1/10/23,{','.join(map(str, range(96)))}\n")
    assert (report["added"], report["set_aside"]) == (92, 4)
    assert product.raw()["0970-1", "2023-10-01T03:00:00+11:00"] == 12


@pytest.mark.parametrize(
    "text",
    [
        "Zählstelle;Name;Breite;Länge\n000026;Mill Road;43,919677;-93,27691\n",
        "record_type|state_code|station_id|travel_dir|latitude|longitude|station_location\n"
        "S|27|000026|1|43919677| 93276910|Mill_Road\nS|27|000026|5|43919677| 93276910|Mill_Road\n",
        f"S2700002652241R{'':36}43919677 93276910{'':49}Mill Road",
    ],
)
def test_a_station_list_places_the_sensors_that_have_its_codes(product, text):
    product.load("time,000026\n2023-01-01 00:00,1\n2023-01-01 01:00,1\n")
    for _ in range(2):
        product.run("import_stations", product.file(text))
    assert Station.objects.values_list("name", "latitude", "longitude").get() == ("Mill Road", 43.919677, -93.27691)
    assert Sensor.objects.get().station.code == "000026"


def test_calendar_days_load_once(product):
    file = product.file("start,end,kind,name\n15/05/2023,,holiday,Patron\n01/07/2023,31/08/2023,Schulferien,Summer\n")
    product.run("import_calendar", file)
    assert "nothing changed" in product.run("import_calendar", file)
    assert [(day.kind, str(day.first_day), str(day.last_day)) for day in CalendarDay.objects.all()] == [
        ("school", "2023-07-01", "2023-08-31"),
        ("holiday", "2023-05-15", "2023-05-15"),
    ]


def test_madrid_dates_are_day_first(product):
    product.load("idelem;fecha;tipo_elem;intensidad\n1;01/02/2015 00:00;M30;400\n")
    assert seen(product)[0][1] == "2015-02-01T00:00"


@pytest.mark.parametrize("date", ["030304", "30304", " 30304"])
def test_a_bast_date_may_have_lost_its_leading_zero(product, date):
    product.load(f"Zst;Datum;Stunde;KFZ_R1\n5001;{date};1;50\n")
    assert seen(product)[0][1] == "2003-03-04T00:00"
