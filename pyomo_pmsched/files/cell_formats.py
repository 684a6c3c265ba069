"""What a worksheet's XML tells that openpyxl's bare values do not.

A formula may never have been calculated, a merged cell seems to fill each of its rows, 0.65 may show as 65%,
and a date may show a time of day.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import IO, Any
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from ..core.errors import InputError

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%", "22": "m/d/yy h:mm"}
_LITERAL = re.compile(r'"[^"]*"|\\.|\[[^]]*\]')
UNCALCULATED = "#UNCALCULATED"
"""Stands in the cell of a formula that was saved without its value."""
RECALCULATE = "open the workbook in Excel and save it; in LibreOffice, first recalculate with Ctrl+Shift+F9"
_ERROR_VALUE = re.compile(rf"#(?:[A-ZÜ/0]+[!?]|N/?[AV]|#{{3,}})|{UNCALCULATED}")


def is_error_value(cell: object) -> bool:
    """Whether a spreadsheet left this in place of a value, as it does #REF! and ####. It is no comment."""
    return isinstance(cell, str) and _ERROR_VALUE.fullmatch(cell.strip()) is not None


class Percent(float):
    """A number that a workbook shows as a percentage. It holds the share already."""


class DateAndTime(datetime):
    """A date that a workbook shows with its time of day. Any other at midnight is a bare date."""


def number_formats(styles: Element) -> dict[str, str]:
    """Style number → its number format, without literal text."""
    codes = _BUILT_IN_FORMATS | {
        code.attrib["numFmtId"]: _LITERAL.sub("", code.get("formatCode", "")[:255]).lower()
        for code in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = styles.iterfind("{*}cellXfs/{*}xf")
    return {str(number): codes.get(style.get("numFmtId", ""), "") for number, style in enumerate(used)}


@dataclass
class CellFormats:
    """What one sheet's cells show. Rows and columns count from 1."""

    codes: dict[int, dict[int, str]] = field(default_factory=dict)
    """Row → column → a number format that matters, or `UNCALCULATED`."""
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    """Left, top, right and bottom."""
    formula_values: set[str] = field(default_factory=set)
    formulas: int = 0

    @classmethod
    def read(cls, stream: IO[bytes], formats: dict[str, str], zeros_are_stale: bool) -> "CellFormats":
        """With `zeros_are_stale`, a formula that gives 0 counts as never calculated."""
        from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

        found, row = cls(), 0
        for _, element in iterparse(stream):
            tag = element.tag.rpartition("}")[2]
            if tag == "row":
                row, column = int(float(element.get("r", row + 1))), 0
                for cell in element:
                    column = coordinate_to_tuple(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
                    code = formats.get(cell.get("s", "0"), "")
                    if cell.find("{*}f") is not None and cell.find("{*}is") is None:
                        value = cell.findtext("{*}v") or ""
                        if (not value and cell.get("t") != "str") or (value == "0" and zeros_are_stale):
                            code = UNCALCULATED
                        else:
                            found.formulas += 1
                            found.formula_values.add(value if value == "0" else "other")
                    if code == UNCALCULATED or "%" in code or "h" in code:
                        found.codes.setdefault(row, {})[column] = code
                element.clear()
            elif tag == "mergeCell":
                found.merged.append(range_boundaries(element.attrib["ref"]))
        return found

    def applied(self, rows: Iterator[Any]) -> Iterator[list[Any]]:
        """The rows with each marked cell as it shows."""
        for number, row in enumerate(rows, 1):
            cells = list(row)
            for column, code in self.codes.get(number, {}).items():
                cells += [None] * (column - len(cells))
                value = cells[column - 1]
                if code == UNCALCULATED:
                    cells[column - 1] = UNCALCULATED
                elif "%" in code and isinstance(value, int | float) and not isinstance(value, bool):
                    cells[column - 1] = Percent(value)
                elif "h" in code and isinstance(value, datetime):
                    cells[column - 1] = DateAndTime.combine(value.date(), value.time())
            yield cells

    def fill_merged(self, rows: list[list[Any]], max_cells: int) -> None:
        """Give a merged cell's value to each of its rows that holds anything."""
        cells_left = max_cells
        for left, top, right, bottom in self.merged:
            inside = top and left and top <= len(rows) and left <= len(rows[top - 1])
            if (value := rows[top - 1][left - 1] if inside else None) is None:
                continue
            # Text across several columns is a title or a remark; a number holds for each of them.
            right = left if isinstance(value, str) else right
            covered = rows[top - 1 : bottom]
            if (cells_left := cells_left - len(covered) * right) < 0:
                raise InputError(f"its merged cells cover more than the limit of {max_cells:,} cells")
            for cells in covered:
                if any(cell is not None for cell in cells):
                    cells += [None] * (right - len(cells))
                    cells[left - 1 : right] = [value] * (right - left + 1)
