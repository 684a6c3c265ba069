"""From a plant or a model to a result."""

from .planning import plan, solve

__all__ = ["plan", "solve"]
