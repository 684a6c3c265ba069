"""Lays a plant on a horizon, and joins its blocks into one Pyomo model."""

from .build import build_model, model_of
from .solution import replay_of, scenario_of

__all__ = ["build_model", "model_of", "replay_of", "scenario_of"]
