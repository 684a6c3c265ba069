"""The numbers of the chosen column, and the unit that they are in."""

import re
from dataclasses import replace

import numpy as np

from ..core.errors import InputError
from ..files import decimal_mark, parse_number
from . import words
from .choosing import Selection
from .tables import TextColumn, TextTable
from .units import PriceUnit, check_known, given_unit, intensity_unit_in, price_units_in, unit_in
from .words import MISSING, listing

MAX_PRICE_PER_MWH = 1e12
# Nine in ten prices per kWh, or in cents per kWh, are usually below these. Prices per MWh seldom are.
_MOST_PER_KWH, _MOST_CENTS_PER_KWH = 3, 40
_PLAIN = {mark: re.compile(rf"-?\d{{1,15}}(?:[{mark}]\d+)?", re.ASCII) for mark in ".,"}
_AFFIXED = re.compile(r"([-−(]?)\s?([^\d\s.,+−–(-]*)\s?([-+−–(]?[\d.,'’\s]*\d\)?)\s?([^\d()]*)(\)?)")
_DIGITS = str.maketrans("23456789", "11111111")


def read_values(table: TextTable, name: str) -> tuple[np.ndarray, str]:
    """The number in each row, NaN where there is none, and any unit that the cells themselves carry."""
    column = table[name]
    decimal = _decimal_mark(table, column)
    plain = _PLAIN[decimal].fullmatch if decimal else lambda _: None
    numbers, units = np.full(len(column.texts), np.nan), set()
    for i, text in enumerate(column.texts):
        if plain(text):
            numbers[i] = float(text.replace(",", "."))
        elif text.lower() not in MISSING:
            bare, unit = _without_unit(text)
            units.add(unit)
            try:
                numbers[i] = parse_number(bare, decimal)
            except InputError as error:
                raise InputError(
                    f"{table.place(int((column.codes == i).argmax()))}, {name!r}: {error}"
                ) from None
    if len(units := units - {""}) > 1:
        raise InputError(f"the cells of {name!r} are in several units: {listing(sorted(units))}")
    if np.isnan(numbers).all():
        raise InputError(f"{name!r} holds no numbers")
    return numbers[column.codes], "".join(units)


def _without_unit(text: str) -> tuple[str, str]:
    found = _AFFIXED.fullmatch(text[:80])
    if found and len(text) < 80 and unit_in(unit := f"{found[2]} {found[4]}".strip()).is_money:
        return found[1] + found[3] + found[5], unit
    return text, ""


def _decimal_mark(table: TextTable, column: TextColumn) -> str | None:
    shapes = {_without_unit(s)[0] for s in {text.translate(_DIGITS) for text in column.texts}}
    others = (cell for other in table.columns if other.kind == "number" for cell in other.sample)
    if mark := decimal_mark(shapes) or decimal_mark(others):
        return mark
    # Every number is like 1,234 or 1.234. Semicolons are used because the comma is the decimal mark.
    marks = {mark for shape in shapes for mark in ".," if mark in shape}
    if table.separator == ";":
        return "," if marks != {"."} and len(marks) < 2 else None
    return "." if "," not in marks else None


def unit_texts(choice: Selection, in_cells: str) -> list[str]:
    """Where the file may tell the unit of the chosen values, the nearest first."""
    columns = [c for c in choice.table.columns if c.kind == "text" and len(c.texts) < 10]
    columns = [c for c in columns if len({unit_in(text) for text in c.texts if text}) == 1]
    told = [c.sample[0] for c in columns if words.UNIT.found_in(c.name) or price_units_in(c.sample[0])]
    return [in_cells, choice.column, *told]


def price_unit(
    choice: Selection, in_cells: str, asked: str | None, values: np.ndarray
) -> tuple[PriceUnit, list[str]]:
    """The unit, and warnings about it."""
    unit, notes = PriceUnit(), []
    for text in unit_texts(choice, in_cells):
        unit = unit.completed_by(unit_in(text))
    titled = list(dict.fromkeys(u for line in choice.table.title for u in price_units_in(line)))
    fitting = [
        u for u in titled if not (u.currency and unit.currency) or u.currency == unit.currency
    ] or titled
    if len({u.factor for u in fitting}) > 1 and not unit.in_a_mwh and asked is None:
        raise InputError(f"the title has several units: choose one with --unit: {listing(map(str, fitting))}")
    if len({u.factor for u in fitting}) == 1:
        title = fitting[0] if len({u.currency for u in fitting}) == 1 else replace(fitting[0], currency=None)
        unit = unit.completed_by(PriceUnit(title.currency) if unit.in_a_mwh and unit.is_money else title)
        if unit.currency and not unit.hundredths and title.hundredths and not unit_in(choice.column).is_money:
            unit = title.completed_by(unit)  # A currency column beside a title in cents.
    for line in choice.table.title:
        tells = words.UNIT.found_in(line) or re.search(r"(?i)\bprices? (?:(?:are )?in\b|[(\[])", line)
        if tells and unit_in(line).is_money:
            unit = unit.completed_by(unit_in(line))
    unstated, unit = not unit.in_a_mwh, unit.completed_by(_market_unit(choice.table, unit))
    if asked is not None:
        given = given_unit(asked)
        if (unit.in_a_mwh and given.in_a_mwh and unit.factor != given.factor) or (
            unit.currency and given.currency and unit.currency != given.currency
        ):
            notes.append(f"unit as given, though the file says {unit}")
        return given.completed_by(unit), notes
    check_known(choice.column)
    if unit.hundredths and not unit.in_a_mwh:
        raise InputError(f"{choice.column!r} is in cents, but not per what: give --unit, such as ct/kWh")
    if unstated and unit.factor == 1 and (likely := _likelier_unit(values, bool(unit.in_a_mwh))):
        notes.append(f"the prices have no unit and are small for per MWh: give --unit if they are {likely}")
    return unit, notes


def _likelier_unit(values: np.ndarray, known_market: bool) -> str | None:
    high = np.nanquantile(np.abs(values), 0.9)
    if 0 < high < _MOST_PER_KWH:
        return "per kWh"
    enough = np.isfinite(values).sum() >= 12 and not known_market
    return "in cents or pence per kWh" if enough and 0 < high < _MOST_CENTS_PER_KWH else None


def _market_unit(table: TextTable, stated: PriceUnit) -> PriceUnit:
    """The market's unit, or only its currency if the file has prices in another."""
    usual = unit_in(table.market.unit)
    return usual if stated.in_a_mwh in (None, usual.in_a_mwh) else PriceUnit(usual.currency)


def intensity_unit(
    choice: Selection, in_cells: str, asked: str | None, values: np.ndarray
) -> tuple[str, float]:
    """The unit's name, and the factor from it to kg/kWh."""
    texts = [asked] if asked is not None else [*unit_texts(choice, in_cells), *choice.table.title]
    if unit := next(filter(None, map(intensity_unit_in, texts)), None):
        return unit
    if asked is not None:
        raise InputError(f"{asked!r} is not a unit like g/kWh, kg/MWh or lb/MWh")
    if np.nanmax(values) > 3:
        raise InputError(
            f"{choice.column!r} has no unit and is too large for kg/kWh: give one, such as g/kWh"
        )
    return "kg/kWh", 1.0
