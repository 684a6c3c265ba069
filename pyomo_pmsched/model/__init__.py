"""Lays a plant on a horizon, and joins its blocks into one Pyomo model."""

from .build import build_model, model_of

__all__ = ["build_model", "model_of"]
