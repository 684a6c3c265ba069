"""Learns a machine's wear, and what maintenance and energy have to do with it, from a plant's log."""

from .fitting import fit
from .result import Fit

__all__ = ["Fit", "fit"]
