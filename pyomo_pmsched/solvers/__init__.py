"""Solvers by name, behind one small interface. A solver's library is imported when it is first asked for."""

from .catalogue import Solver, available_solvers, solver_for
from .problem import Answer, Limits, Problem

__all__ = ["Answer", "Limits", "Problem", "Solver", "available_solvers", "solver_for"]
