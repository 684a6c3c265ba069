"""Numbers as people write them: 1,234.5 and 1.234,5 and 1 234,5 and (12.50) and 12.50-."""

import math
import numbers
import re
from collections.abc import Iterable
from decimal import Decimal

from ..core.errors import InputError
from ..core.text import half_width
from .cell_formats import RECALCULATE, UNCALCULATED

_MAX_LENGTH = 400
_SAME_MARK = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{thousands} '])\d{{3}}(?:(?P=mark)\d{{3}})*"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if thousands == "," else ""
    digits = rf"(?:\d+|{grouped}{lakhs})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def _read(text: str, decimal: str) -> float | None:
    text = half_width(text).strip().translate(_SAME_MARK)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    elif text.endswith("-"):  # As SAP writes it.
        text = "-" + text[:-1]
    if len(text) > _MAX_LENGTH or not _PATTERNS[decimal].fullmatch(text):
        return None
    return float(text.translate(_TO_PYTHON[decimal]))


def decimal_mark(cells: Iterable[object]) -> str | None:
    """The decimal mark, "." or ",", if the cells show one and only one. 1,234 shows nothing; 1,23 does."""
    shown = set()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell or not cell.isascii()):
            marks = [mark for mark in ".," if _read(cell, mark) is not None]
            if len(marks) == 1:
                shown.add(marks[0])
    return shown.pop() if len(shown) == 1 else None


def parse_number(cell: object, decimal: str | None = None) -> float:
    """The finite number in a cell. `decimal` settles what can be read in two ways, such as 1,234."""
    if isinstance(cell, str) and cell == UNCALCULATED:
        raise InputError(f"its formula has no saved value; {RECALCULATE}")
    if isinstance(cell, str):
        point, comma = _read(cell, "."), _read(cell, ",")
        if point is None or comma is None or point == comma:
            value = comma if point is None else point
        elif decimal is None:
            raise InputError(
                f"{cell.strip()!r} may mean {point:g} or {comma:g}, and no other number shows which: "
                "write it without a thousands mark, or with one more decimal"
            )
        else:
            value = point if decimal == "." else comma
    elif isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool):
        value = math.inf if isinstance(cell, int) and cell.bit_length() > 1023 else float(cell)
    else:
        value = None
    if value is None or not math.isfinite(value):
        raise InputError(f"{str(cell)[:60]!r} is not a {'' if value is None else 'finite '}number")
    return value
