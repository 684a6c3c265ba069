"""Excel workbooks (.xlsx), read by openpyxl once they are known to be within the limits."""

import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any

from defusedxml.ElementTree import fromstring

from ..core.errors import InputError, InputWarning
from .archive import damage_reported, refuse_many_sheets
from .cell_formats import RECALCULATE, CellFormats, number_formats

_EXCEL_ROWS = 1_048_576
_BLOCK_BYTES = 1 << 22
_FORMULA = re.compile(rb"f[ >/](?<=[<:]f.)")


def worksheets(
    data: bytes, archive: zipfile.ZipFile, max_rows: int, max_cells: int, *, as_shown: bool
) -> Iterator[tuple[str, Iterator[Sequence[Any]]]]:
    """Each sheet's name and rows. A formula gives the value that was saved with it, or `UNCALCULATED`.

    `as_shown` also applies percent and time formats and merged cells, for which each sheet is read twice.
    """
    import openpyxl

    with damage_reported():
        main = next(part for kind, part in _links(archive, "").values() if kind == "officeDocument")
        links, root = _links(archive, main), fromstring(archive.read(main))
        parts = {
            entry.get("name", ""): links[next(v for key, v in entry.items() if key.endswith("}id"))][1]
            for entry in root.iterfind("{*}sheets/{*}sheet")
        }
        refuse_many_sheets(len(parts))
        with_formulas = _survey(archive, parts, max_rows, max_cells)
        # XlsxWriter and others cannot calculate: they save 0, and ask Excel to calculate on opening.
        stale = any(e.get("fullCalcOnLoad") in ("1", "true") for e in root.iterfind("{*}calcPr"))
        styles = [part for kind, part in links.values() if kind == "styles" and as_shown]
        formats = number_formats(fromstring(archive.read(styles[0]))) if styles else {}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Remarks on styles, which are not read.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        rows = _rows(sheet, max_rows, max_cells)
        if as_shown or sheet.title in with_formulas:
            with damage_reported(), archive.open(parts[sheet.title]) as stream:
                shown = CellFormats.read(stream, formats, stale)
            if shown.formulas > 1 and shown.formula_values == {"0"}:  # LibreOffice keeps such zeros.
                message = (
                    f"every formula in {sheet.title!r} gives 0; if they were never calculated, {RECALCULATE}"
                )
                warnings.warn(message, InputWarning, stacklevel=2)
            rows = shown.applied(rows)
            if as_shown:
                shown.fill_merged(kept := [list(row) for row in rows], max_cells)
                rows = iter(kept)
        yield sheet.title, rows


def _links(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """Id → the kind and the name of each part that this one refers to."""
    folder, name = posixpath.split(part)
    return {
        link.attrib["Id"]: (
            link.attrib["Type"].rpartition("/")[2],
            posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
        )
        for link in fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    }


def _survey(archive: zipfile.ZipFile, parts: dict[str, str], max_rows: int, max_cells: int) -> set[str]:
    """The sheets that may have formulas. Counting tags finds a broken limit long before parsing would."""
    with_formulas, cells = set(), 0
    for title, part in parts.items():
        rows, tail = 0, b""
        with archive.open(part) if part in archive.namelist() else io.BytesIO() as stream:
            while block := stream.read(_BLOCK_BYTES):
                rows += block.count(b"</row>") + block.count(b":row>") // 2
                cells += block.count(b"<c ") + block.count(b"<c>") + block.count(b":c ")
                _refuse_oversize(title, rows, cells, max_rows, max_cells)
                if _FORMULA.search(tail + block):
                    with_formulas.add(title)
                tail = block[-2:]
    return with_formulas


def _refuse_oversize(title: str, rows: int, cells: int, max_rows: int, max_cells: int) -> None:
    if rows > (most := min(max_rows, _EXCEL_ROWS)):
        raise InputError(f"sheet {title!r} has more than the limit of {most:,} rows")
    if cells > max_cells:
        raise InputError(f"the file has more than the limit of {max_cells:,} cells")


def _rows(sheet: Any, max_rows: int, max_cells: int) -> Iterator[Sequence[Any]]:
    """Empty rows and cells are not in the XML, so they are counted here."""
    with damage_reported():
        sheet.reset_dimensions()  # Many exporters state the size of a sheet wrongly.
        cells = 0
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            _refuse_oversize(sheet.title, number, cells := cells + len(row), max_rows, max_cells)
            yield row
