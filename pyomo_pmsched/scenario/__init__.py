"""One planning problem as plain data: a plant, laid on a horizon, from a starting state."""

from ..core.horizon import Horizon
from .horizon import Prices, make_horizon
from .scenario import Scenario, make_scenario
from .state import State, read_state, write_state

__all__ = [
    "Horizon",
    "Prices",
    "Scenario",
    "State",
    "make_horizon",
    "make_scenario",
    "read_state",
    "write_state",
]
