"""Reads a Pyomo model into a `Program`. No other part of the engine loads Pyomo."""

from .compile import Compiled, compile_model

__all__ = ["Compiled", "compile_model"]
