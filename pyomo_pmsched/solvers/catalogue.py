"""Solvers by name: what each can do, whether it is installed, and how to get it."""

import importlib
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

from ..core.errors import InputError
from .problem import Answer, Limits, Problem

if TYPE_CHECKING:
    import pandas as pd

Task: TypeAlias = Literal["qp", "milp", "miqp", "nonconvex"]

TASKS: dict[Task, str] = {
    "qp": "the subproblems, which are convex quadratic programs with duals",
    "milp": "the master, which is a mixed-integer linear program",
    "miqp": "the monolith, which is a mixed-integer quadratic program",
    "nonconvex": "the monolith with exact energy, which is nonconvex",
}


class _Entry(NamedTuple):
    tasks: tuple[Task, ...]
    install: str
    library: str | None = None
    """The package that our own module of this name calls; without one, Pyomo's factory makes the solver."""


_KNOWN = {
    "piqp": _Entry(("qp",), "pip install piqp", "piqp"),
    "highs": _Entry(("qp", "milp", "miqp"), "pip install highspy", "highspy"),
    "clarabel": _Entry(("qp",), "pip install clarabel", "clarabel"),
    "scip": _Entry(("milp", "miqp", "nonconvex"), "pip install pyscipopt", "pyscipopt"),
    "ipopt": _Entry(
        ("qp",),
        "apt-get install coinor-libipopt-dev pkg-config libblas-dev liblapack-dev, then pip install cyipopt",
        "cyipopt",
    ),
    "gurobi": _Entry(("qp", "milp", "miqp", "nonconvex"), "pip install gurobipy, and get a licence"),
    "cplex": _Entry(("qp", "milp", "miqp"), "pip install cplex, and get a licence"),
    "xpress": _Entry(("qp", "milp", "miqp"), "pip install xpress, and get a licence"),
    "cbc": _Entry(("milp",), "apt-get install coinor-cbc"),
    "glpk": _Entry(("milp",), "apt-get install glpk-utils"),
}


@dataclass(frozen=True)
class Solver:
    """A solver by name. It holds nothing else, so it can be sent to another process."""

    name: str

    def solve(self, problem: Problem, limits: Limits = Limits()) -> Answer:  # noqa: B008 (it is frozen)
        """An error inside the solver comes back as `failed`; one in `limits.watch` is the caller's own."""
        raised: list[Exception] = []

        def watch(objective: float, bound: float) -> bool:
            try:
                return bool(raised or (limits.watch and limits.watch(objective, bound)))
            except Exception as error:
                raised.append(error)
                return True

        try:
            answer = self._run(problem, replace(limits, watch=watch))
        except Exception as error:
            answer = Answer("failed", message=f"{type(error).__name__}: {error}")
        if raised:
            raise raised[0]
        return answer

    def _run(self, problem: Problem, limits: Limits) -> Answer:
        if self.name in _KNOWN and _KNOWN[self.name].library:
            return importlib.import_module(f"{__package__}.{self.name}").solve(problem, limits)
        from . import factory

        return factory.solve(self.name, problem, limits)


def solver_for(name: str, task: Task) -> Solver:
    """The solver of this name, or an `InputError` if it cannot do the task or is not installed."""
    if not isinstance(name, str):
        raise InputError(f"give a solver by its name, such as 'highs', and not as {type(name).__name__}")
    name = name.strip().lower()
    entry = _entry(name)
    if task not in entry.tasks:
        able = [other for other, each in _KNOWN.items() if each.library and task in each.tasks]
        choices = [other if _installed(other) else f"{other} ({_KNOWN[other].install})" for other in able]
        raise InputError(f"solver {name} cannot solve {TASKS[task]}; use {' or '.join(choices)}")
    if not _installed(name):
        raise InputError(f"solver {name} is not installed; to get it: {entry.install}")
    return Solver(name)


def available_solvers() -> "pd.DataFrame":
    """A row a solver: whether it is `installed`, which tasks it can do, and how to `install` it."""
    import pandas as pd

    rows = {
        name: {"installed": _installed(name)}
        | {task: task in entry.tasks for task in TASKS}
        | {"install": entry.install}
        for name, entry in _KNOWN.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("solver")


def _entry(name: str) -> _Entry:
    if name in _KNOWN:
        return _KNOWN[name]
    from . import factory

    if not factory.knows(name):
        raise InputError(
            f"there is no solver {name!r}; choose from {', '.join(_KNOWN)}, or Pyomo's SolverFactory"
        )
    if factory.family(name) in _KNOWN and not _KNOWN[factory.family(name)].library:
        return _KNOWN[factory.family(name)]
    return _Entry(factory.tasks(name), "see `pyomo help --solvers`, and the solver's own manual")


@cache
def _installed(name: str) -> bool:
    library = _KNOWN[name].library if name in _KNOWN else None
    if library is None:
        from . import factory

        return factory.interface(name) is not None
    try:
        importlib.import_module(library)
    except ImportError:
        return False
    return True
