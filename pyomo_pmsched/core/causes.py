"""Pydantic's complaints about one field, put in the plant's words."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from .faults import shown

_NO_NUMBER = ("float_type", "float_parsing", "int_type", "int_parsing", "int_parsing_size")
_SHARES = ("health", "min_health", "capacity_loss")


def explain(error: ValidationError, field: str) -> list[str]:
    """One cause for each thing that is wrong with the field's value."""
    complaints = error.errors(include_url=False)
    # A field that takes a number or a list is refused as both. Only the form that was meant matters.
    meant = [
        complaint
        for complaint in complaints
        if complaint["type"] not in ("tuple_type", "literal_error")
        and not (complaint["type"] in _NO_NUMBER and isinstance(complaint["input"], list | tuple))
    ]
    if any(complaint["type"] != "too_short" for complaint in meant):  # Refused entries are not counted.
        meant = [complaint for complaint in meant if complaint["type"] != "too_short"]
    return list(dict.fromkeys(_entry(c, field) + _cause(c, field) for c in (meant or complaints[:1])[:10]))


def _entry(complaint: Mapping[str, Any], field: str) -> str:
    place = complaint["loc"]
    if field in ("inputs", "outputs") and len(place) == 1:
        return f"the ratio of {shown(place[0])}: "
    is_number = bool(place) and isinstance(place[-1], int) and len(place) > 1
    return f"entry {place[-1] + 1}: " if is_number else ""


def _cause(complaint: Mapping[str, Any], field: str) -> str:
    kind, value, limits = complaint["type"], complaint["input"], complaint.get("ctx", {})
    text = shown(value)
    if kind == "value_error":
        return str(limits["error"])[:300]
    if kind == "extra_forbidden":
        return f"{shown(complaint['loc'][-1])} is not a known field"
    if kind == "finite_number" or (isinstance(value, float) and value != value):
        return f"{text} is not a finite number; leave a field out to get its default"
    if kind == "less_than_equal" and field in _SHARES:
        is_percent = isinstance(value, int | float) and value <= 100
        return f"{text} is not between 0 and 1" + (
            f"; for {text}% write {value / 100:g}" if is_percent else ""
        )
    if kind == "less_than_equal":
        return f"{text} is more than {limits['le']:g}"
    if kind == "greater_than_equal":
        return f"{text} is negative" if limits["ge"] == 0 else f"{text} is less than {limits['ge']:g}"
    if kind == "greater_than":
        return f"must be more than 0, not {text}"
    if kind == "int_from_float" or (kind == "int_parsing" and any(map(str.isdigit, text))):
        return f"{text} is not a whole number"
    if kind in _NO_NUMBER:
        return f"{text} is not a number" + (" or 'auto'" if field == "health_value" else "")
    if kind in ("too_short", "too_long"):
        if limits.get("min_length") == 1:
            return "the list is empty"
        return f"needs one number, or 24 with one for each clock hour, not {limits['actual_length']}"
    if kind == "dict_type":
        return f"must be a list of buffers or a table of buffer = ratio, not {text}"
    if kind in ("string_type", "tuple_type"):
        return f"must be text, not {text}"
    return f"{text}: {complaint['msg']}"
