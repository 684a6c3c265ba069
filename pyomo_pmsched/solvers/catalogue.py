"""Solvers by name: what each can do, whether it is installed, and how to get it."""

import importlib
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import sparse

from ..core.errors import InputError
from ..core.stopping import current_deadline, seconds_to_deadline
from .problem import Answer, Limits, Problem, Task

if TYPE_CHECKING:
    import pandas as pd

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
    large_from: float = 20_000
    """Entries from which it may be deaf for a second or more, so that it runs in a process of its own."""


_KNOWN = {
    "piqp": _Entry(("qp",), "pip install piqp", "piqp", 80_000),
    "highs": _Entry(("qp", "milp", "miqp"), "pip install highspy", "highspy"),
    "clarabel": _Entry(("qp",), "pip install clarabel", "clarabel", 40_000),
    "scip": _Entry(("milp", "miqp", "nonconvex"), "pip install pyscipopt", "pyscipopt", 5_000),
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
_CHANGES_THE_PROBLEM = {
    *("objective_bound", "solve_relaxation", "cuto", "cutof", "cutoff", "nomip", "max", "maximize"),
    *("mip_tolerances_uppercutoff", "mipabscutoff", "miprelcutoff"),
}
"""With one of these options, a solver's `infeasible` or its bound would be of another problem than ours."""


@dataclass(frozen=True)
class Solver:
    """A solver by name, as the user has set it. It is plain data, so it can be sent to another process."""

    name: str
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """By the solver's own names."""
    tee: bool = False
    """Whether it prints its own log."""

    def configured(self, options: Mapping[str, Any] | None, tee: bool = False) -> "Solver":
        """This solver with these options. Raises `InputError` for one that it rejects on a tiny problem."""
        if not isinstance(options, Mapping | None):
            raise InputError(
                f"give the options of {self.name} as a dict of names and values, not {options!r}"
            )
        for option, value in (options or {}).items():
            if str(option).lower() in _CHANGES_THE_PROBLEM:
                raise InputError(
                    f"option {option} of {self.name} changes the problem, so no bound would hold"
                )
            answer = Solver(self.name, {option: value}).solve(_trial(self.name), Limits(10))
            if answer.status == "failed" and answer.values is None:
                raise InputError(
                    f"solver {self.name} rejects the option {option}={value!r}: {answer.message}"
                )
        return replace(self, options=dict(options or {}), tee=tee)

    def solve(self, problem: Problem, limits: Limits = Limits()) -> Answer:  # noqa: B008 (it is frozen)
        """An error inside the solver comes back as `failed`; one in `limits.watch` is the caller's own."""
        raised: list[Exception] = []
        started, deadline = time.perf_counter(), current_deadline()

        def watch(objective: float, bound: float) -> bool:
            try:
                is_told = raised or (limits.watch and limits.watch(objective, bound))
                return bool(is_told or not seconds_to_deadline(started))
            except Exception as error:
                raised.append(error)
                return True

        seconds = min(limits.seconds, seconds_to_deadline())
        own = replace(limits, seconds=seconds, watch=watch, options=self.options, tee=self.tee)
        if deadline and self._is_large(problem):
            from .apart import solve_apart

            answer = solve_apart(self._run, problem, own, deadline)
        else:
            answer = self._run(problem, own)
        if raised:
            raise raised[0]
        return answer

    def can(self, task: Task) -> bool:
        return task in _entry(self.name).tasks

    @property
    def _is_ours(self) -> bool:
        return self.name in _KNOWN and bool(_KNOWN[self.name].library)

    def _is_large(self, problem: Problem) -> bool:
        entries = problem.rows.nnz + (0 if problem.hessian is None else problem.hessian.nnz)
        return self._is_ours and entries >= _KNOWN[self.name].large_from

    def _run(self, problem: Problem, limits: Limits) -> Answer:
        try:
            if self._is_ours:
                return importlib.import_module(f"{__package__}.{self.name}").solve(problem, limits)
            from . import factory

            return factory.solve(self.name, problem, limits)
        except Exception as error:
            return Answer("failed", message=f"{type(error).__name__}: {error}")


def _trial(name: str) -> Problem:
    """Minimise x + y with x + y ≥ 1, in whole numbers if the solver has those."""
    one, ones = np.ones(1), np.ones(2)
    integer = np.full(2, "milp" in _entry(name).tasks)
    return Problem(ones, sparse.csr_array([ones]), one, np.inf * one, 0 * ones, 2 * ones, integer=integer)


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
