"""The methods by name, and the steps that every search goes through."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from ...core.errors import InputError, OutOfTimeError
from ...solvers import Solver, solver_for
from ..benders.classic import solve_classic
from ..heuristics.needless_jobs import drop_needless_jobs
from ..program import Program
from ..program.presolve import nearly_on_time, with_tight_coefficients
from ..program.scaling import column_scales, scaled
from ..settings import TECHNIQUES, Settings, Technique
from ..tracker import Tracker
from ..windows.rolling import RollingHorizon, fits_one_search, is_long
from ..workers import Workers
from .infeasibility import is_infeasible_as_built
from .lateness import prove_rest_of_cost
from .monolith import solve_monolith
from .stages import Stage, StagedSearch, choose

METHODS = ("benders", "branch-and-bound", "benders-classic", "monolith")
ENERGY_MODELS = ("exact", "mccormick")
DECOMPOSITION: frozenset[Technique] = frozenset({"wear cuts", "scenario cuts"})
"""What `branch-and-bound` does without."""
INFERENCES: frozenset[Technique] = DECOMPOSITION | {
    "bound tightening",
    "job bounds",
    "cover inequalities",
    "variable upper bounds",
}
"""What a second search for any plan does without."""
ON_TIME_SHARE = 0.7
"""Of the time, after which a search that has no plan on time turns to plans that are late."""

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
    def named(
        cls, name: str, energy: str | None, solver: str, sub_solver: str, without: Iterable[str] = ()
    ) -> "Method":
        """Raises `InputError` unless these go together, and the solvers are installed."""
        if not isinstance(name, str) or name not in METHODS:
            raise InputError(f"method {name!r} is not one of {', '.join(METHODS)}")
        energy = energy or ("exact" if name in ("benders", "branch-and-bound") else "mccormick")
        if energy not in ENERGY_MODELS:
            raise InputError(f"energy {energy!r} is not one of {', '.join(ENERGY_MODELS)}")
        if name == "benders-classic" and energy == "exact":
            raise InputError("benders-classic solves the mccormick model only; use benders for exact energy")
        master = solver_for(solver, "nonconvex" if (name, energy) == ("monolith", "exact") else "milp")
        left_out: list[Any] = (
            [without] if isinstance(without, str) or not isinstance(without, Iterable) else [*without]
        )
        if unknown := [each for each in left_out if each not in TECHNIQUES]:
            raise InputError(f"technique {unknown[0]!r} is not one of {', '.join(TECHNIQUES)}")
        return cls(name, energy, master, solver_for(sub_solver, "qp"), frozenset(left_out))

    @property
    def settings(self) -> Settings:
        without = self.without | DECOMPOSITION if self.name == "branch-and-bound" else self.without
        return Settings(self.energy == "exact", self.solver, self.sub_solver, without)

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
        if self.name == "monolith" and program.has_squares:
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
            prove_rest_of_cost(program, tracker, partial(self._search, executor=executor))

    def _in_windows(self, program: Program, tracker: Tracker, executor: Executor | None) -> None:
        with tracker.stage("rolling horizon"), tracker.in_units(scale := column_scales(program)):
            search = partial(self.run, executor=executor)
            RollingHorizon(scaled(program, scale), self.settings, tracker, search).run()

    def _on_time_first(self, program: Program, tracker: Tracker, executor: Executor | None) -> None:
        settings = self.settings
        program = with_tight_coefficients(program) if settings.uses("bound tightening") else program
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
        with tracker.in_units(scale), Workers(executor, tracker) as workers:
            search = StagedSearch(program, settings, tracker, workers)
            search.run(self._stages(search))
            if isinstance(tracker.failure, OutOfTimeError):
                tracker.failure = None
            drop_needless_jobs(program, settings, tracker)

    def _stages(self, search: StagedSearch) -> Iterator[Stage]:
        if self.name == "benders-classic":
            yield "classic Benders", lambda: solve_classic(search.program, search.settings, search.tracker)
        elif self.name == "monolith":
            yield "tightening", search.tighten
            yield "monolith", lambda: solve_monolith(search.relaxation, search.tracker)
        else:
            yield from choose(search)
