"""The Benders decomposition, a step at a time."""

from ..planning.cuts import BendersCut as Cut
from .decomposition import Choice, Decomposition, SubproblemOutcome

__all__ = ["Choice", "Cut", "Decomposition", "SubproblemOutcome"]
