"""Benders decomposition in one search tree."""

from .driver import solve_benders

__all__ = ["solve_benders"]
