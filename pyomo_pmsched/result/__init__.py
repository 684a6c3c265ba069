"""The one result type, with its summary and its file."""

from .result import Result, Status
from .stored import load_result

__all__ = ["Result", "Status", "load_result"]
