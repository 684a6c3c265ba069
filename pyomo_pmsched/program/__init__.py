"""The Pyomo model as sparse matrices, made once, for the methods to work on."""

from .compile import Compiled, compile_model
from .program import ABSENT, MachineColumns, Program, Quadratic

__all__ = ["ABSENT", "Compiled", "MachineColumns", "Program", "Quadratic", "compile_model"]
