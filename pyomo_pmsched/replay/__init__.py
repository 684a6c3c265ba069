"""Runs a schedule through each component's exact equations. Every figure that a user sees comes from here."""

from ..components.interface import TOLERANCE
from .replay import Replay, cleaned, no_decisions, replay

__all__ = ["TOLERANCE", "Replay", "cleaned", "no_decisions", "replay"]
