"""From the columns that tell the time to the start and end of each row's interval."""

from .date_order import find_intervals, possible_orders
from .placing import Intervals
from .roles import TimeColumns
from .rows import timed_rows, with_clock_changes

__all__ = [
    "Intervals",
    "TimeColumns",
    "find_intervals",
    "possible_orders",
    "timed_rows",
    "with_clock_changes",
]
