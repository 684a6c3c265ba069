"""A model as sparse matrices, which can be sent to a process that has not loaded Pyomo."""

from .program import ABSENT, ColumnRole, Counters, Labels, Program, Quadratic, Wearing, sums

__all__ = ["ABSENT", "ColumnRole", "Counters", "Labels", "Program", "Quadratic", "Wearing", "sums"]
