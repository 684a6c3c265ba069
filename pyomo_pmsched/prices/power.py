"""The column and the unit of a series of power, such as a forecast for a roof of panels."""

import numpy as np

from ..core.dates import HOUR
from ..core.errors import InputError
from ..core.text import Words
from ..core.units import Term, parse_unit
from .words import LABEL

_MADE = Words("power* generat* output* production yield pv solar* wind* *leistung* *erzeugung* ertrag")
_OWN_USE = 0.05
"""An inverter draws a little at night. Up to this share of the peak, that is taken as no power."""


def power_unit_in(text: str) -> Term | None:
    """Such as MW, or kWh for the energy of each interval. Not W/m², kWh/kWp, k W or a price."""
    terms = parse_unit(text)
    is_scaled = any(each.word in ("k", "m", "kilo", "mega", "000", "1000") for each in terms)
    if is_scaled or any(term.below for term in terms):
        return None
    return next((term for term in terms if term.measure in ("kW", "kWh")), None)


def power_columns(names: list[str]) -> list[str]:
    """Those that look most like generation. One that names no such thing counts only if it is alone."""
    named = [name for name in names if _MADE.found_in(name)]
    with_unit = [name for name in named or names if power_unit_in(name)]
    return with_unit or named or [name for name in names if not LABEL.found_in(name)]


def power_unit(texts: list[str], asked: str | None, column: str) -> Term:
    """Raises `InputError` if neither the user nor the texts about the column give one."""
    if unit := next(filter(None, map(power_unit_in, texts if asked is None else [asked])), None):
        return unit
    if asked is not None:
        raise InputError(f"{asked!r} is not a unit like kW, MW or kWh")
    raise InputError(f"{column!r} has no unit of power: give --unit, such as kW, MW or kWh")


def as_kw(values: np.ndarray, edges: np.ndarray, unit: str) -> np.ndarray:
    """From kW, or kWh in each interval. The edges are in seconds."""
    is_energy = getattr(power_unit_in(unit), "measure", "") == "kWh"
    kw = values * HOUR / np.diff(edges) if is_energy else values
    if np.nanmin(kw, initial=0) < -_OWN_USE * np.nanmax(kw, initial=0):
        raise InputError(f"it goes down to {np.nanmin(kw):g} kW, and generation cannot be negative")
    return np.asarray(kw.clip(0))
