"""Small files that unpack to more than any machine holds."""

import io
import zipfile

import pyarrow as pa
import pyarrow.parquet
import pytest
import xlsxwriter

from sensors.errors import InputError
from sensors.importing import limits
from sensors.services.loading import merging


def far_cell():
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["time", "A"])
        sheet.write(1_048_575, 16_383, "x")
    return file.getvalue()


def far_cell_in_disguise():
    """Under a name that no search of the sheets' XML looks at."""
    with zipfile.ZipFile(io.BytesIO(far_cell())) as old, zipfile.ZipFile(file := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name.replace("sheet1.xml", "sheet1.dat"), old.read(name).replace(b"sheet1.xml", b"sheet1.dat"))
    return file.getvalue()


@pytest.mark.parametrize("command", ["import_readings", "import_stations", "import_calendar"])
@pytest.mark.parametrize("make", [far_cell, far_cell_in_disguise])
def test_a_far_cell_is_refused_before_this_process_loads_it(product, command, make):
    with pytest.raises(InputError, match="stray"):
        product.run(command, product.file(make(), "book.xlsx"))


def test_one_long_text_in_every_row_of_a_parquet_file_is_not_unpacked(product):
    rows = 200_000
    code = pa.DictionaryArray.from_arrays(pa.array([0] * rows), pa.array(["x" * 500_000]))
    table = pa.table({"sensor": code, "time": ["2023-01-02 08:00"] * rows, "count": [1] * rows})
    pyarrow.parquet.write_table(table, file := io.BytesIO(), store_schema=False)
    with pytest.raises(InputError, match="code"):
        product.load(file.getvalue())


def test_series_that_are_mostly_empty_are_stored_in_portions_up_to_a_limit(product, monkeypatch):
    text = "time,A,B,C\n" + "".join(f"2023-01-{day:02} 0{hour}:00,1,2,3\n" for day in (1, 31) for hour in range(3))
    monkeypatch.setattr(limits, "BLANK_INTERVALS", 3 * 717 - 1)
    with pytest.raises(InputError, match="empty intervals"):
        product.load(text)
    monkeypatch.setattr(limits, "BLANK_INTERVALS", 3 * 717)
    monkeypatch.setattr(merging, "INTERVALS_AT_ONCE", 1000)
    product.load(text)
    assert sum(product.raw().values()) == 36


def test_a_series_with_too_many_rows_is_refused(product, monkeypatch):
    monkeypatch.setattr(limits, "SERIES_ROWS", 2)
    with pytest.raises(InputError, match="'A' has over the limit of 2 rows"):
        product.load("time,A\n" + "".join(f"2023-01-02 0{hour}:00,1\n" for hour in range(3)))
