"""Intervals as maintenance systems write them: "Weekly", "every 3 months", "500 h or 1 year"."""

import re

from ...core.errors import InputError
from ...core.faults import shown
from ...core.text import half_width
from ...files import parse_number

CLOCK, RUNNING, UNITS = "interval_hours", "interval_running_hours", "interval_units"
_YEAR = 365 * 24

_SPELLINGS = {
    (CLOCK, 1): "clockhour calendarhour hourly",
    (CLOCK, 24): "d day daily tag tage täglich",
    (CLOCK, 168): "w wk week weekly woche wochen wöchentlich",
    (CLOCK, 336): "fortnight fortnightly",
    (CLOCK, _YEAR / 12): "mo mon mth month monthly monat monate monatlich",
    (CLOCK, _YEAR / 4): "quarter quarterly vierteljährlich",
    (CLOCK, _YEAR / 2): "halfyear halfyearly semiannual semiannually halbjährlich",
    (CLOCK, _YEAR): "y yr year yearly annual annually jahr jahre jährlich",
    (RUNNING, 1): "h hr hour rh runninghour runhour operatinghour machinehour enginehour bh betriebsstunden",
    (UNITS, 1): "unit piece pc cycle stroke shot batch batche t ton tonne stück",
}
_MEASURES = {word: measure for measure, words in _SPELLINGS.items() for word in words.split()}
_NONE = re.compile(r"|-|–|none|once|one[- ]?(off|time)|n/?a")
_APART = re.compile(r"\s(?:or|oder)\s|[;/|]|,\s|(?<=[^\d\s]),")
_FILLERS = re.compile(r"\b(every|each|alle|whichever (comes |is )?(first|sooner))\b|[()]")
_AMOUNT = re.compile(r"([\d.,'’\s]*)(.*)", re.DOTALL)


def read_intervals(cell: object, unit: str = "", decimal: str | None = ".") -> dict[str, float]:
    """The fields of a part that a cell gives. `unit` is for a bare number, and hours are running hours.

    A month is a twelfth of 365 days. Raises `InputError` for what is no interval, or is unclear.
    """
    if isinstance(cell, int | float):
        cell, decimal = f"{cell:f}".rstrip("0").rstrip("."), "."
    text, found = half_width(str(cell or "")).casefold().strip()[:200], dict[str, float]()
    if _NONE.fullmatch(text) and (text or not unit):
        return found
    for entry in filter(None, map(str.strip, _APART.split(_FILLERS.sub("", text or unit)))):
        amount, word = _AMOUNT.fullmatch(entry).groups()  # type: ignore[union-attr]
        if not (word := re.sub(r"[\W_]", "", word or unit).casefold()):
            raise InputError(f"{shown(cell)} has no unit; write it as '500 h', '30 days' or '10000 units'")
        if (measure := _MEASURES.get(word) or _MEASURES.get(word.removesuffix("s"))) is None:
            given = shown(f"{text} {unit}".strip())
            raise InputError(
                f"{given} is not an interval like 'Weekly', '3 months', '500 h' or '10000 units'"
            )
        count = parse_number(amount.strip(), decimal) if amount.strip() else 1
        if count <= 0:
            raise InputError(f"an interval is more than 0, and not {shown(cell)}")
        found[measure[0]] = min(count * measure[1], found.get(measure[0], count * measure[1]))
    return found
