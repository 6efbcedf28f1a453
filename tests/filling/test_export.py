import io
import zipfile

import pytest
from django.db import connection

from sensors.services.output import tables
from tests.helpers import column, wide


@pytest.mark.parametrize(
    ("values", "minutes", "unit", "total"),
    [([10] * 12, 5, "vehicles", 120), ([400] * 4, 15, "veh/h", 400), ([60, 80], 30, "seconds", 70)],
)
def test_an_hour_is_the_sum_of_its_vehicles_or_the_mean_of_its_times(product, values, minutes, unit, total):
    product.load(wide({"A": values}, minutes=minutes), "--unit", unit)
    assert column(product.export("--interval", "1h"), "value").tolist() == [total]


def test_half_an_hour_is_a_full_hour_only_as_a_labelled_estimate(product):
    product.load(wide({"A": [100, 100, None, None, 100]}, minutes=15))
    hour = product.export("--interval", "1h", "--coverage")[0]
    assert (hour["value"], hour["status"], hour["raw"], hour["coverage"]) == ("", "missing", "200", "0.5")
    product.run("impute")
    hour = product.export("--interval", "1h", "--coverage")[0]
    assert (hour["value"], hour["status"], hour["method"], hour["coverage"]) == ("400", "imputed", "profile", "0.5")


def test_an_end_date_is_included_and_an_end_timestamp_is_not(product):
    product.load(wide({"A": [0] * 24 + [100] + [0] * 23 + [300] + [0] * 47}, "2023-03-03"))
    days = product.export("--start", "2023-03-04", "--end", "2023-03-05", "--interval", "1d")
    assert column(days, "raw").mean() == 200
    assert len(product.export("--start", "2023-03-04", "--end", "2023-03-04T02:00")) == 2


@pytest.mark.parametrize("code", ["=1+1", "+SUM(A1)", "-2+3", "@cmd", '=HYPERLINK("x","y")'])
def test_text_that_starts_like_a_formula_stays_text_and_comes_back_unchanged(product, code):
    product.load(wide({code: [1, 2]}))
    assert product.export()[0]["sensor"] == "'" + code
    product.load(product.run("export_readings"), "--network", "copy")
    assert product.export("--network", "copy", f"--sensor={code}") == product.export()


def test_a_workbook_holds_no_formula():
    rows = tables.of_rows([{"name": text} for text in ("=1+1", "{=1+1}", "http://example.org")], ["name"])
    sheet = zipfile.ZipFile(io.BytesIO(tables.xlsx(["name"], [rows]))).read("xl/worksheets/sheet1.xml").decode()
    assert "<t>{=1+1}</t>" in sheet
    assert "<f" not in sheet
    assert "hyperlink" not in sheet


def test_the_sql_view_has_one_row_per_reading(product):
    product.load(wide({"A": [1, None, 3, 4]}, "2023-10-29", zone="Europe/Berlin"), "--timezone", "Europe/Berlin")
    with connection.cursor() as cursor:
        cursor.execute("SELECT sensor, to_char(timestamp, 'DD HH24'), value, source_mark FROM raw_reading ORDER BY 2")
        assert cursor.fetchall() == [
            ("A", "28 22", 1, "measured"),
            ("A", "29 00", 3, "measured"),
            ("A", "29 01", 4, "measured"),
        ]
