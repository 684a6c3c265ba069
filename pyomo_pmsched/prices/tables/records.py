"""The table within the JSON or XML of a price service."""

import json
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from ...core.dates import kind_of
from ...core.errors import InputError
from ...files import decode
from ...files.sheets import MAX_CELLS, MAX_ROWS
from .table import NoTableError, TextColumn, TextTable, as_text, cell_kind, distinct_names

MAX_DEPTH = 20
_TOO_DEEP = f"the file is nested deeper than the limit of {MAX_DEPTH}"
Record = dict[str, Any]


def json_table(data: bytes) -> TextTable:
    text = decode(data)
    if text.count("{") + text.count("[") > MAX_ROWS or text.count(",") > MAX_CELLS:
        raise InputError(f"the JSON has more than the limit of {MAX_ROWS:,} records or {MAX_CELLS:,} values")
    try:
        document = json.loads(text)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except ValueError as error:
        raise InputError(f"the file is not valid JSON: {error}") from None
    return _records_table(document)


def xml_records_table(root: Element) -> TextTable:
    return _records_table(_as_json(root))


def _as_json(element: Element) -> Any:
    """Attributes and children become keys, and a tag that repeats a list."""
    text = (element.text or "").strip()
    if not len(element) and (text or not element.attrib):
        return text
    children: dict[str, list[Any]] = {}
    for child in element:
        if child.tag != "schema":  # A .NET data set begins with its own description.
            children.setdefault(child.tag, []).append(_as_json(child))
    attributes = {key: value for key, value in element.items() if not key.startswith("{")}
    return attributes | {tag: items if len(items) > 1 else items[0] for tag, items in children.items()} or ""


def _records_table(document: Any) -> TextTable:
    """The largest set of like records. Values around them, such as a unit, become the title."""
    title: list[str] = []
    groups: list[list[Record]] = []
    for records in _lists(document, "", title, 0):
        # A key that one day's first record lacks must not cost that day.
        own = set(records[0])
        like = (g for g in groups[:20] if 2 * len(own & set(g[0])) > len(own | set(g[0])))
        if group := next(like, None):
            group += records
        else:
            groups.append(records)
    if not groups:
        raise NoTableError("the file holds no list of times and values")
    records = max(groups, key=len)
    keys = list(dict.fromkeys(key for record in records for key in record))
    if len(keys) * len(records) > MAX_CELLS:
        raise InputError(f"the table has more than the limit of {MAX_CELLS:,} cells")
    columns = [
        TextColumn.of(name, [as_text(record.get(key)) for record in records])
        for name, key in zip(distinct_names(keys), keys, strict=True)
    ]
    return TextTable(columns, np.arange(1, len(records) + 1), tuple(dict.fromkeys(title))[:100])


def _lists(
    value: Any, name: str, title: list[str], depth: int, outer: Record | None = None
) -> Iterator[list[Record]]:
    if depth > MAX_DEPTH:
        raise InputError(_TOO_DEEP)
    if _is_keyed_by_time(value):
        yield [
            {"time key": key} | dict(_flat(item if isinstance(item, dict) else {name: item}, "", depth))
            for key, item in value.items()
        ]
    elif isinstance(value, dict):
        lists = {key: item for key, item in value.items() if _all(item, str | int | float | None)}
        if len(lists) > 1 and len({len(item) for item in lists.values()}) == 1:
            yield [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
        fields = value.get("fields") or value.get("columns")
        if isinstance(fields, list) and _all(value.get("data"), list):
            names = [str(field.get("name") if isinstance(field, dict) else field) for field in fields]
            yield [dict(zip(names, row, strict=False)) for row in value["data"]]
        else:
            for key, item in value.items():
                yield from _lists(item, key, title, depth + 1, outer)
    elif _all(value, dict):
        if _holds_records(value[0], depth):
            # One list for each node or day: what tells them apart goes with their records.
            for item in value:
                labels = {key: label for key, label in item.items() if isinstance(label, str)}
                yield from _lists(item, name, title, depth + 1, (outer or {}) | labels)
        else:
            yield [(outer or {}) | dict(_flat(record, "", depth)) for record in value]
    elif _all(value, list):
        labels = {key: label for key, label in (outer or {}).items() if cell_kind(label) == "text"}
        yield [labels | {f"column {i}": cell for i, cell in enumerate(row, 1)} for row in value]
    elif isinstance(value, str):
        title.append(f"{name}: {value[:300]}")


def _is_keyed_by_time(value: Any) -> bool:
    """As in {"2024-05-06 09:00": 5}. A date before a list of records is only that day's label."""
    if not isinstance(value, dict) or not value or _holds_records(value, 0):
        return False
    return all(kind_of(key) in ("stamp", "date") or (key.isdecimal() and len(key) > 8) for key in value)


def _holds_records(value: Any, depth: int) -> bool:
    if depth > MAX_DEPTH:
        return False
    if isinstance(value, dict):
        return any(_holds_records(item, depth + 1) for item in value.values())
    return _all(value, dict | list) and (len(value) > 1 or _holds_records(value[0], depth + 1))


def _all(value: Any, kind: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, kind) for item in value)


def _flat(record: Record, prefix: str, depth: int) -> Iterator[tuple[str, Any]]:
    if depth > MAX_DEPTH:
        raise InputError(_TOO_DEEP)
    for key, item in record.items():
        if isinstance(item, dict):
            yield from _flat(item, f"{prefix}{key} ", depth + 1)
        elif not isinstance(item, list):
            yield prefix + key, item
