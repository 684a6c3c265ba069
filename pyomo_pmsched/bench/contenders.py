"""The methods and solvers that a benchmark compares."""

import inspect
import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from ..core.errors import InputError
from ..engine import METHODS, TECHNIQUES, Method

RIVALS = ("monolith", "benders-classic")
"""The methods that have no quick way of their own to a good plan."""
WHO = ["method", "solver", "sub_solver", "energy", "without"]
"""The columns that tell one contender from another."""

OwnMethod: TypeAlias = Callable[..., tuple[float | None, float | None]]


class Contender(NamedTuple):
    """One of the package's methods with its arguments, or a user's `function`."""

    method: str
    solver: str
    sub_solver: str
    energy: str
    without: str = ""
    """Techniques that are switched off, joined by `+`."""
    function: OwnMethod | None = None

    @property
    def columns(self) -> dict[str, str]:
        return {name: getattr(self, name) for name in WHO}


def contenders(
    methods: Sequence[str | OwnMethod],
    solvers: Sequence[str],
    sub_solvers: Sequence[str],
    energies: Sequence[str],
    without: Sequence[str] = (),
) -> tuple[list[Contender], list[str]]:
    """Every combination that can run, and why the others cannot. `monolith:scip` names its own solver.

    A name that takes part in no run is a mistake, and is refused.
    """
    lists = {"methods": methods, "solvers": solvers, "sub_solvers": sub_solvers, "energies": energies}
    for label, names in lists.items():
        if not names or not all((callable(name) and label == "methods") or _is_name(name) for name in names):
            raise InputError(f"{label} must be one or more names; it is {names!r}")
    _check_functions([method for method in methods if callable(method)], energies)
    chosen: list[Contender] = []
    used, refused, variants = set(), [], _variants(without)
    for energy, method, solver, sub_solver in itertools.product(energies, methods, solvers, sub_solvers):
        if callable(method):
            if energy == energies[0] or takes_energy(method):
                chosen.append(Contender(_name_of(method), "", "", energy, function=method))
            continue
        name, _, own_solver = method.partition(":")
        named = {("energy", energy), ("method", method), ("sub", sub_solver)}
        named |= set() if own_solver else {("solver", solver)}
        try:
            checked = Method.named(name, energy, own_solver or solver, sub_solver)
        except InputError as error:
            refused.append((named, str(error)))
        else:
            used |= named
            whole = Contender(name, checked.solver.name, checked.sub_solver.name, energy)
            chosen += [whole._replace(without=variant) for variant in variants]
    # The combination with the fewest unused names is the one whose reason is about them.
    for named, reason in sorted(refused, key=lambda each: len(each[0] - used)):
        if named - used:
            raise InputError(reason)
    return list(dict.fromkeys(chosen)), list(dict.fromkeys(reason for _, reason in refused))


def takes_energy(function: OwnMethod) -> bool:
    return "energy" in inspect.signature(function).parameters


def short_names(runs: pd.DataFrame) -> pd.Series:
    """For each run, its method and whatever else tells its contender from the others."""
    own = runs[runs.solver != ""]
    told = [name for name in ("solver", "sub_solver") if own[name].nunique() > 1]
    if runs.energy.nunique() > 1:
        told.append("energy")
    return pd.Series([name_of_run(run, told) for run in runs.itertuples()], runs.index, dtype=object)


def name_of_run(run: Any, told: Sequence[str] = ("solver", "sub_solver", "energy")) -> str:
    name = f"{run.method} without {run.without}" if run.without else run.method
    details = ", ".join(filter(None, (getattr(run, column) for column in told)))
    return f"{name} ({details})" if details else name


def _is_name(name: object) -> bool:
    return isinstance(name, str) and bool(name)


def _name_of(function: OwnMethod) -> str:
    return getattr(getattr(function, "func", function), "__name__", type(function).__name__)


def _check_functions(functions: list[OwnMethod], energies: Sequence[str]) -> None:
    for energy in energies if functions else ():
        Method.named("benders", energy, "highs", "piqp")
    taken = set(METHODS)
    for function in functions:
        if (name := _name_of(function)) in taken:
            raise InputError(f"two methods are called {name!r}; each function needs a name of its own")
        taken.add(name)
        try:
            inspect.signature(function).bind(0, 0, 0, **({"energy": ""} if takes_energy(function) else {}))
        except TypeError as error:
            raise InputError(f"{name} must take (model, gap, time_limit): {error}") from error


def _variants(without: Sequence[str]) -> list[str]:
    """The whole method first, since an ablation is measured against it."""
    variants = [""]
    for entry in without:
        if entry == "each":
            variants += TECHNIQUES
            continue
        names = [name.strip() for name in str(entry).split("+")]
        if unknown := [name for name in names if name not in TECHNIQUES]:
            raise InputError(f"technique {unknown[0]!r} is not one of {', '.join(TECHNIQUES)}")
        variants.append("+".join(names))
    return variants
