"""Which asset breaks which limit, and when."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..components.interface import TOLERANCE
from .replay import Replay


class Breach(NamedTuple):
    rule: str
    """Its name in `Account.excess`."""
    subject: str
    """The asset; empty for the whole site."""
    amount: float
    """The most by which it is passed."""
    steps: list[int]
    """Those in which, or at the end of which, it is passed. Empty for a limit that has no time."""


def breaches(run: Replay) -> Iterator[Breach]:
    """An excess is taken to have a row an asset and a column a step, where its shape allows."""
    plant, steps = run.scenario.plant, run.scenario.horizon.steps
    for component, account in zip(run.scenario.components, run.accounts, strict=True):
        table = next((getattr(plant, each.table) for each in component.series if each.table), ())
        for rule, excess in account.excess.items():
            amount, names = np.asarray(excess.amount, float), list(excess.names or table)
            passed = np.atleast_2d(np.where(amount <= TOLERANCE * excess.size, 0, amount))
            passed = passed.max(axis=tuple(range(passed.ndim - 2)))
            if len(passed) != len(names) or amount.ndim < 2:
                passed, names = passed.max(axis=0, keepdims=True, initial=0), [""]
            if passed.shape[1] == steps + 1:
                passed = passed[:, 1:]
            for row in np.flatnonzero(passed.any(axis=1)):
                when = np.flatnonzero(passed[row]).tolist() if passed.shape[1] == steps else []
                yield Breach(rule, names[row], float(passed[row].max()), when)
