"""A model as sparse matrices, which can be sent to a process that has not loaded Pyomo."""

from .program import ABSENT, MachineColumns, Program, Quadratic

__all__ = ["ABSENT", "MachineColumns", "Program", "Quadratic"]
