"""How a field is written in a cell. It follows from the field's definition alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Literal, get_args, get_origin

from ...core.fields import Form, Unit
from ...core.table import Table, shape_of
from .headings import TABLES


@dataclass(frozen=True)
class CellForm:
    kind: str = "number"
    """One of number, numbers, flag, word, name, names, ratios, hours, date, dates and json."""
    unit: str = ""
    words: tuple[str, ...] = ()
    """What it may be in place of a number, or if its kind is word."""
    is_optional: bool = False
    is_limit: bool = False
    """Whether unset means unlimited."""
    takes_file: bool = False
    """Whether a file's name, or a table in JSON, may stand in place of its numbers."""


# These have a column or an attribute, though no table has them as a field.
_OTHERS = {"name": CellForm("name"), "kind": CellForm("name"), "time": CellForm("date")}


def cell_form(field: str) -> CellForm:
    """The form of a field such as `machines.energy`."""
    table, _, name = field.rpartition(".")
    if table in TABLES and name in TABLES[table][1].model_fields:
        return _defined(TABLES[table][1], name)
    return _OTHERS.get(name, CellForm())


def form_of(field: str) -> str:
    """The kind of its `cell_form`."""
    return cell_form(field).kind


@cache
def _defined(table: type[Table], field: str) -> CellForm:
    info = table.model_fields[field]
    parts = [*info.metadata, *_parts(info.annotation)]
    forms = [part.name for part in parts if isinstance(part, Form)]
    words = tuple(word for part in parts if get_origin(part) is Literal for word in get_args(part))
    is_list = tuple in parts or list in parts
    has_table = any(isinstance(part, type) and issubclass(part, Table) for part in parts)
    if shape_of(table, field)[0] != "value" or (has_table and float not in parts):
        kind = "json"
    elif forms and forms != ["limit"]:
        kind = forms[0]
    elif dict in parts:
        kind = "ratios"
    elif float in parts or int in parts:
        kind = "numbers" if is_list else "number"
    else:
        kind = "names" if is_list else "flag" if bool in parts else "word" if words else "name"
    unit = next((part.text for part in parts if isinstance(part, Unit)), "")
    return CellForm(kind, unit, words, type(None) in parts, "limit" in forms, has_table and kind != "json")


def _parts(annotation: Any) -> Iterator[Any]:
    """Every type and marker within an annotation."""
    origin = get_origin(annotation)
    yield annotation if origin in (None, Literal, Annotated) else origin
    for inner in get_args(annotation) if origin is not Literal else ():
        yield from _parts(inner)
