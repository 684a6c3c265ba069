"""The unit of a price or of a carbon intensity, picked out of the other words of a heading or a title."""

import functools
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..core.errors import InputError
from ..core.text import Words, words
from ..core.units import CENT, Term, parse_unit
from .words import MARKET, PRICE, TOTAL, VALUE

_ENERGY_NAMES = {1000.0: "kWh", 1.0: "MWh", 0.001: "GWh", 1e6: "Wh"}
_MASS_NAMES = {0.001: "g", 1.0: "kg", 1000.0: "t"}
# These are also names of places or ordinary words, so they are money only where a unit would have them.
_SHORT_WORDS = ("c", "p", "ct", "cts", "snt", "rp", "gr", "try", "tl", "rs", "won")
_ANY_MONEY = Words("currency money unit units rate cost")


@dataclass(frozen=True)
class PriceUnit:
    """What a text says of a price's unit. Any part may be left unsaid."""

    currency: str | None = None
    hundredths: bool = False
    in_a_mwh: float | None = None
    """How many of the energy unit make a MWh."""
    is_money: bool = False
    """Also true of $ and kr, which name no one currency."""

    @property
    def is_price(self) -> bool:
        return self.is_money and self.in_a_mwh is not None

    @property
    def factor(self) -> float:
        """From this unit to whole currency per MWh."""
        return (self.in_a_mwh or 1) / (100 if self.hundredths else 1)

    def completed_by(self, other: "PriceUnit") -> "PriceUnit":
        return PriceUnit(
            self.currency or other.currency,
            self.hundredths or (other.hundredths and not self.is_money),
            self.in_a_mwh or other.in_a_mwh,
            self.is_money or other.is_money,
        )

    def __str__(self) -> str:
        money = " ".join(filter(None, [self.currency, "cents" * self.hundredths]))
        return f"{money}{'/' if money else 'per '}{_ENERGY_NAMES[self.in_a_mwh or 1]}"


def _terms(text: str) -> tuple[Term, ...]:
    return parse_unit(re.sub(r"\bCT\b(?!\s?/)", "Connecticut", text))


def _is_energy(terms: Sequence[Term], at: int) -> bool:
    """Some markets write $/MW for $/MWh."""
    term, after_per = terms[at], at > 0 and terms[at - 1].word == "per"
    if term.measure == "kW":
        return after_per and term.size >= 1
    return term.measure == "kWh" and "wh" in term.word and (after_per or term.size >= 1)


def _is_money(terms: Sequence[Term], at: int) -> bool:
    term, before = terms[at], terms[at - 1].word if at else ""
    if term.measure != "money" or term.word not in _SHORT_WORDS:
        return term.measure == "money"
    after = [t for t in terms[at + 1 :] if t.measure != "money"]
    if term.size != CENT:
        return bool(after) and after[0].word == "per"
    per_kwh = [t.word[:3] for t in after if t.word != "per"][:1] == ["kwh"]
    ends_it = at == len(terms) - 1 and term.word in ("p", "ct", "cts", "snt")
    around = " ".join([before, *(t.word for t in terms[at : at + 3])])
    return per_kwh or ends_it or bool(re.search(r"^euro? ct\b| c (?:eur|dollar) per$", around))


def _unit_of(terms: Sequence[Term]) -> PriceUnit:
    money = [term for at, term in enumerate(terms) if _is_money(terms, at)]
    whole = {term.currency for term in money if term.size != CENT} - {None}
    currencies = whole or {term.currency for term in money} - {None}
    sizes = [t.size for at, t in enumerate(terms) if _is_energy(terms, at)]
    return PriceUnit(
        currencies.pop() if len(currencies) == 1 else None,
        any(term.size == CENT for term in money),
        float(1000 / min(sizes)) if sizes else None,
        bool(money),
    )


@functools.lru_cache(maxsize=1024)
def unit_in(text: str) -> PriceUnit:
    """What a heading or a cell says of a price's unit."""
    return _unit_of(_terms(text))


def _phrases(text: str, before: int) -> list[tuple[Term, ...]]:
    """Each "per MWh" in a text, with some terms before it."""
    terms = _terms(text)
    return [
        terms[max(0, at - 1 - before) : at + 1]
        for at in range(1, len(terms))
        if terms[at - 1].word == "per" and _is_energy(terms, at)
    ]


def price_units_in(text: str) -> list[PriceUnit]:
    """Each unit such as EUR/MWh in a longer text, whose other words may look like units by chance."""
    return [_unit_of(phrase) for phrase in _phrases(text, before=2)]


def check_known(heading: str) -> None:
    """Refuse a heading such as "mills/kWh" or "kEUR/MWh", which would otherwise be read as whole currency."""
    for *above, _, _ in _phrases(heading, before=2):
        plain = not above or any(
            n.found_in(above[-1].word) for n in (PRICE, MARKET, TOTAL, VALUE, _ANY_MONEY)
        )
        unknown = "/" in heading and not plain and not unit_in(heading).is_money
        if unknown or any(
            term.word in ("k", "m", "1000") or (term.size >= 1000 and term.word.isalpha()) for term in above
        ):
            raise InputError(f"the unit of {heading!r} is not known: give --unit, such as EUR/MWh or ct/kWh")


def given_unit(text: str) -> PriceUnit:
    """The unit that a user gives. Raises `InputError` if it is no unit of price."""
    unit, terms = unit_in(text), _terms(text)
    if (code := re.fullmatch(r"\s*([A-Z]{3})\s*/\s*\w+\s*", text)) and not unit.is_money:
        unit = PriceUnit(code[1], False, unit.in_a_mwh, True)
    bare = unit.in_a_mwh and all(t.word == "per" or _ANY_MONEY.make_up(t.word) for t in terms[:-1])
    scaled = any(t.size not in (1, CENT) for t in terms if t.measure in ("money", "number"))
    if scaled or not (unit.is_price or bare or (unit.currency and words(text) == unit.currency.lower())):
        raise InputError(f"{text[:60]!r} is not a unit like EUR/MWh, $/kWh, ct/kWh or p/kWh")
    return unit


def intensity_unit_in(text: str) -> tuple[str, float] | None:
    """The name of a unit such as gCO2eq/kWh, and the factor from it to kg/kWh."""
    terms = [term for term in parse_unit(text) if term.word not in ("per", "e", "eq")]
    for mass, energy in itertools.pairwise(terms):
        if mass.measure == "kg" and energy.measure == "kWh" and "wh" in energy.word:
            name = f"{_MASS_NAMES.get(float(mass.size), 'lb')}/{_ENERGY_NAMES[float(1000 / energy.size)]}"
            return name, float(mass.size / energy.size)
    return None
