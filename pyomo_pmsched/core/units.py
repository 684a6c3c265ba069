"""The one parser of units. Prices, carbon intensities, steps and the fields of a plant all read through it.

`parse_unit` splits a text into terms, each with its measure and its size. `conversion` multiplies them out.
"""

import functools
import math
import re
from fractions import Fraction
from typing import Any, NamedTuple

from .errors import InputError
from .text import half_width, words

CENT = Fraction(1, 100)
# Each measure's words, and their size in the unit that names the measure.
_MEASURES: dict[str, dict[str, Any]] = {
    "h": {
        "h hr hrs hour hours hourly std stunde stunden heure heures hora horas ora uur": 1,
        "min mins minute minutes": Fraction(1, 60),
    }
    | {"s sec secs second seconds": Fraction(1, 3600)},
    "day": {"d day days daily": 1},
    # These have no fixed length in working hours, so they are never converted.
    "other time": {"shift shifts wk week weeks weekly month months monthly yr year years": 1}
    | {"upm cpm bpm rpm spm tag schicht woche monat jour semaine mois dia semana mes": 1},
    "kWh": {"kwh kwhe kwhr": 1, "wh": Fraction(1, 1000), "mwh mwhe mwhr": 1000, "gwh": 10**6}
    | {"j": Fraction(1, 3_600_000), "kj": Fraction(1, 3600), "mj": Fraction(5, 18), "gj": Fraction(2500, 9)},
    "kW": {"kw kilowatt kilowatts": 1, "w watt watts": Fraction(1, 1000), "mw megawatt megawatts": 1000},
    "litre": {"l litre litres liter liters": 1, "ml": Fraction(1, 1000), "hl": 100, "m3 kl": 1000},
    "kg": {"kg kgs": 1, "g gram grams": Fraction(1, 1000), "t tonne tonnes": 1000}
    | {"lb lbs": Fraction(45_359_237, 10**8)},
    # These have several sizes, or need more than a factor.
    "other": {"btu mmbtu therm therms hp kva gal gallon gallons ton tons mill mills": 1},
    "number": {"unit units pc pcs piece pieces item items": 1, "percent pct": CENT}
    | {"k thousand thousands": 1000, "million millions mio": 10**6}
    | {"permille": Fraction(1, 1000), "ppm": Fraction(1, 10**6)},
}
_CODES = (
    "EUR USD GBP DKK NOK SEK CHF PLN CZK HUF RON BGN RSD UAH RUB AUD NZD CAD MXN BRL CLP COP JPY CNY KRW INR "
    "SGD PHP ZAR TRY ISK"
)
# Words of money by currency and size. Many countries have a dollar, a krone or a cent, so those name none.
_MONEY: dict[str | None, dict[str, Any]] = {
    **{code: {code.lower(): 1} for code in _CODES.split()},
    "EUR": {"eur euro euros": 1, "ct cts snt eurocent eurocents": CENT, "keur": 1000},
    "USD": {"usd": 1, "kusd": 1000},
    "GBP": {"gbp": 1, "p pence gbx": CENT, "kgbp": 1000},
    "CHF": {"chf": 1, "rp rappen": CENT},
    "PLN": {"pln zł": 1, "gr groszy": CENT},
    "CZK": {"czk kc": 1},
    "TRY": {"try tl": 1},
    "INR": {"inr rs": 1, "paise": CENT},
    "RON": {"ron lei": 1},
    "JPY": {"jpy yen": 1},
    None: {"dollar dollars kr kroner kronor peso pesos yuan won": 1}
    | {"c cent cents centime centimes centimo centimos ore øre": CENT},
}
# Symbols and phrases become single words first. The plain dollar comes after the others.
_SPELLINGS = {
    **{r"\bAU?\$|\$AUD?": "aud", r"\bCA?\$|\$CAD": "cad", r"\bNZ\$|\$NZD?": "nzd", r"\bR\$": "brl"},
    **{r"\bUS\$|\$USD?": "usd", r"\bS\$": "sgd", r"\$": "dollar", "€": "eur", "£": "gbp", "円": "jpy"},
    **{"¥": "yuan", "₹": "inr", "¢": "cent", r"\bGBp": "pence", r"\bUSc\b": "usd cent"},
    **{"%": "percent", "‰": "permille", r"/|\b(?:pro|je|par|por)\b": "per", r"(?i)co[2₂](?:eq?\b)?": ""},
    **{r"(?i)kilowatt[ _-]?hours?": "kwh", r"(?i)megawatt[ _-]?hours?": "mwh"},
    r"(?i)watt[ _-]?hours?": "wh",
}
_TOKEN = re.compile(r"m[3³]|[^\W\d_³]+|[0-9]{1,12}(?:[, ][0-9]{3}){0,4}")


class Term(NamedTuple):
    """One word of a unit."""

    word: str
    measure: str | None = None
    """Such as "kWh", "h", "money" or "number"; None for a word that is not known."""
    size: Fraction = Fraction(1)
    currency: str | None = None
    below: bool = False
    """Whether it stands in the denominator."""


_TERMS = {
    word: Term(word, measure, Fraction(size), currency)
    for measure, currency, sizes in (
        *((measure, None, sizes) for measure, sizes in _MEASURES.items()),
        *(("money", currency, sizes) for currency, sizes in _MONEY.items()),
    )
    for listed, size in sizes.items()
    for word in listed.split()
} | {"per": Term("per", "number")}


@functools.lru_cache(maxsize=1024)
def parse_unit(text: str) -> tuple[Term, ...]:
    """The terms of a unit such as "ct/kWh", or of a heading that holds one. Any text gives some."""
    text = half_width(text[:400])
    for spelling, word in _SPELLINGS.items():
        text = re.sub(spelling, f" {word} ", text)
    terms, below = [], False
    for token in _TOKEN.findall(text):
        for word in (
            [token.lower()] if token.lower() in _TERMS or token[0].isdigit() else words(token).split()
        ):
            below = below or word in ("per", "hourly", "daily")
            if word[0] in "0123456789":  # '000 stands for thousands.
                term = Term(word, "number", Fraction(int(re.sub("[^0-9]", "", word)) or 1000))
            else:
                term = _TERMS.get(word, Term(word))
            terms.append(term._replace(below=below))
    return tuple(terms)


def is_unit(text: str) -> bool:
    """Whether the text is made of units alone."""
    terms = parse_unit(text)
    return any(t.word != "per" for t in terms) and all(t.measure and t.word in _TERMS for t in terms)


@functools.lru_cache(maxsize=1024)
def conversion(unit: str, wanted: str) -> Fraction:
    """What a number in `unit` is multiplied by, to be in the unit `wanted`, such as "kg/kWh" or "/h".

    Goods and money may have any name, and currencies are not converted.
    Raises `InputError` if the unit measures something else.
    """
    expected = [
        (t.below, t.measure) for t in parse_unit(wanted) if t.measure not in ("number", "money", None)
    ]
    metered = {below for below, measure in expected if measure in ("kg", "litre", "kWh", "kW")}
    size = math.prod((t.size if t.below else 1 / t.size for t in parse_unit(wanted)), start=Fraction(1))
    fits, measured, unknown = True, set(), set()
    for term in parse_unit(unit):
        if term.measure in ("kg", "litre", "other") and term.below not in metered and "mill" not in term.word:
            term = Term("goods", below=term.below)  # Goods may be counted by weight or by volume.
        if term.measure not in ("number", "money", None):
            fits = fits and (term.below, term.measure) in expected
            measured.add(term.below)
        elif term.size == 1 and term.word.isalpha() and term.word not in ("per", "in"):
            unknown.add(term.below)
        size *= 1 / term.size if term.below else term.size
    # An unknown word may name goods or money, but not stand where a measure is wanted.
    if not fits or {below for below, _ in expected} & unknown - measured:
        what = " ".join(f"{'per' if below else 'in'} {measure}" for below, measure in expected)
        raise InputError(f"the unit {unit[:80]!r} does not fit; this field is {what or 'a plain number'}")
    return size


def parse_duration(text: str, bare: str = "h") -> float | None:
    """The seconds in "15min", "1.5 h", "PT15M" or "1:30", or None. A bare number is in the unit `bare`."""
    text = half_width(text).strip().lower()
    if clock := re.fullmatch(r"([0-9]{1,4}):([0-5][0-9])(?::([0-5][0-9]))?", text):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3] or 0)
    if not (found := re.fullmatch(r"(pt?)?([0-9]{1,12}\.?[0-9]*|\.[0-9]+)\s*([a-z]*)", text)):
        return None
    word = "min" if found[3] == "m" and found[1] != "p" else found[3] or bare  # P1M is a month.
    term = _TERMS.get(word, Term(word))
    hours = {"h": term.size, "day": 24 * term.size}.get(term.measure or "")
    return None if hours is None else float(found[2]) * float(3600 * hours)
