"""Electricity prices: read as markets publish them, and averaged over the steps of a plan."""

from .intervals import end_of
from .reading import read_intensity, read_prices
from .steps import average_over, fill_gaps, parse_step, resample
from .summary import describe
from .synthetic import synthetic_prices

__all__ = [
    "average_over",
    "describe",
    "end_of",
    "fill_gaps",
    "parse_step",
    "read_intensity",
    "read_prices",
    "resample",
    "synthetic_prices",
]
