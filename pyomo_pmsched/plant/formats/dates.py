"""Dates as spreadsheets save them, turned into ISO 8601."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time

from ...core.errors import InputError

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"({'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_YEAR_LAST = re.compile(r"(?<![\d:.-])(\d\d?)([./-])(\d\d?)\2(\d{4}|\d\d)(?![\d:-])")
_YEAR_FIRST = re.compile(r"(?<![\d:-])(\d{4})([./-])(\d\d?)\2(\d\d?)(?!\d)")
_DAY_AND_MONTH = re.compile(rf"\b(\d\d?)\.?[ -]{_MONTH}[ -](\d{{4}}|\d\d)\b", re.IGNORECASE)
_MONTH_AND_DAY = re.compile(rf"\b{_MONTH} (\d\d?),? (\d{{4}})\b", re.IGNORECASE)
_CLOCK = re.compile(r"(?<= )(\d\d?)((?::\d\d){1,2})(?: ?([ap])m\b)?", re.IGNORECASE)


def day_comes_first(cells: Iterable[object], heading_unit: str = "") -> bool | None:
    """The order of day and month, where the heading or any of the dates settles it."""
    if stated := re.search(r"\b(dd?\W?mm?|mm?\W?dd?)\W?yy", heading_unit.casefold()):
        return stated[1].startswith("d")
    found = [match for cell in cells if isinstance(cell, str) for match in _YEAR_LAST.finditer(cell)]
    orders = {int(m[1]) > 12 for m in found if max(int(m[1]), int(m[3])) > 12}
    return orders.pop() if len(orders) == 1 else None


def iso_text(cell: object, day_first: bool | None) -> str:
    """The cell's text with each date in ISO form. A workbook stores a bare date as its midnight."""
    if isinstance(cell, datetime):
        return cell.date().isoformat() if cell.time() == time() else cell.isoformat(" ", "seconds")
    if isinstance(cell, date | time):
        return cell.isoformat()

    if re.fullmatch(r"[3-7]\d{4}(\.\d*)?", str(cell)):
        raise InputError(f"{cell} looks like a spreadsheet's day number; format the cell as a date")

    def year_last(match: re.Match[str]) -> str:
        first, mark, second, year = match.groups()
        if day_first is None and mark != "." and int(first) != int(second):
            raise InputError(f"{match[0]!r} may have the day or the month first; write it like 2024-05-06")
        return _iso(year, *((first, second) if day_first is False else (second, first)))

    text = _YEAR_FIRST.sub(lambda m: _iso(m[1], m[3], m[4]), str(cell))
    text = _YEAR_LAST.sub(year_last, text)
    text = _DAY_AND_MONTH.sub(lambda m: _iso(m[3], _MONTHS.index(m[2].lower()) + 1, m[1]), text)
    text = _MONTH_AND_DAY.sub(lambda m: _iso(m[3], _MONTHS.index(m[1].lower()) + 1, m[2]), text)
    return _CLOCK.sub(_clock, text)


def _iso(year: str, month: str | int, day: str) -> str:
    return f"{'20' * (len(year) == 2)}{year}-{int(month):02}-{int(day):02}"


def _clock(match: re.Match[str]) -> str:
    hour = int(match[1])
    if match[3] and hour <= 12:
        hour = hour % 12 + 12 * (match[3].lower() == "p")
    return f"{hour:02}{match[2]}"
