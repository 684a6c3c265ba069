"""How large a plant may be. Past these limits it is refused before any work is done."""

from collections.abc import Mapping, Sized
from typing import Any

from ..core.faults import Fault, PlantError

MOST_FILE_BYTES = 20_000_000
MOST_UNPACKED_BYTES = 50_000_000
MOST_CELLS = 1_000_000
MOST_NESTING = 16
MOST_ENTRIES = {
    "machines": 10_000,
    "buffers": 20_000,
    "products": 10_000,
    "recipes": 1_000,
    "changeovers": 10_000,
    "parts": 10_000,
    "deliveries": 100_000,
    "crews": 1_000,
    "orders": 100_000,
    "nodes": 40_000,
}


def refuse_oversize(tables: Mapping[str, Any]) -> None:
    """Raise if a table has more entries than a plant may have."""
    for table, most in MOST_ENTRIES.items():
        entries = tables.get(table)
        if isinstance(entries, Sized) and len(entries) > most:
            raise PlantError(
                [Fault(table, "", "", f"has {len(entries):,} entries, and the limit is {most:,}")]
            )
