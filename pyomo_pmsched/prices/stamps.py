"""Dates, clock times and ranges of them, read from text.

Cells that differ only in their digits share a shape. A shape is matched once, and the digits of all its
cells are then read together, which is what makes long files quick.
"""

import functools
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from .intervals import DAY, HOUR, MINUTE

FIRST, SECOND = 1, 2
"""The mark of a repeated hour, as in 3A and 3B, or 02X."""

_MONTH_NAMES = (
    "jan january januar jän jänner janv janvier ene enero gen gennaio januari",
    "feb february februar févr février febrero febbraio februari",
    "mar march mär märz mrz mars marzo mrt maart",
    "apr april avr avril abr abril aprile",
    "may mai mayo mag maggio mei maj",
    "jun june juni juin junio giu giugno",
    "jul july juli juil juillet julio lug luglio",
    "aug august août ago agosto augustus augusti",
    "sep sept september septembre septiembre set settembre",
    "oct october okt oktober octobre octubre ott ottobre",
    "nov november novembre noviembre",
    "dec december dez dezember déc décembre dic diciembre dicembre",
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_MONTH = "|".join(sorted(_MONTHS, key=len, reverse=True))
_WEEKDAY = r"(?:(?:mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]{0,8}\.?,?\s+)?"
_DATES = (
    r"(?P<year>0000)[-/.年]\s?(?P<month>00?)[-/.月]\s?(?P<day>00?)[日.]?",
    r"(?P<either>00?)[-/.]\s?(?P<other>00?)[-/.]\s?(?P<year>0000|00)",
    rf"(?P<day>00?)(?:st|nd|rd|th)?[-/. ]*(?P<name>{_MONTH})[-/., ]*(?P<year>0000|00)",
    rf"(?P<name>{_MONTH})[-/. ]*(?P<day>00?)(?:st|nd|rd|th)?[-/, ]+(?P<year>0000)",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)(?=[t ]0)",
)
_CLOCK = (
    r"(?P<hour>00?)(?P<inner>[ab])?(?:(?P<colon>[:.h]?)(?P<minute>00)(?:[:.]?(?P<second>00)(?:[.,]0+)?)?)?"
    r"(?:\s?(?P<half>[ap])\.?m\.?|\s?(?:uhr|h))?(?:\s?(?P<mark>[abx*]|dst)(?![a-z]))?"
)
_ZONE = (
    r"(?:\s?\(?(?:(?:utc|gmt)?(?P<sign>[+-])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?"
    r"|(?P<abbreviation>z|utc|[a-z]{2,3}t|mes?z))\)?(?:\[[\w/]+\]| [a-z]{3,4})?)?"
)
_MOMENTS = [
    *(re.compile(rf"{_WEEKDAY}{date}(?:(?:t|_|,?\s+|\s-\s|:)(?:he\s?)?{_CLOCK})?{_ZONE}") for date in _DATES),
    re.compile(_CLOCK + _ZONE),
]
_DASH = re.compile(r"\s*(?:-|/|~|\bto\b|\bbis\b)\s*")
_SHAPE = str.maketrans("123456789\u00a0\u202f–—−", "000000000  ---")
_LONGEST = 90
_NUMBERS = ("year", "month", "day", "either", "other", "hour", "minute", "second", "zone_hour", "zone_minute")
_FIELDS = ("year", "month", "day", "loose", "clock", "offset", "mark")
Matches = tuple[re.Match[str], ...]


def _moment(shape: str, start: int, stop: int) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(shape, start, stop) for pattern in _MOMENTS)), None)


@functools.lru_cache(maxsize=4096)
def _match(shape: str, range_first: bool = False) -> Matches:
    """One moment, the two of a range, or nothing."""
    if len(shape) > _LONGEST or "0" not in shape:
        return ()
    whole = _moment(shape, 0, len(shape))
    dated = whole is not None and "year" in whole.re.groupindex
    if whole and dated and not (range_first and whole["sign"] == "-") and " - " not in shape:
        return (whole,)
    for dash in _DASH.finditer(shape):
        start, end = _moment(shape, 0, dash.start()), _moment(shape, dash.end(), len(shape))
        if start and end and bool(start["hour"]) == bool(end["hour"]):
            return start, end
    return (whole,) if whole and (dated or whole["colon"] in (":", "h") or whole["half"]) else ()


def _shape(text: str) -> str:
    shape = text.translate(_SHAPE).lower()
    return shape if len(shape) == len(text) else ""


def kind_of(text: str) -> str | None:
    """One of "stamp" (a date and a time), "date" and "clock", or None. The digits are not checked."""
    if not (found := _match(_shape(text))):
        return None
    return "clock" if "year" not in found[0].re.groupindex else "stamp" if found[0]["hour"] else "date"


def dates_in(text: str) -> list[tuple[int, str]]:
    """Each date within a longer text, with its place."""
    shape = _shape(text)
    found = (m for date in _DATES[:4] for m in re.finditer(rf"(?<![0a-z]){date}(?![0:])", shape))
    return sorted((m.start(), text[m.start() : m.end()]) for m in found)


def read_stamps(texts: Sequence[str] | np.ndarray) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The fields of each text, and those of its end if it is a range; NaN where a text has none.

    `loose` marks a date whose `day` and `month` may be the other way round. `clock` and `offset` are seconds.
    """
    cells = np.asarray(texts, object)
    start, end = _read(cells, range_first=False)
    # In 2024-05-06 08:00-09:00 the last part is no offset, as it keeps just ahead of the clock.
    ahead = (-start["offset"] - start["clock"]) % DAY
    if len(cells) > 1 and ahead.between(1, HOUR).mean() > 0.8 and start["offset"].nunique() > 1:
        return _read(cells, range_first=True)
    return start, end


def _read(cells: np.ndarray, range_first: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    fields = np.full((2, len(cells), len(_FIELDS)), np.nan)
    names = np.full((2, len(cells)), "", object)
    groups: dict[str, list[int]] = {}
    for row, text in enumerate(cells):
        groups.setdefault(text.translate(_SHAPE), []).append(row)
    for shape, rows in groups.items():
        if found := _match(_shape(shape), range_first):
            digits = cells[rows].astype(f"U{len(shape)}").view(np.int32).reshape(len(rows), -1) - ord("0")
            for side, moment in enumerate(found):
                fields[side, rows] = np.column_stack(np.broadcast_arrays(*_fields(moment, digits)))
                names[side, rows] = (moment["abbreviation"] or "").upper()
    start, end = (pd.DataFrame(fields[s], columns=_FIELDS).assign(abbreviation=names[s]) for s in (0, 1))
    return start, end


def _fields(moment: re.Match[str], digits: np.ndarray) -> tuple[np.ndarray | float, ...]:
    said = {name: text for name, text in moment.groupdict().items() if text}
    number = {
        name: digits[:, slice(*moment.span(name))] @ 10 ** np.arange(len(said[name]))[::-1]
        for name in _NUMBERS
        if name in said
    }
    year = number.get("year", np.nan)
    if len(said.get("year", "")) == 2:
        year = year + np.where(year < 80, 2000, 1900)
    month = _MONTHS[said["name"]] if "name" in said else number.get("month", number.get("other", np.nan))
    hour, minute, second = number.get("hour", np.nan), number.get("minute", 0), number.get("second", 0)
    if "half" in said:
        hour = np.where(hour > 12, np.nan, hour % 12 + 12 * (said["half"] == "p"))
    # An impossible time is infinite, so that it is told from no time at all.
    possible = (hour <= 25) & (minute < 60) & (second < 60)
    clock = np.where(possible, hour * HOUR + minute * MINUTE + second, np.inf if "hour" in said else np.nan)
    offset = number.get("zone_hour", np.nan) * HOUR + number.get("zone_minute", 0) * MINUTE
    mark = said.get("inner") or said.get("mark")
    return (
        year,
        month,
        number.get("day", number.get("either", np.nan)),
        "either" in said,
        clock,
        -offset if said.get("sign") == "-" else offset,
        0 if mark is None else FIRST if mark == "a" else SECOND,
    )


def midnights(fields: pd.DataFrame, order: str) -> np.ndarray:
    """The start of each date in seconds, or NaN if there is no such date."""
    year, month, day = (fields[name].to_numpy() for name in ("year", "month", "day"))
    if order == "mdy":
        loose = fields["loose"].to_numpy() == 1
        month, day = np.where(loose, day, month), np.where(loose, month, day)
    valid = (year >= 1900) & (year <= 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("datetime64[M]")
    first, following = (m.astype("datetime64[D]").astype(np.int64) for m in (months, months + 1))
    return np.where(valid & (day <= following - first), (first + day - 1) * DAY, np.nan)


_COUNT = re.compile(
    r"(?:(?:he|hb|h|hr|hour(?: ending| beginning)?|hora|ora|stunde|heure|period|sp|p)[ _.]?)?"
    r"(\d{1,4})(?:[.,]0+)?\s?([abx*]|\(?dst\)?)?(?:h)?(?:[ _]?q([1-4]))?",
    re.ASCII,
)


def read_count(text: str) -> tuple[float, float, float]:
    """The number, mark and quarter of a label such as 7, HE 07, 02X, Hour 3B or H1Q4; NaN if it is none."""
    if not (found := _COUNT.fullmatch(text.lower())):
        return np.nan, 0, np.nan
    mark = 0 if not found[2] else FIRST if found[2] == "a" else SECOND
    return int(found[1]), mark, int(found[3]) if found[3] else np.nan
