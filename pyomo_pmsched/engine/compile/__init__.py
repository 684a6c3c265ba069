"""Reads a Pyomo model into a `Program`. No other part of the engine loads Pyomo."""

from .compile import compile_model
from .compiled import Compiled

__all__ = ["Compiled", "compile_model"]
