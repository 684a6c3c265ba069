"""Decoding, numbers, sheets and whole writes."""

import gzip
import io
import random
import re
import zipfile
from datetime import datetime

import openpyxl
import pytest

from pyomo_pmsched.core.errors import InputError
from pyomo_pmsched.files import (
    cell_text,
    decimal_mark,
    decode,
    parse_number,
    read_bytes,
    read_sheets,
    text_cell,
    write_whole,
)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"]
)
def test_encodings(encoding):
    assert decode("Größe;€/MWh\n1;2".encode(encoding)) == "Größe;€/MWh\n1;2"


@pytest.mark.parametrize("name", ["Größe", "€/MWh", "Łódź", "システム", "Печь"])
@pytest.mark.parametrize("stray", [b"\xa0", b"\xe9\x81"])
def test_a_stray_byte_in_utf8_is_refused_with_its_line(name, stray):
    with pytest.raises(InputError, match=f"line 2 has a byte that is not .0x{stray[0]:02X}"):
        decode(f"{name}\n1".encode() + stray + b"\n")


def test_windows_text_that_is_utf8_by_chance_is_read():
    text = "Coût estimé\xa0€;Durée;Été"
    assert decode(text.encode("cp1252")) == text


def test_shift_jis_and_binary():
    assert decode("システムプライス".encode("cp932")) == "システムプライス"
    with pytest.raises(InputError, match="binary"):
        decode(bytes(range(256)))


@pytest.mark.parametrize("text", ["-1,234.5", "-1.234,5", "−1 234,5", "-1'234.5", "(1234.50)", "-1.2345e3"])
def test_spellings_of_a_number(text):
    assert parse_number(text) == -1234.5


@pytest.mark.parametrize("cell", ["", "nan", "inf", "1e999", "1,2,3", "1_000", "1,234", True, None, 10**400])
def test_not_one_finite_number(cell):
    with pytest.raises(InputError):
        parse_number(cell)


def test_other_cells_settle_the_decimal_mark():
    assert parse_number("1,234", decimal_mark(["1,234", "5,6"])) == 1.234
    assert parse_number("1,234", decimal_mark(["1,234", "5.6"])) == 1234
    assert decimal_mark(["1,234"]) is decimal_mark(["1,2", "3.4"]) is None


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_delimited_rows_keep_their_numbers(separator, newline):
    text = newline.join(["A title", "", "name_size", 'a_"1,5"', "_2_"]).replace("_", separator)
    assert read_sheets(text.encode())[""] == [["A title"], [], ["name", "size"], ["a", "1,5"], [None, "2"]]


def test_declared_separator():
    assert read_sheets(b"sep=;\na,b;c\n")[""] == [[], ["a,b", "c"]]


@pytest.fixture
def workbook():
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["a", 1.5, datetime(2024, 5, 20)])
    book.save(data)
    return data.getvalue()


def test_workbook(workbook):
    assert read_sheets(workbook) == {"Sheet": [["a", 1.5, datetime(2024, 5, 20)]]}
    with pytest.raises(InputError, match="damaged"):
        read_sheets(workbook[:500])


def test_zip_of_tables():
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("a.csv", "1,2")
        archive.writestr("__MACOSX/._a.csv", "\0")
    assert read_sheets(data.getvalue()) == {"a": [["1", "2"]]}


def test_limits(workbook, tmp_path):
    write_whole(tmp_path / "book", workbook)
    for limit in ("max_bytes", "max_unpacked_bytes", "max_cells"):
        with pytest.raises(InputError, match="limit"):
            read_sheets(tmp_path / "book", **{limit: 2})


def test_unreadable_paths(tmp_path):
    for path, reason in ((tmp_path, "folder"), (tmp_path / "absent", "no such file")):
        with pytest.raises(InputError, match=reason):
            read_bytes(path)


def test_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    write_whole(path := tmp_path / "new" / "plan.csv", "old")
    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(InputError, match="no space"):
        write_whole(path, "new")
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


@pytest.mark.parametrize("text", ["=1+1", "+a", "-a", "@a", " =a", "'=a", "＝2+2", "－2"])
def test_formulas_stay_text(text):
    assert text_cell(text) == "'" + text
    assert cell_text(text_cell(text)) == text


def test_no_separator_lets_a_formula_out_and_any_text_reads_back():
    assert text_cell("x;=3+3") == "x;'=3+3"
    draw = random.Random(0)
    for _ in range(3000):
        text = "".join(draw.choices("=＠'\";\t\n x", k=6))
        assert cell_text(text_cell(text)) == text
        assert not any(part.strip().startswith(("=", "＠")) for part in re.split("[;\t\n]", text_cell(text)))


def test_gzip_is_unpacked_within_the_limit(tmp_path):
    (path := tmp_path / "rates.json.gz").write_bytes(packed := gzip.compress(b"7" * 5000))
    assert read_bytes(path, 5000) == b"7" * 5000
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_bytes(path, 4999)
    path.write_bytes(packed[:-9])
    with pytest.raises(InputError, match="damaged or cut short"):
        read_bytes(path)


def test_a_trailing_minus_and_a_code_fence():
    assert parse_number("1.234,50-") == -1234.5
    assert decode(b"```csv\na,b\n```\n") == "\na,b\n"
