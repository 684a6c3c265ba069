"""The methods and solvers that a benchmark compares."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from ..core.errors import InputError
from ..engine import Method

RIVALS = ("monolith", "benders-classic")
"""The methods that have no quick way of their own to a good plan."""


class Contender(NamedTuple):
    """Its fields are arguments of `plan`."""

    method: str
    solver: str
    sub_solver: str
    energy: str


def contenders(
    methods: Sequence[str], solvers: Sequence[str], sub_solvers: Sequence[str], energies: Sequence[str]
) -> tuple[list[Contender], list[str]]:
    """Every combination that can run, and why the others cannot. `monolith:scip` names its own solver.

    A name that takes part in no run is a mistake, and is refused.
    """
    lists = {"methods": methods, "solvers": solvers, "sub_solvers": sub_solvers, "energies": energies}
    for label, names in lists.items():
        if not names or not all(isinstance(name, str) and name for name in names):
            raise InputError(f"{label} must be one or more names; it is {names!r}")
    chosen: list[Contender] = []
    used, refused = set(), []
    for energy, method, solver, sub_solver in itertools.product(energies, methods, solvers, sub_solvers):
        name, _, own_solver = method.partition(":")
        named = {("energy", energy), ("method", method), ("sub", sub_solver)}
        named |= set() if own_solver else {("solver", solver)}
        try:
            checked = Method.named(name, energy, own_solver or solver, sub_solver)
        except InputError as error:
            refused.append((named, str(error)))
        else:
            used |= named
            chosen.append(Contender(name, checked.solver.name, checked.sub_solver.name, energy))
    # The combination with the fewest unused names is the one whose reason is about them.
    for named, reason in sorted(refused, key=lambda each: len(each[0] - used)):
        if named - used:
            raise InputError(reason)
    return list(dict.fromkeys(chosen)), list(dict.fromkeys(reason for _, reason in refused))
