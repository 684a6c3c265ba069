"""From a plant or a model to a result."""

from .evaluation import evaluate
from .export import write_model
from .joint import JointResult
from .planning import plan, solve

__all__ = ["JointResult", "evaluate", "plan", "solve", "write_model"]
