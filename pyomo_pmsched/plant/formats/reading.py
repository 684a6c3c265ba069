"""What every reader hands over."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from ...core.errors import InputError
from ...core.faults import Fault, PlantError, Speller, shown
from ..plant import Plant, checked_plant
from .cells import FieldColumn

FORMAT_VERSION = 1
VERSION_KEYS = ("format_version", "version")
MOST_FAULTS = 10_000
_IF_TOTALS = "; if this is a row of totals, remove it"


@dataclass
class Reading:
    """A file's tables, not yet checked, with the faults that only its reader could see."""

    tables: dict[str, Any] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    rows: dict[tuple[str, str], str] = field(default_factory=dict)
    """(table, node or setting) → the sheet and row that hold it."""
    skipped: list[str] = field(default_factory=list)
    """Sheets, files and rows that are no part of the plant."""
    maybe_totals: set[str] = field(default_factory=set)
    """Rows that are labelled as totals, though they do not add up."""
    speller: Speller = field(default_factory=Speller)

    def plant(self) -> Plant:
        self.refuse_newer()
        try:
            return checked_plant(self.tables, self.faults)
        except PlantError as error:
            raise PlantError(map(self.placed, error.faults)) from None

    def refuse_newer(self) -> None:
        """Take the format version out of the tables. A newer file's other faults would only mislead."""
        for key in VERSION_KEYS:
            _refuse_newer(self.tables.pop(key, FORMAT_VERSION))

    def placed(self, fault: Fault) -> Fault:
        """The fault with its row, where that is known."""
        row = fault.row or self.rows.get((fault.table, fault.node or fault.field), "")
        advice = _IF_TOTALS if row in self.maybe_totals and _IF_TOTALS not in fault.cause else ""
        return replace(fault, row=row, cause=fault.cause + advice)

    def fault(self, table: str, node: str, field: str, cause: str, row: str = "") -> None:
        """Note a fault and read on, unless the file is beyond help."""
        self.faults.append(self.placed(Fault(table, node, field, cause, row)))
        if len(self.faults) >= MOST_FAULTS:
            raise PlantError(self.faults)

    def value(self, column: FieldColumn, cell: object, node: str = "", row: str = "") -> Any:
        """The value in a cell, or None to leave its field unset."""
        try:
            return column.read(cell)
        except InputError as error:
            table, _, name = column.field.rpartition(".")
            self.fault(table, node, name, str(error), row)
            return math.nan  # Refused again further on, where this fault stands for both.

    def store(self, path: str, value: Any) -> None:
        """Set a table such as `orders`, or a field such as `tariff.adder`."""
        *outer, name = path.split(".")
        table = self.tables
        for key in outer:
            table = table.setdefault(key, {})
        table[name] = value


def _refuse_newer(version: object) -> None:
    try:
        number = float(str(version))
    except ValueError:
        number = 0
    if not 1 <= number < math.inf:
        raise InputError(f"its format version must be a whole number from 1, not {shown(version)}")
    if number > FORMAT_VERSION:
        raise InputError(
            f"it has format version {number:g}, and this release reads up to version {FORMAT_VERSION}: "
            "upgrade pyomo-pmsched"
        )
