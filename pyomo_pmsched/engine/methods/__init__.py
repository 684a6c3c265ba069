"""The three methods, by name."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cache

from threadpoolctl import ThreadpoolController

from ...core.errors import InputError
from ...solvers import Solver, solver_for
from ..program import Program
from ..tracker import Tracker
from .classic import solve_classic
from .default import solve_benders
from .monolith import solve_monolith
from .thrift import drop_needless_jobs

METHODS = ("benders", "benders-classic", "monolith")
ENERGY_MODELS = ("exact", "mccormick")

_thread_pools = cache(ThreadpoolController)


@dataclass(frozen=True)
class Method:
    """A method with its energy model and its solvers, checked to go together."""

    name: str
    energy: str
    solver: Solver
    sub_solver: Solver

    @classmethod
    def named(cls, name: str, energy: str | None, solver: str, sub_solver: str) -> "Method":
        if name not in METHODS:
            raise InputError(f"method {name!r} is not one of {', '.join(METHODS)}")
        energy = energy or ("exact" if name == "benders" else "mccormick")
        if energy not in ENERGY_MODELS:
            raise InputError(f"energy {energy!r} is not one of {', '.join(ENERGY_MODELS)}")
        if name == "benders-classic" and energy == "exact":
            raise InputError("benders-classic solves the mccormick model only; use benders for exact energy")
        if name == "monolith":
            master = solver_for(solver, "nonconvex" if energy == "exact" else "miqp")
        else:
            master = solver_for(solver, "milp")
        return cls(name, energy, master, solver_for(sub_solver, "qp"))

    def run(self, program: Program, tracker: Tracker, executor: Executor | None = None) -> None:
        # The dense products are small, and BLAS threads left spinning after each would slow the solver.
        with _thread_pools().limit(limits=1, user_api="blas"):
            self._run(program, tracker, executor)

    def _run(self, program: Program, tracker: Tracker, executor: Executor | None) -> None:
        exact = self.energy == "exact"
        if self.name == "benders":
            solve_benders(program, exact, self.solver, self.sub_solver, tracker, executor)
        elif self.name == "benders-classic":
            solve_classic(program, self.solver, self.sub_solver, tracker)
        else:
            solve_monolith(program, exact, self.solver, self.sub_solver, tracker)
        drop_needless_jobs(program, exact, self.solver, self.sub_solver, tracker)
