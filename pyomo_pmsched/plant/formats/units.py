"""Numbers with the unit that a heading or a cell gives. A unit is converted or refused, never dropped."""

import re
from decimal import Decimal
from fractions import Fraction

from ...core.errors import InputError
from ...core.faults import shown
from ...core.text import half_width
from ...core.units import conversion, is_unit, parse_unit
from ...files import Percent, parse_number
from .forms import cell_form

_WEAR = "machines.wear"
"""The one field so small that parts per million, and less than 1%, are usual."""
_REMARK = re.compile(r"\b0 ?(?:-|–|\.\.+|…|to) ?1\b")
_PERCENT_RANGE = re.compile(r"\b0 ?(?:-|–|\.\.+|…|to) ?100\b ?%?")
_WITH_UNIT = re.compile(r"([$€£¥]?)\s*([-+−(]?[\d.,][\d.,'’\s]*(?:[eE][-+]?\d+)?\)?)(.*)", re.DOTALL)


def factor(unit: str, field: str) -> Fraction:
    """What a number in `unit` is multiplied by, to be in the unit of a field such as `machines.energy`."""
    if not unit:
        return Fraction(1)
    wanted, text = cell_form(field).unit, _REMARK.sub(" ", _PERCENT_RANGE.sub("%", unit[:100]))
    if wanted.endswith("/kW"):
        text = re.sub(r"(?i)(/|-|per )\s*(month|mo)\b", "", text)  # The billing period.
    # A scale such as 1-5 is no unit, and ppm beside a rate means pieces a minute.
    if re.search(r"\d ?(-|–|to) ?\d", text) or ("ppm" in text.lower() and field != _WEAR):
        raise InputError(f"the unit {shown(unit)} does not fit this field")
    return conversion(text, wanted)


def number_in(cell: object, unit: str, field: str, decimal: str | None) -> float:
    """The cell's number in the field's unit. A unit in the cell overrides the heading's `unit`."""
    own_unit = ""
    if (
        isinstance(cell, str)
        and (parts := _WITH_UNIT.fullmatch(half_width(cell).strip()))
        and is_unit(parts[3] or "unit")
    ):
        cell, own_unit = parts[2], parts[3].strip()
    value = parse_number(cell, decimal)
    size = factor(unit, field)
    in_percent = bool(re.search("%|percent|pct", _PERCENT_RANGE.sub("%", unit.casefold())))
    if isinstance(cell, Percent) or own_unit == "%":
        size = size * (100 if in_percent else 1) / (100 if own_unit else 1)
    elif any(t.size != 1 or t.measure not in ("number", "money") for t in parse_unit(own_unit)):
        size = factor(own_unit, field)
    elif in_percent and 0 < value <= 1 and field != _WEAR:
        raise InputError(f"{value:g} under a heading in % is unclear; write {value * 100:g}% or {value:g}%")
    # Decimal arithmetic, so that 57% is the same number as 0.57.
    return value if size == 1 else float(Decimal(repr(value)) * size.numerator / size.denominator)


def bare_number(cell: object) -> object:
    """The cell without its unit, as evidence of the decimal mark."""
    parts = _WITH_UNIT.fullmatch(half_width(cell).strip()) if isinstance(cell, str) else None
    return parts[2] if parts else None
