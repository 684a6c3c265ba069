"""The column, the unit and the values of a series of power, such as a meter's log or a solar forecast."""

from datetime import tzinfo

import numpy as np

from ..core.dates import DAY, HOUR
from ..core.errors import InputError
from ..core.text import Words
from ..core.units import Term, parse_unit
from .options import Kind
from .words import LABEL, UNIT
from .zones import offsets_at

_NAMED = {
    "generation": Words("generat* output* production yield pv solar* wind *erzeugung* ertrag"),
    "load": Words("load usage consum* demand import* bought *verbrauch* *bezug*"),
}
_POWER = Words("power* electricity energy value *leistung*")
_OTHER_MEASURES = Words("cost* price* kosten preis* speed")
_SAYS_UNIT = Words("(?:values?|readings?|power|energy)_(?:are_)?in")
_OWN_USE = 0.05
"""An inverter draws a little at night. Up to this share of the peak, that is taken as no power."""
_FEWEST_IN_A_REGISTER = 48


def power_unit_in(text: str) -> Term | None:
    """Such as MW, or kWh for the energy of each interval. Not W/m², kWh/kWp, k W or a price."""
    terms = parse_unit(text)
    is_scaled = any(each.word in ("k", "m", "kilo", "mega", "000", "1000") for each in terms)
    if is_scaled or any(term.below for term in terms):
        return None
    return next((term for term in terms if term.measure in ("kW", "kWh")), None)


def power_columns(names: list[str], kind: Kind) -> list[str]:
    """Those that look most like this kind of power. One that names no such thing counts if it is alone."""
    names = [name for name in names if not _OTHER_MEASURES.found_in(name) or power_unit_in(name)]
    own = [name for name in names if _NAMED[kind].found_in(name)]
    plain = [name for name in names if not any(each.found_in(name) for each in _NAMED.values())]
    named = [*own, *filter(_POWER.found_in, plain)]
    found = list(filter(power_unit_in, named or names)) or named
    unnamed = [name for name in names if not LABEL.found_in(name)]
    return [name for name in found if name in own] or found or (unnamed if len(unnamed) == 1 else [])


def power_unit(texts: list[str], title: tuple[str, ...], asked: str | None, column: str) -> Term:
    """Raises `InputError` if neither the user, the texts about the column nor the title gives one."""
    texts = [*texts, *(line for line in title if UNIT.found_in(line) or _SAYS_UNIT.found_in(line))]
    if unit := next(filter(None, map(power_unit_in, texts if asked is None else [asked])), None):
        return unit
    if asked is not None:
        raise InputError(f"{asked!r} is not a unit like kW, MW or kWh")
    raise InputError(f"{column!r} has no unit of power: give --unit, such as kW, MW or kWh")


def between_samples(times: np.ndarray, values: np.ndarray, zone: tzinfo) -> tuple[np.ndarray, np.ndarray]:
    """Edges and means from values at instants. The nights before sunrise and after sunset are added."""
    times, first = np.unique(times, return_index=True)
    values, clock = values[first], (times[[0, -1]] + offsets_at(times[[0, -1]], zone)) % DAY
    if values[0] == 0 and clock[0]:
        times, values = np.append(times[0] - clock[0], times), np.append(0, values)
    if values[-1] == 0 and clock[1]:
        times, values = np.append(times, times[-1] + DAY - clock[1]), np.append(values, 0)
    if len(times) < 2:
        raise InputError("it gives the power at one moment only")
    return times, (values[:-1] + values[1:]) / 2


def as_kw(values: np.ndarray, edges: np.ndarray, unit: str, kind: Kind) -> np.ndarray:
    """From kW, or kWh in each interval. The edges are in seconds."""
    kw, rises = values, np.diff(values[~np.isnan(values)])
    if getattr(power_unit_in(unit), "measure", "") == "kWh":
        if len(rises) >= _FEWEST_IN_A_REGISTER and rises.min() >= 0 and (rises > 0).mean() > 0.25:
            raise InputError(
                "its energy only ever rises, as a meter's register does: export the energy of each interval"
            )
        kw = values * HOUR / np.diff(edges)
    if kind == "load":
        return kw  # A site's meter runs backwards while it sells.
    if np.nanmin(kw, initial=0) < -_OWN_USE * np.nanmax(kw, initial=0):
        raise InputError(f"it goes down to {np.nanmin(kw):g} kW, and generation cannot be negative")
    return np.asarray(kw.clip(0))
