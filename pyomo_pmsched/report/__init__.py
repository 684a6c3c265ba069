"""Presentation: tables, plots and pages."""

from .plots import plot
from .writing import write_report, write_simulation

__all__ = ["plot", "write_report", "write_simulation"]
