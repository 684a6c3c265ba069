"""Changeovers as a matrix, with the set-ups before down the side and those after along the top."""

import math
import re
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

from ...core.errors import InputWarning
from ...core.faults import hint, shown
from ...core.text import Words, words
from ...core.units import parse_unit
from ...files import Sheet
from ..limits import refuse_oversize
from .cells import FieldColumn
from .grid import TO_SKIP, Row, cell_at, decimal_of, filled_rows
from .headings import is_remark, sheet_named
from .lists import MOST_COLUMNS
from .reading import Reading

TITLES = Words("change_over* set_up* matrix matrices cleaning rust* umrust*")
_COST = Words("cost costs price prices money kosten *kosten")
_NOTHING = ("-", "–", "—")
_MOST_INDENT = 4


class Matrix(NamedTuple):
    title: str
    """Of its sheet."""
    caption: list[str]
    """The texts above it and in its corner."""
    top: int
    """The number of its row of headings."""
    heads: list[str]
    rows: Sequence[tuple[int, str, Row]]
    """Each with its number, its label and its cells."""


def is_changeover_matrix(title: str, sheet: Sheet) -> bool:
    is_named = TITLES.found_in(title) and not is_remark(title) and sheet_named(title) in (None, "changeovers")
    return is_named and bool(matrices_in(title, sheet))


def refuse_unnamed_matrices(reading: Reading, skipped: dict[str, Sheet]) -> None:
    """To skip one would make every changeover free."""
    for title, sheet in skipped.items() if (setups := _setups(reading)) else ():
        if any(len(setups.intersection(each.heads)) > 1 for each in matrices_in(title, sheet)):
            advice = f"put 'changeovers' in its name to have it read. If it is none, {TO_SKIP}"
            reading.fault("", "", "", f"{shown(title)} looks like a changeover matrix; {advice}")


def matrices_in(title: str, sheet: Sheet) -> list[Matrix]:
    """A matrix has much the same names down its side as along its top. A sheet may have several."""
    rows, found, caption, at = filled_rows(sheet), [], list[str](), 0
    while at < len(rows):
        matrix = next(_matrices_at(title, rows, at), None)
        if matrix:
            found.append(matrix._replace(caption=[*caption, *matrix.caption]))
            caption = []
        else:
            caption += [cell for cell in rows[at][1] if isinstance(cell, str)][:_MOST_INDENT]
        at += 1 + (len(matrix.rows) if matrix else 0)
    return found


def _matrices_at(title: str, rows: list[tuple[int, Row]], at: int) -> Iterator[Matrix]:
    top, headings = rows[at]
    for side in range(min(_MOST_INDENT, len(headings) - 2) if len(headings) <= MOST_COLUMNS else 0):
        columns = {
            column: _name(cell)
            for column, cell in enumerate(headings)
            if column > side and cell is not None and not is_remark(cell)
        }
        heads, labels, body, last = {head.casefold() for head in columns.values()}, set[str](), [], top
        for number, row in rows[at + 1 : at + 1 + 2 * len(columns) + _MOST_INDENT]:
            label = "" if cell_at(row, side) is None else _name(row[side])
            # After an empty row, only a set-up that has yet to come shows that the matrix goes on.
            if not label or (number > last + 1 and label.casefold() not in heads - labels):
                break
            loose = [
                cell for column, cell in enumerate(row) if column > side and cell_at(headings, column) is None
            ]
            body.append(
                (number, label, [*(cell_at(row, column) for column in columns), *filter(None, loose)])
            )
            labels, last = labels | {label.casefold()}, number
        if len(labels & heads) >= max(2, min(len(labels), len(heads)) / 2):
            corner = [cell for cell in headings[: side + 1] if isinstance(cell, str)]
            yield Matrix(title, corner, top, list(columns.values()), body)


def _spelt_as(matrix: Matrix, setups: set[str]) -> Matrix:
    """With the capitals that the recipes have."""
    known = {setup.casefold(): setup for setup in sorted(setups)} | {setup: setup for setup in setups}

    def spelt(name: str) -> str:
        return known.get(name) or known.get(name.casefold(), name)

    rows = [(number, spelt(label), cells) for number, label, cells in matrix.rows]
    return matrix._replace(heads=list(map(spelt, matrix.heads)), rows=rows)


def _name(cell: object) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()


def _setups(reading: Reading) -> set[str]:
    recipes = reading.tables.get("recipes", {})
    return {setup for name, fields in recipes.items() if isinstance(setup := fields.get("setup", name), str)}


def read_matrices(reading: Reading, sheets: dict[str, Sheet], book: Collection[Sheet]) -> None:
    """Put their cells before the rows of `changeovers`, which give each cell the fields that it lacks."""
    setups, layers = _setups(reading), []
    for title, sheet in sheets.items():
        matrices = matrices_in(title, sheet)
        refuse_oversize({"changeovers": [cell for each in matrices for row in each.rows for cell in row[2]]})
        inside = {number for each in matrices for number in (each.top, *(row[0] for row in each.rows))}
        for number, row in filled_rows(sheet):
            if number not in inside and any(
                isinstance(cell, int | float) or _is_figure(cell) for cell in row
            ):
                cause = "has figures that are in no matrix; a list of changeovers needs a sheet of its own"
                reading.fault("changeovers", "", "", cause, f"{title}, row {number}")
        layers += [_cells(reading, _spelt_as(each, setups), setups, sheet, book) for each in matrices]
    rows = [
        (row, reading.rows.pop(("changeovers", str(at)), ""))
        for at, row in enumerate(reading.tables.get("changeovers", []), 1)
    ]
    given = set[tuple[Any, ...]]()
    for cells in sorted(filter(None, layers), key=lambda cells: "machines" in cells[0][0]):
        for cell, place in cells:
            key = cell["from"], cell["to"], "cost" in cell, *cell.get("machines", ())
            if key in given:
                reading.fault(
                    "changeovers", "", "", f"{shown(key[0])} to {shown(key[1])} is given twice", place
                )
            given.add(key)
        rows = _laid_over(cells, rows)
        refuse_oversize({"changeovers": rows})
    reading.rows |= {("changeovers", str(at)): place for at, (_, place) in enumerate(rows, 1)}
    reading.store("changeovers", [row for row, _ in rows])


def _is_figure(cell: object) -> bool:
    return isinstance(cell, str) and re.fullmatch(r"\d[\d.,:]*", cell.strip()) is not None


Placed = list[tuple[dict[str, Any], str]]
"""Rows of `changeovers`, each with where it stands."""


def _cells(
    reading: Reading, matrix: Matrix, setups: set[str], sheet: Sheet, book: Collection[Sheet]
) -> Placed:
    heading = f"{matrix.title}, row {matrix.top}"
    names = dict.fromkeys(matrix.heads, heading)
    names |= {label: f"{matrix.title}, row {at}" for at, label, _ in matrix.rows if label not in names}
    for name, place in names.items():
        if name not in setups:
            meant = hint(reading.speller.nearest(name, setups), sorted(setups))
            reading.fault("changeovers", "", "", f"there is no set-up {shown(name)}{meant}", place)
    texts = [re.sub(r"\.\w{3,4}$", "", matrix.title), *matrix.caption]
    machines = _machines_named(texts, reading.tables.get("machines", {}))
    field, unit = _measure(texts, machines)
    figures = [cell for _, _, cells in matrix.rows for cell in cells if cell is not None]
    if field is None:
        field = "cost" if any(_measure([str(cell)], ())[0] == "cost" for cell in figures) else "hours"
        if any(
            cell and (isinstance(cell, int | float) or _is_figure(cell)) and ":" not in str(cell)
            for cell in figures
        ):
            told = f"{heading}: the matrix is read as {field}; if it is not, write (min) or cost above it"
            warnings.warn(told, InputWarning, stacklevel=2)
    column = FieldColumn(f"changeovers.{field}", unit, decimal_of(figures, sheet, book))
    ends = (
        ("to", "from") if re.search(r"\bto from\b", words(" ".join(matrix.caption[-1:]))) else ("from", "to")
    )
    found: Placed = []
    for number, label, cells in matrix.rows:
        place = f"{matrix.title}, row {number}"
        if len(cells) > len(matrix.heads):
            reading.fault("changeovers", "", "", f"{shown(cells[-1])} is under no set-up; {TO_SKIP}", place)
        for head, cell in zip(matrix.heads, cells, strict=False):
            if cell is None or cell in _NOTHING or not {head, label} <= setups:
                continue
            if head == label:
                if re.search("[1-9]", str(cell)):
                    told = (
                        f"{place}: {shown(cell)} is passed over, as {shown(head)} needs no change to itself"
                    )
                    warnings.warn(told, InputWarning, stacklevel=2)
            elif not math.isnan(value := reading.value(column, cell, row=place)):
                own = dict(zip(ends, (label, head), strict=True)) | {field: value}
                found.append((own | {"machines": machines} if machines else own, place))
    return found


def _machines_named(texts: list[str], machines: Collection[str]) -> list[str]:
    """Of two names such as "mill" and "mill 2", the longer takes the words."""
    text, found = f" {' '.join(map(words, texts))} ", set()
    for name in sorted(machines, key=len, reverse=True):
        if words(name) and f" {words(name)} " in text:
            text = text.replace(f" {words(name)} ", "  ")
            found.add(name)
    return [name for name in machines if name in found]


def _measure(texts: list[str], machines: Collection[str]) -> tuple[str | None, str]:
    """The field and the unit, from the nearest text that gives either. With no word of them, None."""
    for text in reversed(texts):
        terms = [
            term
            for term in parse_unit(text)
            if not any(term.word in words(name).split() for name in machines)
        ]
        # Single letters and codes such as "try" are ordinary words too, unless they stand in brackets.
        bracketed = {term.word for part in re.findall(r"[(\[](.*?)[)\]]", text) for term in parse_unit(part)}
        units = [term for term in terms if not term.below and (len(term.word) > 2 or term.word in bracketed)]
        if _COST.found_in(text) or any(term.measure == "money" for term in units):
            return "cost", next((term.word for term in units if term.measure == "money"), "")
        if unit := next((term.word for term in units if term.measure == "h"), ""):
            return "hours", unit
    return None, ""


def _laid_over(cells: Placed, rows: Placed) -> Placed:
    """Each cell on top of the rows that matched its change, and then the rows that can still match."""
    by_ends, merged, hidden = defaultdict(list), [], set()
    for at, (row, _) in enumerate(rows):
        by_ends[row.get("from"), row.get("to")].append(at)
    for cell, place in cells:
        old, new, left = cell["from"], cell["to"], cell.get("machines")
        for at in sorted(
            at for ends in ((old, new), (old, None), (None, new), (None, None)) for at in by_ends[ends]
        ):
            row = rows[at][0]
            theirs = row["machines"] if isinstance(row.get("machines"), list) else None
            both = [name for name in left if name in theirs] if left and theirs else left or theirs
            if both == []:
                continue
            merged.append((row | cell | ({"machines": both} if both else {}), place))
            if (row.get("from"), row.get("to"), theirs) == (old, new, both):
                hidden.add(at)
            if not theirs or (left and not (left := [name for name in left if name not in theirs])):
                break
        else:
            merged.append((cell | {"machines": left} if left else cell, place))
    return merged + [each for at, each in enumerate(rows) if at not in hidden]
