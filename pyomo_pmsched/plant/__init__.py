"""Frozen, checked plant data, and its graph and file forms."""

from ..core.faults import PlantError
from .battery import battery_line
from .check import PlantCheck, check_plant
from .formats import read_orders, read_parts, read_plant, write_plant
from .generate import TOPOLOGIES, generate_plant
from .plant import Plant
from .tariffs import read_tariff

__all__ = [
    "TOPOLOGIES",
    "Plant",
    "PlantCheck",
    "PlantError",
    "battery_line",
    "check_plant",
    "generate_plant",
    "read_orders",
    "read_parts",
    "read_plant",
    "read_tariff",
    "write_plant",
]
