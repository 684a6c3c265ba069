"""Numbers with the unit that a heading or a cell gives. A unit is converted or refused, never dropped."""

import re
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from ...core.errors import InputError
from ...core.faults import shown
from ...files import parse_number

# Each measure's words, and their size in the unit that plants use.
_MEASURES: dict[str, dict[str, Any]] = {
    "h": {"h hr hrs hour hours hourly std": 1, "min mins minute minutes": Fraction(1, 60)}
    | {"s sec second seconds": Fraction(1, 3600)},
    "day": {"d day days daily": 1},
    # No field is in these, so they are always refused.
    "other time": {"shift shifts wk week weeks weekly month months monthly yr year years": 1}
    | {"upm cpm bpm rpm spm tag schicht woche monat jour semaine mois día dia semana mes": 1},
    "kWh": {"kwh": 1, "wh": Fraction(1, 1000), "mwh": 1000, "gwh": 10**6}
    | {"j": Fraction(1, 3_600_000), "kj": Fraction(1, 3600), "mj": Fraction(5, 18), "gj": Fraction(2500, 9)},
    "kW": {"kw": 1, "w": Fraction(1, 1000), "mw": 1000},
    "litre": {"l litre litres liter liters": 1, "ml": Fraction(1, 1000), "hl": 100, "m3 m³ kl": 1000},
    "kg": {"kg": 1, "g": Fraction(1, 1000), "t tonne tonnes": 1000},
    "foreign": {"btu mmbtu therm therms hp kva gal gallon gallons lb lbs ton tons": 1},
    "scale": {"% percent pct c ct cent cents ¢ p pence": Fraction(1, 100), "k thousand thousands": 1000}
    | {
        "keur kusd kgbp": 1000,
        "million millions mio": 10**6,
        "‰": Fraction(1, 1000),
        "ppm": Fraction(1, 10**6),
    },
    "count": {"unit units pc pcs piece pieces item items $ € £ ¥ eur usd gbp chf": 1},
}
_WORDS = {
    word: (measure, Fraction(size))
    for measure, sizes in _MEASURES.items()
    for words, size in sizes.items()
    for word in words.split()
}
# The measures in each field's unit. Goods and money may have any name, so they are left out.
_FIELDS = {
    "/h": "machines.capacity machines.rate machines.min_rate machines.restore machines.maintenance_cost "
    "maintenance.cost buffers.holding weights.shortfall",
    "h": "machines.min_duration maintenance.slot",
    "/day": "products.daily_demand",
    "kWh": "machines.energy",
    "/kWh": "tariff.adder tariff.time_of_use.price",
    "kW": "tariff.peak_reached site.power_limit site.base_load",
    "/kW": "tariff.demand_charge",
    "kg /kWh": "carbon.intensity",
    "/kg": "carbon.price",
    "kg /day": "carbon.cap",
    "litre": "machines.water",
    "/litre": "water.price",
    "litre /day": "water.cap",
}
_UNIT_OF = {field: unit.split() for unit, fields in _FIELDS.items() for field in fields.split()}
_SHARES = ("health", "min_health", "capacity_loss", "restore", "energy_sensitivity")
_REMARK = re.compile(r"\b0 ?(?:-|–|\.\.+|…|to) ?1\b|co[2₂](?:e|eq)?")
_PERCENT_RANGE = re.compile(r"\b0 ?(?:-|–|\.\.+|…|to) ?100\b ?%?")
_TOKEN = re.compile(r"m[3³]|[^\W\d_]+|\d+(?:[, ]\d{3})*|[/%‰$€£¥¢]")
_WITH_UNIT = re.compile(r"([$€£¥]?)\s*([-+−(]?[\d.,][\d.,'’\s]*(?:[eE][-+]?\d+)?\)?)(.*)", re.DOTALL)


class Percent(float):
    """A number that a workbook shows as a percentage. It holds the share already."""


def is_unit(text: str) -> bool:
    """Whether the text is made of units alone."""
    words = _TOKEN.findall(text.casefold())
    return any(word in _WORDS for word in words) and all(w in _WORDS or w in ("/", "per") for w in words)


@lru_cache(maxsize=1024)
def factor(unit: str, field: str) -> Fraction:
    """What a number in `unit` is multiplied by, to be in the unit of a field such as `machines.energy`."""
    expected, size, below = _UNIT_OF.get(field, []), Fraction(1), False
    text = _REMARK.sub(" ", _PERCENT_RANGE.sub("%", unit[:100].casefold()))
    if field == "tariff.demand_charge":
        text = re.sub(r"(/|-|per )\s*(month|mo)\b", "", text)  # The billing period.
    fits = not re.search(r"\d ?(-|–|to) ?\d", text) and ("ppm" not in text or field == "machines.wear")
    measured, unknown = set(), set()
    for word in _TOKEN.findall(text):
        below = below or word in ("/", "per", "hourly", "daily")
        measure, worth = _WORDS.get(word, ("count", Fraction(1)))
        if word[0].isdecimal():
            worth = Fraction(int(re.sub("[, ]", "", word)) or 1000)  # '000 stands for thousands.
        elif measure in ("kg", "litre", "foreign") and not _is_metered(field, measure, below):
            measure, worth = "count", Fraction(1)  # Goods may be counted by weight or by volume.
        if measure not in ("count", "scale"):
            fits = fits and f"{'/' * below}{measure}" in expected
            measured.add(below)
        elif word.isalpha() and measure == "count" and word not in ("per", "in"):
            unknown.add(below)
        size *= 1 / worth if below else worth
    # An unknown word may name goods or money, but not stand where the field has a measure.
    if not fits or {part.startswith("/") for part in expected} & unknown - measured:
        wanted = " ".join(part.replace("/", "per ") if "/" in part else f"in {part}" for part in expected)
        raise InputError(f"the unit {shown(unit)} does not fit; this field is {wanted or 'a plain number'}")
    return size


def _is_metered(field: str, measure: str, below: bool) -> bool:
    """Whether a weight or a volume at this place in the unit measures a utility, and not goods."""
    place = [part for part in _UNIT_OF.get(field, []) if part.startswith("/") == below]
    return any(part.lstrip("/") in ("kg", "litre", "kWh", "kW") for part in place)


def number_in(cell: object, unit: str, field: str, decimal: str | None) -> float:
    """The cell's number in the field's unit. A unit in the cell overrides the heading's `unit`."""
    own_unit = ""
    if (
        isinstance(cell, str)
        and (parts := _WITH_UNIT.fullmatch(cell.strip()))
        and is_unit(parts[3] or "unit")
    ):
        cell, own_unit = parts[2], parts[3].strip()
    value = parse_number(cell, decimal)
    size = factor(unit, field)
    in_percent = bool(re.search("%|percent|pct", _PERCENT_RANGE.sub("%", unit.casefold())))
    if isinstance(cell, Percent) or own_unit == "%":
        size = size * (100 if in_percent else 1) / (100 if own_unit else 1)
    elif own_unit and not all(
        _WORDS.get(word, "/")[0] == "count" for word in _TOKEN.findall(own_unit.casefold())
    ):
        size = factor(own_unit, field)
    elif in_percent and 0 < value <= 1 and field.rpartition(".")[2] in _SHARES:
        raise InputError(f"{value:g} under a heading in % is unclear; write {value * 100:g}% or {value:g}%")
    # Decimal arithmetic, so that 57% is the same number as 0.57.
    return value if size == 1 else float(Decimal(repr(value)) * size.numerator / size.denominator)


def bare_number(cell: object) -> object:
    """The cell without its unit, as evidence of the decimal mark."""
    parts = _WITH_UNIT.fullmatch(cell.strip()) if isinstance(cell, str) else None
    return parts[2] if parts else None
