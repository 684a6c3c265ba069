"""What a workbook shows its user that the bare values do not tell.

A merged cell seems to fill each of its rows, 0.65 may show as 65%, a date may show a time of day, and a
formula that was never calculated has no value, though it is not empty.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime
from xml.etree import ElementTree

from ...core.errors import InputError
from ...files import Cell, Sheet
from ..limits import MOST_CELLS
from .cells import Uncalculated
from .units import Percent

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%", "22": "m/d/yy h:mm"}
_LITERAL = re.compile(r'"[^"]*"|\\.|\[[^]]*\]')


def apply_looks(data: bytes, sheets: dict[str, Sheet]) -> None:
    """Change the sheets of this workbook, which is within the limits, to what they show."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            book = next(part for kind, part in _links(archive, "").values() if kind == "officeDocument")
            links = _links(archive, book)
            styles = [part for kind, part in links.values() if kind == "styles"]
            formats = _number_formats(ElementTree.fromstring(archive.read(styles[0]))) if styles else {}
            for entry in ElementTree.fromstring(archive.read(book)).iterfind("{*}sheets/{*}sheet"):
                link = next((value for key, value in entry.items() if key.endswith("}id")), "")
                if (title := entry.get("name", "")) in sheets:
                    with archive.open(links[link][1]) as stream:
                        ends = (element for _, element in ElementTree.iterparse(stream))
                        _apply(ends, formats, sheets[title])
    except InputError:
        raise
    except (ElementTree.ParseError, zipfile.BadZipFile, LookupError, ValueError, StopIteration) as error:
        raise InputError(f"the workbook is damaged: {str(error)[:200]}") from error


def _links(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """Id → the kind and the name of each part that this one refers to."""
    folder, name = posixpath.split(part)
    return {
        link.attrib["Id"]: (
            link.attrib["Type"].rpartition("/")[2],
            posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
        )
        for link in ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    }


def _number_formats(styles: ElementTree.Element) -> dict[str, str]:
    """Style number → its number format, without literal text."""
    codes = _BUILT_IN_FORMATS | {
        code.attrib["numFmtId"]: _LITERAL.sub("", code.get("formatCode", "")[:255]).lower()
        for code in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = styles.iterfind("{*}cellXfs/{*}xf")
    return {str(number): codes.get(style.get("numFmtId", ""), "") for number, style in enumerate(used)}


def _apply(elements: Iterator[ElementTree.Element], formats: dict[str, str], sheet: Sheet) -> None:
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    row_number, cells_left = 0, MOST_CELLS
    for element in elements:
        tag = element.tag.rpartition("}")[2]
        if tag == "row":
            row_number, column = int(float(element.get("r", row_number + 1))), 0
            for cell in element:
                column = coordinate_to_tuple(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
                value, looks = _get(sheet, row_number, column), formats.get(cell.get("s", "0"), "")
                if value is None and cell.find("{*}f") is not None and cell.get("t") != "str":
                    _set(sheet, row_number, column, Uncalculated("="))
                elif "%" in looks and isinstance(value, int | float) and not isinstance(value, bool):
                    _set(sheet, row_number, column, Percent(value))
                elif "h" in looks and isinstance(value, datetime):
                    _set(sheet, row_number, column, value.isoformat(" ", "seconds"))
            element.clear()
        elif tag == "mergeCell":
            left, top, right, bottom = range_boundaries(element.attrib["ref"])
            value = _get(sheet, top, left) if top and left else None
            rows = range(top, min(bottom, len(sheet)) + 1) if value is not None else ()
            # Text across several columns is a title or a remark; a number holds for each of them.
            columns = range(left, (left if isinstance(value, str) else right) + 1) if rows else ()
            cells_left -= len(rows) * (columns[-1] if columns else 0)
            if cells_left < 0:
                raise InputError(f"its merged cells cover more than the limit of {MOST_CELLS:,} cells")
            for number in rows:
                for column in columns if sheet[number - 1] else ():
                    _set(sheet, number, column, value)


def _get(sheet: Sheet, row: int, column: int) -> Cell:
    return sheet[row - 1][column - 1] if row <= len(sheet) and column <= len(sheet[row - 1]) else None


def _set(sheet: Sheet, row: int, column: int, value: Cell) -> None:
    cells = sheet[row - 1]
    cells += [None] * (column - len(cells))
    cells[column - 1] = value
