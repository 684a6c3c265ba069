"""Formulas that were never calculated, and limits that are found before any row is parsed."""

import io
import re
import zipfile

import openpyxl
import pytest

from pyomo_pmsched.core.errors import InputError, InputWarning
from pyomo_pmsched.files import sheets, stream_sheets
from pyomo_pmsched.plant import read_plant
from pyomo_pmsched.prices import read_prices

PRICES = [["time", "price", "load"], ["2024-05-20 00:00", "=80+1", 5], ["2024-05-20 01:00", "=80+2", 5]]
MACHINES = [["name", "capacity", "energy"], ["press", 10, "=1+1"]]


@pytest.fixture
def book(tmp_path):
    """With `value` 0 and `stale`, as XlsxWriter saves formulas; with no value, as openpyxl does."""

    def write(rows, value="", stale=True):
        made, stream = openpyxl.Workbook(), io.BytesIO()
        made.active.title, made.calculation.fullCalcOnLoad = "machines", stale
        for row in rows:
            made.active.append(row)
        made.save(stream)
        with zipfile.ZipFile(stream) as old, zipfile.ZipFile(tmp_path / "book.xlsx", "w") as new:
            for name in old.namelist():
                new.writestr(name, re.sub(rb"<v ?/>|<v></v>", f"<v>{value}</v>".encode(), old.read(name)))
        return tmp_path / "book.xlsx"

    return write


@pytest.mark.parametrize("value", ["", "0"])
def test_a_formula_that_was_never_calculated_is_no_zero_and_no_gap(book, value):
    with pytest.raises(InputError, match="row 2, 'price': its formula has no saved value"):
        read_prices(book(PRICES, value))
    with pytest.raises(InputError, match=r"press\.energy: its formula has no saved value"):
        read_plant(book(MACHINES, value))
    with pytest.raises(InputError, match="no saved value"):
        read_prices(book([["time", "price"], ["2024-05-20 00:00", 7], ["=A2+1/24", 8]], value))
    assert read_prices(book(PRICES, value), column="load").tolist() == [5, 5]


def test_a_saved_value_counts(book):
    assert read_plant(book(MACHINES, "2")).machines["press"].energy == 2
    assert read_plant(book(MACHINES, "0", stale=False)).machines["press"].energy == 0


def test_zeros_that_another_program_saved_again_warn(book):
    with pytest.warns(InputWarning, match="every formula in 'machines' gives 0"):
        assert read_prices(book(PRICES, "0", stale=False)).tolist() == [0, 0]


def test_limits_are_found_before_the_first_row(book, monkeypatch):
    def refused(data, **limits):
        with pytest.raises(InputError) as caught:
            next(stream_sheets(data, **limits))
        return str(caught.value)

    many = io.BytesIO()
    with zipfile.ZipFile(many, "w") as archive:
        for number in range(1_001):
            archive.writestr(f"{number}.csv", "a,b")
    assert "1,000 sheets" in refused(many.getvalue())
    assert "3,000,000 rows" in refused(b"1,2\n" * 3_000_001)
    assert "8 cells" in refused(b"1,2,3\n" * 3, max_cells=8)
    assert "8 cells" in refused(book(PRICES).read_bytes(), max_cells=8)
    assert next(stream_sheets(b'"1,5",2\n' * 4, max_cells=8))
    monkeypatch.setattr(sheets, "MAX_ROWS", 2)
    assert "2 rows" in refused(book(PRICES).read_bytes())
