"""The bounds and domains of many variables at once. Asking each for its own takes ten times as long."""

from operator import attrgetter
from typing import Any

import numpy as np


def domains_of(variables: list[Any]) -> tuple[list[Any], np.ndarray]:
    """The first variable of each domain, and for every variable the place of its domain among those."""
    domains = np.fromiter(map(id, map(attrgetter("_domain"), variables)), np.int64, len(variables))
    _, first, place = np.unique(domains, return_index=True, return_inverse=True)
    return [variables[at] for at in first], place


def bounds_of(variables: list[Any]) -> tuple[np.ndarray, np.ndarray]:
    """Infinite where there is none. Whether a variable is fixed makes no difference."""
    domains, place = domains_of(variables)
    of_domain = np.array([each.domain.bounds() for each in domains], float).reshape(-1, 2)[place]
    lower = np.fmax(_side(variables, "lb", -np.inf), of_domain[:, 0])
    return lower, np.fmin(_side(variables, "ub", np.inf), of_domain[:, 1])


def _side(variables: list[Any], name: str, unbounded: float) -> np.ndarray:
    given = [unbounded if each is None else each for each in map(attrgetter(f"_{name}"), variables)]
    side = np.array([each if each.__class__ in (float, int) else np.nan for each in given], float)
    # Pyomo evaluates a parameter, and refuses what cannot be a bound.
    for at in np.flatnonzero(~np.isfinite(side) & (side != unbounded)):
        side[at] = unbounded if (bound := getattr(variables[at], name)) is None else bound
    return side
