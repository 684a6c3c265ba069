"""A rate's periods with their prices, and the schedules that say when each holds."""

import math
from collections import defaultdict
from contextlib import suppress
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.faults import shown
from .records import Rate

MONTHS, HOURS = 12, 24
_TIER_FIELDS = {"rate", "adj", "sell", "max", "unit"}


class Tier(NamedTuple):
    price: float
    """Its rate and its adjustment together."""
    sell: float
    unit: str


def number(value: Any, place: str) -> float:
    """Some exports write numbers as text. Raises `InputError` for anything else."""
    with suppress(ValueError, OverflowError):
        if isinstance(value, int | float | str) and not isinstance(value, bool) and abs(float(value)) <= 1e9:
            return float(value)
    raise InputError(f"{place} must be a number of a likely size, not {shown(value)}")


def listed(value: Any, length: int, place: str) -> list[Any]:
    if not isinstance(value, list) or len(value) != length:
        what = "is missing" if value is None else f"is {shown(value)}"
        raise InputError(f"{place} must be a list of {length}, and {what}")
    return value


def periods(rate: Rate, field: str) -> list[list[Tier]]:
    """The tiers of each period of a structure. Raises `InputError` if it is not made so."""
    structure = rate.get(field, [])
    if not isinstance(structure, list):
        raise InputError(f"{field} must be a list of periods, not {shown(structure)}")
    return [_tiers(period, f"{field}[{at}]") for at, period in enumerate(structure)]


def _tiers(period: Any, place: str) -> list[Tier]:
    if isinstance(period, dict) and len(period) == 1:  # As the bulk download has it.
        (period,) = period.values()
    if not isinstance(period, list) or not all(isinstance(tier, dict) for tier in period):
        raise InputError(f"{place} must be a list of tiers, not {shown(period)}")
    tiers = []
    for tier in period:
        if unknown := sorted(tier.keys() - _TIER_FIELDS):
            raise InputError(f"{place} has {shown(unknown[0])}, which is no field of a tier")
        base, adj, sell = (number(tier.get(key, 0), f"{place}.{key}") for key in ("rate", "adj", "sell"))
        tiers.append(Tier(round(math.fsum([base, adj]), 10), sell, shown(tier.get("unit", "")).strip("' ")))
    return tiers


def indices(values: Any, length: int, count: int, place: str) -> list[int]:
    """Each of them names one of `count` periods, from 0."""
    found = [number(value, place) for value in listed(values, length, place)]
    if wrong := [each for each in found if not (each.is_integer() and 0 <= each < count)]:
        raise InputError(f"{place} names period {wrong[0]:g}, and the periods are 0 to {count - 1}")
    return list(map(int, found))


def schedule(rate: Rate, kind: str, count: int) -> np.ndarray:
    """The period by month, by weekday or weekend, and by hour. A lone period needs no schedule."""
    fields, halves = (f"{kind}weekdayschedule", f"{kind}weekendschedule"), []
    if count == 1 and not any(map(rate.get, fields)):
        return np.zeros((MONTHS, 2, HOURS), int)
    for field in fields:
        months = enumerate(listed(rate.get(field), MONTHS, field))
        halves.append([indices(hours, HOURS, count, f"{field}[{month}]") for month, hours in months])
    return np.stack(halves, axis=1)


def times_of(flags: np.ndarray) -> list[dict[str, Any]]:
    """The `hours` and `months` of rows that cover these flags of a `schedule`. Like months share a row."""
    months = defaultdict(list)
    for month, (weekday, weekend) in enumerate(flags.tolist(), 1):
        days = {"": weekday} if weekday == weekend else {"Mon-Fri ": weekday, "Sat,Sun ": weekend}
        if hours := tuple(name + span for name, day in days.items() for span in _spans(day)):
            months[hours].append(month)
    return [{"hours": hours, "months": each} for hours, each in months.items()]


def _spans(day: list[bool]) -> list[str]:
    runs = (list(hours) for is_in, hours in groupby(range(HOURS), day.__getitem__) if is_in)
    return [f"{run[0]:02}:00-{run[-1] + 1:02}:00" for run in runs]
