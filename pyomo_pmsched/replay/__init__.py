"""Runs a schedule through each component's exact equations. Every figure that a user sees comes from here."""

from ..components.interface import TOLERANCE
from .breaches import Breach, breaches
from .replay import Replay, cleaned, no_decisions, replay

__all__ = ["TOLERANCE", "Breach", "Replay", "breaches", "cleaned", "no_decisions", "replay"]
