"""TOML and JSON, which hold a plant's tables as they are."""

import json
import re
import tomllib
from collections import Counter
from typing import Any

from ...core.errors import InputError
from ...core.faults import Fault, shown
from ...core.text import half_width
from ...files import decode
from ..limits import MOST_NESTING
from .reading import Reading

_TOO_DEEP = f"its tables and lists are nested deeper than the limit of {MOST_NESTING}"
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
# tomllib needs time and memory in the square of a dotted key's length.
_DEEP_KEY = re.compile(rf"(?:^[ \t]*+\[{{0,2}}|[{{,])(?:{_KEY_PART}\.){{{MOST_NESTING}}}", re.MULTILINE)
_LONG_NUMBER = re.compile(r"(?<!\w)\w{4000}")


def read_toml(data: bytes) -> Reading:
    text = _lines_ended_alike(data)
    if _DEEP_KEY.search(text):
        raise InputError(_TOO_DEEP)
    try:
        return _reading(tomllib.loads(text))
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except tomllib.TOMLDecodeError as error:
        cause = re.sub(r"Cannot overwrite a value", "This key is given twice", str(error))
        line = re.search(r"at line (\d+)", cause)
        raise InputError(_syntax("TOML", cause, text, int(line[1]) if line else 0)) from None


def read_json(data: bytes) -> Reading:
    text = _lines_ended_alike(data)
    try:
        return _reading(json.loads(text, object_pairs_hook=_Object))
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except json.JSONDecodeError as error:
        cause = f"{error.msg} (at line {error.lineno}, column {error.colno})"
        raise InputError(_syntax("JSON", cause, text, error.lineno)) from None


def write_toml(tables: dict[str, Any]) -> bytes:
    return "\n".join(_toml_lines(tables, "")).encode() + b"\n"


def write_json(tables: dict[str, Any]) -> bytes:
    return json.dumps(tables, indent=2, ensure_ascii=False).encode() + b"\n"


def _lines_ended_alike(data: bytes) -> str:
    text = re.sub(r"\r\n?", "\n", decode(data))
    if _LONG_NUMBER.search(text):
        raise InputError("it has a number or a word of thousands of characters")
    return text


def _syntax(language: str, cause: str, text: str, line_number: int) -> str:
    line = text.split("\n", line_number)[line_number - 1].strip() if line_number else ""
    advice = "; write decimals with a point" if re.search(r"[=:]\s*-?\d+,\d", line[:200]) else ""
    if half_width(line[:200]) != line[:200] or "\xa0" in line[:200]:
        advice += "; outside quotes, retype full-width characters and no-break spaces as plain ones"
    return f"it is not valid {language}: {cause[:300]}{f': {shown(line)}' if line else ''}{advice}"


class _Object(dict[str, Any]):
    """A JSON object that remembers its repeated keys, of which `json` would keep the last in silence."""

    __slots__ = ("repeated",)

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        counts = Counter(key for key, _ in pairs) if len(self) < len(pairs) else {}
        self.repeated = tuple(key for key, count in counts.items() if count > 1)


def _reading(tables: Any) -> Reading:
    if not isinstance(tables, dict):
        raise InputError(f"a plant is an object with tables such as 'machines', not {shown(tables)}")
    reading = Reading(tables)

    def walk(value: dict[str, Any] | list[Any], path: tuple[str, ...]) -> None:
        if len(path) >= MOST_NESTING:
            raise InputError(_TOO_DEEP)
        for key in getattr(value, "repeated", ()):
            table, node, *rest = (*path, key, "")
            reading.faults.append(Fault(table, node, "", f"{'.'.join(rest[:-1])} is given twice".lstrip()))
        for key, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
            if isinstance(item, dict | list):
                walk(item, (*path, str(key)))

    walk(tables, ())
    return reading


def _toml_lines(table: dict[str, Any], path: str) -> list[str]:
    """One section a node or row, with ratios and lists on one line, as a person would write them."""
    values, sections = [], []
    for key, value in table.items():
        inner = f"{path}.{_toml_key(key)}".lstrip(".")
        is_ratios = path.startswith("machines.")
        if isinstance(value, dict) and not is_ratios:
            has_heading = not value or not all(isinstance(item, dict) for item in value.values())
            sections += (["", f"[{inner}]"] if has_heading else []) + _toml_lines(value, inner)
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            for row in value:
                sections += ["", f"[[{inner}]]", *_toml_lines(row, inner)]
        else:
            is_listed = (
                key in ("inputs", "outputs") and isinstance(value, dict) and set(value.values()) <= {1}
            )
            values.append(f"{_toml_key(key)} = {_toml_value(list(value) if is_listed else value)}")
    return values + sections


def _toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _toml_value(key)


def _toml_value(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_toml_value, value))}]"
    if isinstance(value, dict):
        return (
            "{ " + ", ".join(f"{_toml_key(key)} = {_toml_value(item)}" for key, item in value.items()) + " }"
        )
    return json.dumps(value, ensure_ascii=False)  # JSON's strings and numbers are valid TOML.
