"""Presentation: tables, plots and pages."""

from .plots import plot
from .writing import write_report

__all__ = ["plot", "write_report"]
