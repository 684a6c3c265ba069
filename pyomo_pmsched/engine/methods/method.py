"""The methods by name, and the steps that every search goes through."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from threadpoolctl import ThreadpoolController

from ...core.errors import InputError, OutOfTimeError, SolverError
from ...solvers import Solver, solver_for
from ..local_search.construction import construct_plan, is_short_of_time
from ..local_search.needless_jobs import drop_needless_jobs
from ..program import Program
from ..program.presolve import nearly_on_time, presolved
from ..program.scaling import column_scales, scaled
from ..settings import Settings, Technique
from ..tracker import Tracker
from ..windows.rolling import RollingHorizon, fits_one_search, is_long
from .classic import solve_classic
from .decomposed import solve_benders, solve_by_tree
from .infeasibility import is_infeasible_as_built
from .monolith import solve_monolith

METHODS: dict[str, Callable[[Program, Settings, Tracker, Executor | None], None]] = {
    "benders": solve_benders,
    "branch-and-bound": solve_by_tree,
    "benders-classic": solve_classic,
    "monolith": solve_monolith,
}
ENERGY_MODELS = ("exact", "mccormick")
ON_TIME_SHARE = 0.7
"""Of the time, after which a search that has no plan yet turns to plans that are late."""
INFERENCES: frozenset[Technique] = frozenset(
    {"presolve", "bound tightening", "variable upper bounds", "sawtooth inequalities"}
)
"""What a second search for any plan does without."""

_thread_pools = cache(ThreadpoolController)


@dataclass(frozen=True)
class Method:
    """A method with its energy model and its solvers."""

    name: str = "benders"
    energy: str = "exact"
    solver: Solver = Settings.solver
    sub_solver: Solver = Settings.sub_solver
    without: frozenset[Technique] = frozenset()

    @classmethod
    def named(cls, name: str, energy: str | None, solver: str, sub_solver: str) -> "Method":
        """Raises `InputError` unless these go together, and the solvers are installed."""
        if not isinstance(name, str) or name not in METHODS:
            raise InputError(f"method {name!r} is not one of {', '.join(METHODS)}")
        energy = energy or ("exact" if name in ("benders", "branch-and-bound") else "mccormick")
        if energy not in ENERGY_MODELS:
            raise InputError(f"energy {energy!r} is not one of {', '.join(ENERGY_MODELS)}")
        if name == "benders-classic" and energy == "exact":
            raise InputError("benders-classic solves the mccormick model only; use benders for exact energy")
        master = solver_for(solver, "nonconvex" if (name, energy) == ("monolith", "exact") else "milp")
        return cls(name, energy, master, solver_for(sub_solver, "qp"))

    @property
    def settings(self) -> Settings:
        return Settings(self.energy == "exact", self.solver, self.sub_solver, self.without)

    def counts(self, tracker: Tracker) -> dict[str, int | None]:
        """The work of a search, with None for a count that this method does not have."""
        return {
            "subproblems": tracker.subproblems,
            "nodes": tracker.nodes,
            "windows": tracker.windows or None,
            "cuts": tracker.cuts if self.name.startswith("benders") else None,
            "nodes_closed_by_cuts": tracker.nodes_closed_by_cuts if self.name == "benders" else None,
        }

    def run(self, program: Program, tracker: Tracker, executor: Executor | None = None) -> None:
        """Leave the best plan and bound in the tracker, and a solver's failure in its `failure`.

        The bound is infinite only if two separate searches agree that there is no plan.
        """
        if self.name == "monolith" and program.objective.hessian.count_nonzero():
            solver_for(self.solver.name, "miqp")
        # The dense products are small, and BLAS threads left spinning after each would slow the solver.
        with _thread_pools().limit(limits=1, user_api="blas"):
            if is_long(program):
                self._in_windows(program, tracker, executor)
            if fits_one_search(program) and not (is_long(program) and tracker.done):
                self._on_time_first(program, tracker, executor)
            if tracker.found_none:
                tracker.found_none = False
                if is_infeasible_as_built(scaled(program, column_scales(program)), tracker):
                    tracker.found_none = True
                elif fits_one_search(program):
                    replace(self, without=self.without | INFERENCES)._search(program, tracker, executor)
            if tracker.found_none:
                tracker.bound = np.inf

    def _in_windows(self, program: Program, tracker: Tracker, executor: Executor | None) -> None:
        with tracker.in_units(scale := column_scales(program)):
            search = partial(self.run, executor=executor)
            RollingHorizon(scaled(program, scale), self.settings, tracker, search).run()

    def _on_time_first(self, program: Program, tracker: Tracker, executor: Executor | None) -> None:
        settings = self.settings
        program = presolved(program) if settings.uses("presolve") else program
        on_time, least_if_late = nearly_on_time(program)
        if least_if_late < np.inf and settings.uses("on time first"):
            with tracker.searching_part(least_if_late, patience=ON_TIME_SHARE):
                self._search(on_time, tracker, executor)
            if tracker.done or tracker.objective <= least_if_late:
                return
        self._search(program, tracker, executor)

    def _search(self, program: Program, tracker: Tracker, executor: Executor | None) -> None:
        settings = self.settings
        scale = column_scales(program) if settings.uses("scaling") else np.ones(len(program.lower))
        program = scaled(program, scale) if settings.uses("scaling") else program
        with tracker.in_units(scale):
            try:
                if settings.uses("local search") and is_short_of_time(program, tracker):
                    construct_plan(program, settings, tracker)
                if tracker.seconds_left:
                    METHODS[self.name](program, settings, tracker, executor)
            except SolverError as failure:
                tracker.failure = failure
            if isinstance(tracker.failure, OutOfTimeError):
                tracker.failure = None
            drop_needless_jobs(program, settings, tracker)
