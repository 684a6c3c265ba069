"""A program rewritten in running totals, in which it has few columns and almost no equations."""

from .reduce import reduce
from .reduced import Chains, Reduced

__all__ = ["Chains", "Reduced", "reduce"]
