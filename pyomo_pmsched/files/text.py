"""Bytes to text, and text that a spreadsheet will not run."""

import codecs
import re

from ..errors import InputError

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
_KANA = re.compile("[\u3041-\u30ff]{2}")
_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r\n])")


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, Shift JIS or Windows-1252."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"the file is not valid {encoding} text at byte {error.start}") from error
        text = _legacy(data)
    if _CONTROL.search(text, 0, 65536) or "\0" in text:
        raise InputError("the file is not text: it holds binary data")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and Latin letters leave every other byte of UTF-16 zero."""
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _legacy(data: bytes) -> str:
    try:
        japanese = data.decode("cp932")
        if _KANA.search(japanese):
            return japanese
    except UnicodeDecodeError:
        pass
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def text_cell(text: str) -> str:
    """`text` for a CSV cell, behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def cell_text(cell: str) -> str:
    """The inverse of `text_cell`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
