"""What every reader hands over."""

from dataclasses import dataclass, field, replace
from typing import Any

from ...errors import InputError
from ..faults import Fault, PlantError, shown
from ..plant import Plant, checked_plant

FORMAT_VERSION = 1
VERSION_KEYS = ("version", "format_version")


@dataclass
class Reading:
    """A file's tables, not yet checked, with the faults that only its reader could see."""

    tables: dict[str, Any] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    rows: dict[tuple[str, str], str] = field(default_factory=dict)
    """(table, node or setting) → the sheet and row that hold it."""

    def plant(self) -> Plant:
        for key in VERSION_KEYS:
            _refuse_newer(self.tables.pop(key, FORMAT_VERSION))
        try:
            return checked_plant(self.tables, self.faults)
        except PlantError as error:
            raise PlantError(map(self.placed, error.faults)) from None

    def placed(self, fault: Fault) -> Fault:
        """The fault with its row, where that is known."""
        return replace(fault, row=fault.row or self.rows.get((fault.table, fault.node or fault.field), ""))


def _refuse_newer(version: object) -> None:
    try:
        number = float(str(version))
    except ValueError:
        number = 0
    if not number >= 1:
        raise InputError(f"its format version must be a whole number from 1, not {shown(version)}")
    if number > FORMAT_VERSION:
        raise InputError(
            f"it has format version {number:g}, and this release reads up to version {FORMAT_VERSION}: "
            "upgrade pyomo-pmsched"
        )
