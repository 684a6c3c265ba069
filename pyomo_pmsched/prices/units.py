"""Units of price and of carbon intensity, as headings and titles write them."""

import functools
import re
from dataclasses import dataclass

from ..core.errors import InputError
from .words import MARKET, PRICE, TOTAL, VALUE, Words, words

_CODES = (
    "EUR USD GBP DKK NOK SEK CHF PLN CZK HUF RON BGN RSD UAH RUB AUD NZD CAD MXN BRL CLP COP JPY CNY KRW INR "
    "SGD PHP ZAR TRY ISK"
)
# Symbols become words before a text is split into words; the plain dollar comes last.
_SYMBOLS = {
    **{r"\bAU?\$|\$AUD?": "aud", r"\bCA?\$|\$CAD": "cad", r"\bNZ\$|\$NZD?": "nzd", r"\bR\$": "brl"},
    **{r"\bS\$": "sgd", r"\$": "dollar", "€": "eur", "£": "gbp", "[¥円]": "jpy", "₹": "inr", "¢": "cent"},
    **{r"\bGBp": "pence", r"\bUSc\b": "usd cent", "/": "per"},
}
_CURRENCIES = {code: Words(code.lower()) for code in _CODES.split()} | {
    "EUR": Words("eur euros? eurocents?"),
    "PLN": Words("pln zł"),
    "CZK": Words("czk kc"),
    "TRY": Words("try_per tl_per"),
    "INR": Words("inr rs_per"),
    "RON": Words("ron lei"),
    "JPY": Words("jpy yen"),
}
_DOLLAR = Words("dollars?")
_PER = "_(?:eur_)?(?:per_|pro_|je_)?kwh"
# Hundredths of a currency, with the currency that each suggests.
_HUNDREDTHS = (
    ("EUR", Words(f"(?:ct|cts|snt)(?:{_PER}|$) (?:eur|euro)_ct eurocents? c_eur_per")),
    ("GBP", Words("pence gbx p_(?:per_)?kwh p$")),
    ("CHF", Words(f"rp{_PER} rappen")),
    ("PLN", Words(f"gr{_PER} groszy")),
    ("INR", Words("paise")),
    (None, Words("cents? centimes? centimos? c_(?:per_)?kwh c_dollar_per ore øre")),
)
_IN_A_MWH = (
    (1000.0, Words("kwh[er]? kilowatt_hours? per_kw")),
    (1.0, Words("mwh[er]? megawatt_hours? per_mw per_megawatt")),
    (0.001, Words("gwh")),
    (1e6, Words("per_wh")),
)
_ENERGY_NAMES = {1000.0: "kWh", 1.0: "MWh", 0.001: "GWh", 1e6: "Wh"}
_KILOGRAMS = {"g": 0.001, "kg": 1.0, "lb": 0.45359237, "t": 1000.0}
_MASS = re.compile(r"\b(?:(k?g|lb|t)s?|(g)rams?|(t)onnes?) ?(?:co2\w*)?(?: eq?)? (?:per )?([km])wh")
_OTHER_MONEY = Words("kr kroner kronor pesos? yuan won currency money unit units rate cost")


@dataclass(frozen=True)
class Unit:
    """What a text says of a price's unit. Any part may be left unsaid."""

    currency: str | None = None
    hundredths: bool = False
    in_a_mwh: float | None = None
    """How many of the energy unit make a MWh."""
    suggested: str | None = None
    """The currency to assume if none is named: USD for a dollar sign, EUR for ct."""

    @property
    def is_money(self) -> bool:
        return bool(self.currency or self.hundredths or self.suggested)

    @property
    def is_price(self) -> bool:
        return self.is_money and self.in_a_mwh is not None

    @property
    def code(self) -> str | None:
        return self.currency or self.suggested

    @property
    def factor(self) -> float:
        """From this unit to whole currency per MWh."""
        return (self.in_a_mwh or 1) / (100 if self.hundredths else 1)

    def completed_by(self, other: "Unit") -> "Unit":
        return Unit(
            self.currency or other.currency,
            self.hundredths or (other.hundredths and not self.is_money),
            self.in_a_mwh or other.in_a_mwh,
            self.suggested or other.suggested,
        )

    def __str__(self) -> str:
        money = " ".join(filter(None, [self.code, "cents" * self.hundredths]))
        return f"{money}{'/' if money else 'per '}{_ENERGY_NAMES[self.in_a_mwh or 1]}"


def _spelt_out(text: str) -> str:
    text = re.sub(r"\bCT\b(?!\s?/)", "Connecticut", text)
    for symbol, word in _SYMBOLS.items():
        text = re.sub(symbol, f" {word} ", text)
    return words(text)


@functools.lru_cache(maxsize=1024)
def unit_in(text: str) -> Unit:
    text = _spelt_out(text)
    currencies = [code for code, names in _CURRENCIES.items() if names.found_in(text)]
    small = [code for code, names in _HUNDREDTHS if names.found_in(text)]
    return Unit(
        currencies[0] if len(currencies) == 1 else None,
        bool(small),
        next((count for count, names in _IN_A_MWH if names.found_in(text)), None),
        "USD" if _DOLLAR.found_in(text) else next(iter(small), None),
    )


def price_units_in(text: str) -> list[Unit]:
    """Each unit such as EUR/MWh in a longer text, whose other words may look like units by chance."""
    phrases = re.findall(
        r"(?:\w+ ){0,2}(?:per|pro|par|por) (?:[kmg]wh?|megawatt|kilowatt hour)", _spelt_out(text)
    )
    return [unit_in(phrase) for phrase in phrases]


def check_known(heading: str) -> None:
    """Refuse a heading such as "mills/kWh", which would otherwise be read as whole currency."""
    found = re.search(r"(\w+) per [km]wh", _spelt_out(heading)) if "/" in heading else None
    known = (PRICE, MARKET, TOTAL, VALUE, _OTHER_MONEY)
    unknown = found and not unit_in(heading).is_money and not any(n.found_in(found[1]) for n in known)
    if unknown or re.search(r"\b(?:k|m|thousands?|1000) \w{3,6} per [kmg]wh", _spelt_out(heading)):
        raise InputError(f"the unit of {heading!r} is not known: give --unit, such as EUR/MWh or ct/kWh")


def parse_unit(text: str) -> Unit:
    """The unit that a user gives."""
    unit = unit_in(text)
    if (code := re.fullmatch(r"\s*([A-Z]{3})\s*/\s*\w+\s*", text)) and not unit.is_money:
        unit = Unit(code[1], False, unit.in_a_mwh)
    bare = re.fullmatch(r"(?:(\w+) )??(?:per )?[kmg]wh", _spelt_out(text))
    whole = unit.is_price or (unit.currency and words(text) == unit.currency.lower())
    if not whole and not (bare and _OTHER_MONEY.make_up(bare[1] or "")):
        raise InputError(f"{text[:60]!r} is not a unit like EUR/MWh, $/kWh, ct/kWh or p/kWh")
    return unit


def intensity_unit_in(text: str) -> tuple[str, float] | None:
    """The name of a unit such as gCO2eq/kWh, and the factor from it to kg/kWh."""
    if not (found := _MASS.search(_spelt_out(text.replace("₂", "2")))):
        return None
    mass, per_kwh = found[1] or found[2] or found[3], found[4] == "k"
    return f"{mass}/{'kWh' if per_kwh else 'MWh'}", _KILOGRAMS[mass] / (1 if per_kwh else 1000)
