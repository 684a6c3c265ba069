"""Bytes to text, and text that a spreadsheet will not run."""

import codecs
import os
import re
from contextlib import suppress

from ..core.errors import InputError
from .disk import MAX_FILE_BYTES, read_bytes

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
_CODE_FENCE = re.compile(r"```\w*([\r\n].*)```\s*", re.DOTALL)
_KANA = re.compile("[\u3041-\u30ff]{2}")
# In UTF-8 these begin with the bytes of Â, Ã, Ä, Å or â, which no word has before a symbol.
_EUROPEAN = re.compile("[\xa0-\u017f\u2010-\u20bf]")
# A spreadsheet that expects semicolons or tabs begins a new cell after each, and after a line break.
_FORMULA = r"""(?:^|(?<=[;\t\r\n])){0}(?='*+(?:"|[^\S\t\r\n])*+[=+\-@＝＋－＠])|^{0}(?='*+[\t\r\n])"""
_UNGUARDED, _GUARD = (re.compile(_FORMULA.format(mark)) for mark in ("", "'"))


def read_text(path: str | os.PathLike[str], max_bytes: int = MAX_FILE_BYTES) -> str:
    """The text of a file, in any encoding that `decode` knows."""
    data = read_bytes(path, max_bytes)
    try:
        return decode(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, Shift JIS or Windows-1252."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"the file is not valid {encoding} text at byte {error.start}") from error
        _refuse_binary(data.decode("latin-1"))
        text = _legacy(data, error.start)
    _refuse_binary(text)
    text = text.lstrip("\ufeff").rstrip("\x1a")
    fenced = _CODE_FENCE.fullmatch(text)  # As text copied from a README has. Its lines keep their numbers.
    return fenced[1] if fenced else text


def _refuse_binary(text: str) -> None:
    if _CONTROL.search(text, 0, 65536) or "\0" in text:
        raise InputError("the file is not text: it holds binary data")


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and Latin letters leave every other byte of UTF-16 zero."""
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _legacy(data: bytes, first_stray: int) -> str:
    """Text that is not UTF-8. If it is UTF-8 in part, any other encoding would garble that part."""
    sound = data.decode("utf-8", "ignore")
    stray_bytes, letters = len(data) - len(sound.encode()), len(sound) - len(sound.encode("ascii", "ignore"))
    if letters < stray_bytes:
        with suppress(UnicodeDecodeError):
            if _KANA.search(japanese := data.decode("cp932")):
                return japanese
    if letters >= stray_bytes or _EUROPEAN.search(sound):
        line = data.count(b"\n", 0, first_stray) + 1
        raise InputError(
            f"the file is UTF-8 text, but line {line:,} has a byte that is not (0x{data[first_stray]:02X}); "
            "retype that character, or save the file again as UTF-8"
        )
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def text_cell(text: str) -> str:
    """`text` for a CSV cell, with an apostrophe before whatever a spreadsheet would take for a formula."""
    return _UNGUARDED.sub("'", text)


def cell_text(cell: str) -> str:
    """The inverse of `text_cell`."""
    return _GUARD.sub("", cell) if "'" in cell else cell
