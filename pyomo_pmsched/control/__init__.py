"""The closed loop: a maintenance plan each midnight, and a production move each step."""

from .controller import Controller, Move
from .day import Day
from .loop import simulate
from .outcome import Outcome, Simulation
from .policies import POLICIES, Optimal, Paper
from .rules import Calendar, Threshold

__all__ = [
    "POLICIES",
    "Calendar",
    "Controller",
    "Day",
    "Move",
    "Optimal",
    "Outcome",
    "Paper",
    "Simulation",
    "Threshold",
    "simulate",
]
