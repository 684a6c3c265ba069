"""Which table a sheet holds, and which field a heading names, however they are spelt."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from ...components.registry import on_change
from ...core.table import Table, shape_of
from ...core.text import half_width
from ...core.units import is_unit
from ...files import is_error_value
from ..plant import Plant


def _tables(kind: type[Table], path: str = "") -> dict[str, tuple[str, type[Table]]]:
    found: dict[str, tuple[str, type[Table]]] = {}
    for field in kind.model_fields:
        shape, inner = shape_of(kind, field)
        if shape != "value":
            found[path + field] = str(shape), inner
        if shape == "table":  # A table within an entry has no sheet: it is JSON in the entry's cell.
            found |= _tables(inner, f"{path}{field}.")
    return found


TABLES: dict[str, tuple[str, type[Table]]] = {}
"""Path, such as `machines` or `tariff.time_of_use` → shape and kind."""
LISTS: dict[str, str] = {}
"""Sheet → path, for the tables that have one entry a row."""
SETTINGS: list[str] = []
SHEETS: list[str] = []


def _list_tables() -> None:
    """In place, since a user's component may be registered after other files have imported these."""
    TABLES.clear()
    TABLES.update(_tables(Plant))
    LISTS.clear()
    LISTS.update({path.rpartition(".")[2]: path for path, (shape, _) in TABLES.items() if shape != "table"})
    single = {path: kind for path, (shape, kind) in TABLES.items() if shape == "table"}
    fields = (f"{path}.{field}" for path, kind in single.items() for field in kind.model_fields)
    SETTINGS[:] = [field for field in fields if field not in TABLES]
    SHEETS[:] = [*LISTS, "settings", *single]


_list_tables()
on_change(_list_tables)

_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "description", "customer"}
_REMARKS |= {"id", "order", "orderid", "orderno", "ordernumber", "reference", "unnamed0", "index"}
_SYNONYMS = {
    "input": "inputs",
    "output": "outputs",
    "minimumhealth": "min_health",
    "minimumrate": "min_rate",
    "minimumduration": "min_duration",
    "demand": "daily_demand",
    "qty": "quantity",
    "duedate": "due",
    "date": "due",
    "deadline": "due",
    "deliverydate": "due",
    "duetime": "time",
    "skill": "skills",
    "productname": "product",
    "key": "setting",
    "name": "setting",
    "field": "setting",
    "parameter": "setting",
    "option": "setting",
    "weight": "setting",
    "section": "table",
    "group": "table",
    "units": "unit",
}
_SUFFIX = re.compile(r"\.(csv|tsv|txt|xlsx)$", re.IGNORECASE)
_BRACKETED = re.compile(r"([^(\[]+)[(\[](.*)[)\]]\W*", re.DOTALL)


def value_at(tables: dict[str, Any], path: str) -> Any:
    """The table or the setting at a path such as `tariff.adder`, or None."""
    value: Any = tables
    for name in path.split("."):
        value = (value or {}).get(name)
    return value


def folded(text: object) -> str:
    """Letters and digits alone, in lower case."""
    return re.sub(r"[\W_]", "", str(text)[:200].casefold())


def is_remark(heading: object) -> bool:
    """Whether a column or a sheet is there for people alone."""
    marked = str(heading).lstrip().startswith(("#", "_")) and not is_error_value(heading)
    return marked or folded(heading) in _REMARKS


def sheet_named(title: str) -> str | None:
    """The sheet that a title such as `Machines`, `product` or `plant - buffers` stands for."""
    name = folded(re.split(r" - |/", _SUFFIX.sub("", title))[-1])
    return next((sheet for sheet in SHEETS if name in (folded(sheet), folded(sheet).removesuffix("s"))), None)


def spellings(fields: Collection[str], entry: str = "") -> dict[str, str]:
    """Folded spelling → field. `entry`, such as "machine", may head the column of names."""
    known = {spelling: field for spelling, field in _SYNONYMS.items() if field in fields}
    if entry:
        known |= dict.fromkeys((entry, f"{entry}s", f"{entry}name", f"{entry}id"), "name")
    return known | {folded(field): field for field in fields}


def field_and_unit(heading: object, known: dict[str, str]) -> tuple[str | None, str]:
    """Read `Min. health`, `Energy (kWh/unit)`, `health %` or `energy_kwh`."""
    text = half_width(str(heading)[:400]).strip()[:200]
    if bracketed := _BRACKETED.fullmatch(text):
        return known.get(folded(bracketed[1])), bracketed[2].strip()
    if folded(text) in known and not re.search("[/%$€£]", text):
        return known[folded(text)], ""  # `wear_per_hour` is a field, and not `wear` with a unit.
    for cut in reversed([match.start() for match in re.finditer(r"[\s_,/%$€£]", text)]):
        unit = re.sub(r"^[\s_,]*(in\b)?", "", text[cut:]).replace("_", " ").strip()
        if folded(text[:cut]) in known and is_unit(unit):
            return known[folded(text[:cut])], unit
    return known.get(folded(text)), ""


def heading_row(rows: Sequence[Sequence[object]], known: dict[str, str]) -> int | None:
    """The row that names the most fields, among the first that hold anything."""
    best, most = None, 0
    filled = (at for at, row in enumerate(rows) if row)
    for at, _ in zip(filled, range(30), strict=False):
        named = {field_and_unit(cell, known)[0] for cell in rows[at][:200] if isinstance(cell, str)} - {None}
        # On a tie the later row wins over a title such as `Buffers`, which names no column.
        is_title = best is not None and len(rows[best]) == 1 and folded(rows[best][0]) in SHEETS
        if len(named) > most or (named and is_title):
            best, most = at, len(named)
    return best
