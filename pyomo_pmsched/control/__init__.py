"""The closed loop: a maintenance plan each midnight, and a production move each step."""

from .controller import Controller, Move
from .day import Day
from .foresight import Foresight
from .loop import simulate
from .outcome import Outcome
from .policies import POLICIES, Optimal, Paper
from .rules import Calendar, Steady, Threshold
from .simulation import Simulation

__all__ = [
    "POLICIES",
    "Calendar",
    "Controller",
    "Day",
    "Foresight",
    "Move",
    "Optimal",
    "Outcome",
    "Paper",
    "Simulation",
    "Steady",
    "Threshold",
    "simulate",
]
