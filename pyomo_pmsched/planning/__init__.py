"""From a plant or a model to a result."""

from .joint import JointResult
from .planning import plan, solve

__all__ = ["JointResult", "plan", "solve"]
