"""Turns a solver's point into a plan, and costs it."""

from typing import NamedTuple

import numpy as np

from .box import FEASIBLE
from .program import Program
from .slacks import Slacks


class Plan(NamedTuple):
    """Values of a program's variables. The objective is infinite if they pass a limit."""

    objective: float
    values: np.ndarray


class Evaluator:
    def __init__(self, program: Program, exact: bool) -> None:
        self._program, self._exact, self._slacks = program, exact, Slacks(program)

    def __call__(self, point: np.ndarray) -> Plan:
        """With whole integers, the least penalties, and, if `exact`, the true health and products."""
        program = self._program
        values = np.clip(point, program.lower, program.upper)
        values[program.integer] = values[program.integer].round()
        if self._exact:
            values = program.exact_values(values)
        values = self._slacks.least(values)
        return Plan(program.objective(values) if program.violation(values) <= FEASIBLE else np.inf, values)
