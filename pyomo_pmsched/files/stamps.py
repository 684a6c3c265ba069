"""Whole columns of dates and times, read with the grammar of `core/dates.py`."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..core.dates import (
    DAY,
    FIRST,
    FIRST_YEAR,
    HOUR,
    LAST_YEAR,
    SECOND,
    ZEROED,
    fields_of,
    match_shape,
    shape_of,
)

_FIELDS = ("year", "month", "day", "two_ways", "clock", "offset", "mark")


def read_stamps(texts: Sequence[str] | np.ndarray) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The fields of each text, and those of its end if it is a range; NaN where a text has none.

    `two_ways` marks a date whose `day` and `month` may be the other way round.
    `clock` and `offset` are seconds.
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
        groups.setdefault(text.translate(ZEROED), []).append(row)
    for shape, rows in groups.items():
        if found := match_shape(shape_of(shape), range_first):
            digits = cells[rows].astype(f"U{len(shape)}").view(np.int32).reshape(len(rows), -1) - ord("0")
            for side, moment in enumerate(found):
                fields[side, rows] = np.column_stack(np.broadcast_arrays(*_fields(moment, digits)))
                names[side, rows] = (moment["abbreviation"] or "").upper()
    start, end = (pd.DataFrame(fields[s], columns=_FIELDS).assign(abbreviation=names[s]) for s in (0, 1))
    return start, end


def _fields(moment: re.Match[str], digits: np.ndarray) -> list[np.ndarray | float]:
    found = fields_of(moment, lambda first, stop: digits[:, first:stop] @ 10 ** np.arange(stop - first)[::-1])
    if found.clock is not None:
        # An impossible time is infinite, so that it is told from no time at all.
        found = found._replace(clock=np.where(found.possible, found.clock, np.inf))
    return [np.nan if (value := getattr(found, name)) is None else value for name in _FIELDS]


def midnights(fields: pd.DataFrame, order: str) -> np.ndarray:
    """The start of each date in seconds, or NaN if there is no such date."""
    year, month, day = (fields[name].to_numpy() for name in ("year", "month", "day"))
    if order == "mdy":
        two_ways = fields["two_ways"].to_numpy() == 1
        month, day = np.where(two_ways, day, month), np.where(two_ways, month, day)
    valid = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("datetime64[M]")
    first, following = (
        m.astype("datetime64[D]").astype(np.int64) for m in (months, months + np.timedelta64(1, "M"))
    )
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
