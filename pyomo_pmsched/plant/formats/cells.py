"""One field's value as one cell of a spreadsheet, and back."""

import json
import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Any

from ...core.dates import iso_text
from ...core.errors import InputError
from ...core.faults import shown
from ...core.text import Words, half_width, names_a_file
from ...core.units import parse_duration
from ...files import RECALCULATE, UNCALCULATED, DateAndTime, is_error_value
from .forms import cell_form, form_of
from .units import number_in

TOTAL = Words("totals? sub_totals? sums? summe gesamt* zwischensumme totale totaal suma somme 合計 小計 総計")
_NOTHING = ("-", "–", "—", "none")
_FLAGS = {"true yes y 1 on x ja wahr": True, "false no n 0 off nein falsch": False}
_NO_LIMIT = (*_NOTHING, "unlimited", "inf", "infinite", "∞")
MOST_CELL_CHARACTERS = 32_767  # Excel's own limit.

_QUOTED = r'"(?:[^"\\]|\\.)*+"'
_PLAIN_NAME = re.compile(r"\w(?:[\w ./()-]*[\w)])?")
_RATIO = re.compile(r"(.+)[=:]([^=:\"']+)", re.DOTALL)
# Where a comma parts the entries of a list: not in `0,9`, `Sat,Sun 06:00-14:00` or `May 6, 2024`.
_COMMA = {
    "names": ",",
    "ratios": r"[=:]\s*+\d++,\d++(?=\s*+(?:,|$))|,",
    "hours": r"(?<=\d),",
    "dates": r"(?<=[A-Za-z] )\d\d?(?:st|nd|rd|th)?, \d{4}(?!-)|(?<=[\dZ]),",
    "numbers": ",",
}


@dataclass(frozen=True)
class FieldColumn:
    """A field, with what its heading and its neighbours say about how to read a cell."""

    field: str
    """With its table, as in `machines.health`."""
    unit: str = ""
    decimal: str | None = "."
    day_first: bool | None = None
    buffers: Collection[str] = ()

    def read(self, cell: object) -> Any:
        """The field's value, or None to leave it unset."""
        if cell == UNCALCULATED:
            raise InputError(f"its formula has no saved value; {RECALCULATE}")
        if is_error_value(cell) and form_of(self.field) != "number":
            raise InputError(f"{cell} is a spreadsheet's error, and no value")
        defined = cell_form(self.field)
        form, text = defined.kind, _as_text(cell).strip()
        if defined.takes_file and (text.startswith('{"') or names_a_file(text)):
            return _from_json(text) if text.startswith('{"') else text
        if form not in ("name", "names", "ratios", "json") and isinstance(cell, str):
            cell = text = half_width(text)
        if len(text) > MOST_CELL_CHARACTERS:
            raise InputError(f"the cell is longer than the limit of {MOST_CELL_CHARACTERS:,} characters")
        if form == "ratios" and text in self.buffers:
            return {text: 1}
        if text.casefold() in (_NO_LIMIT if defined.is_limit else _NOTHING):
            if form == "hours":
                raise InputError(
                    f"{text!r} is unclear; leave the cell empty for the default, or write [] for never"
                )
            if (
                defined.is_limit
                or (form == "name" and defined.is_optional)
                or form in ("ratios", "names", "dates")
            ):
                return None
        if form == "name":
            return unquoted(text)
        if word := next((word for word in defined.words if str(word).casefold() == text.casefold()), None):
            return word
        if form == "word":
            return text
        if form == "flag":
            return _flag(text)
        if form == "json":
            return _from_json(text)
        if form == "number":
            return self._number(cell)
        if form == "numbers":
            return self._numbers(text) if isinstance(cell, str) else self._number(cell)
        if form == "ratios":
            return self._ratios(text)
        if form in ("names", "hours"):
            return [unquoted(entry) for entry in _entries(text, form)]
        if re.search(r"\b(UTC|GMT|[A-Z]{1,3}[ESD]T)\b", self.unit.upper()):
            raise InputError(f"times are local, not {shown(self.unit)}; add an offset such as +00:00 to each")
        if form == "date":
            return self._date(cell)
        return [self._date(entry) for entry in (_entries(text, form) if isinstance(cell, str) else [cell])]

    def _number(self, cell: object) -> float:
        in_hours = cell_form(self.field).unit == "h"
        if in_hours and (":" in str(cell) and (seconds := parse_duration(str(cell))) is not None):
            return seconds / 3600
        if in_hours and isinstance(cell, timedelta):
            return cell / timedelta(hours=1)
        return number_in(cell, self.unit, self.field, self.decimal)

    def _numbers(self, text: str) -> float | list[float]:
        is_decimal = self.decimal == "," and re.fullmatch(r"\d+,\d+", text)
        is_grouped = re.fullmatch(r"[1-9]\d{0,2}([, ])\d{3}(\1\d{3})*([.,]\d+)?", text)
        if is_decimal or (is_grouped and re.search(r"^\d\D|[, ]0\d\d", text)):
            return self._number(text)
        if is_grouped or re.fullmatch(r"\d+,\d+", text):
            raise InputError(
                f"{shown(text)} may be one number or a list; put ; between the entries of a list"
            )
        if self.decimal == "," and not re.search(r"[;|\n\[]", text):
            text = text.replace(", ", ";")
            if text.count(",") == 1 and ";" not in text:
                return self._number(text)
        entries = text.split() if re.fullmatch(r"[\d. ]+", text) else _entries(text, "numbers")
        values = [self._number(entry) for entry in entries]
        return values[0] if len(values) == 1 and not text.startswith("[") else values

    def _ratios(self, text: str) -> dict[str, float]:
        ratios: dict[str, float] = {}
        for entry in _entries(text, "ratios"):
            parts = None if entry in self.buffers or re.fullmatch(_QUOTED, entry) else _RATIO.fullmatch(entry)
            name = _unquoted_entry(parts[1].strip() if parts else entry, self.buffers)
            if name in ratios:
                raise InputError(f"names {shown(name)} twice; give it a ratio instead")
            ratios[name] = self._number(parts[2]) if parts else 1
        return ratios

    def _date(self, cell: object) -> str:
        text = date_text(cell)
        if text.startswith('"'):
            return unquoted(text)
        if re.fullmatch(r"[3-7]\d{4}(\.\d*)?", text):
            raise InputError(f"{text} looks like a spreadsheet's day number; format the cell as a date")
        text = iso_text(text, self.day_first, as_range=form_of(self.field) == "dates")
        return re.sub(r" 00:00(:00)?$", "", text) if self.field.endswith("days_off") else text


def _flag(text: str) -> bool:
    for spellings, value in _FLAGS.items():
        if text.casefold() in spellings.split():
            return value
    raise InputError(f"{shown(text)} is neither yes nor no")


def _from_json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f"a table within a cell is written as JSON, and {shown(text)} is not") from None


def date_text(cell: object) -> str:
    """A cell of a date or a time as text. A workbook stores a bare date as its midnight."""
    if isinstance(cell, datetime):
        is_bare = cell.time() == time() and not isinstance(cell, DateAndTime)
        return cell.date().isoformat() if is_bare else cell.isoformat(" ", "seconds")
    return str(cell).strip()


def _as_text(cell: object) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _entries(text: str, form: str) -> list[str]:
    """The entries of a list, parted by semicolons, bars or line breaks, or else by commas."""
    if text[:1] + text[-1:] in ("[]", "{}"):
        text = text[1:-1]
        if '"' not in text:
            text = re.sub(r"'([^'\\]*)'", r'"\1"', text)  # As Python prints a list.
    has_marks = re.search(r"[;|\n]", re.sub(_QUOTED, "", text))
    parting = r"[;|\n]" if has_marks else _COMMA[form]
    cuts = [match.start() for match in re.finditer(f"{_QUOTED}|{parting}", text) if len(match[0]) == 1]
    entries = (text[start + 1 : end].strip() for start, end in zip([-1, *cuts], [*cuts, None], strict=True))
    return [entry for entry in entries if entry]


def _unquoted_entry(text: str, buffers: Collection[str]) -> str:
    name = unquoted(text)
    return text if text in buffers and name not in buffers else name


def unquoted(text: str) -> str:
    """Text in double quotes is a JSON string, which can hold any name."""
    try:
        return json.loads(text) if re.fullmatch(_QUOTED, text) else text
    except ValueError:
        return text


def _quoted(text: str) -> str:
    # Excel takes _x0041_ for an escaped letter.
    return re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", r"\\u005f", json.dumps(text, ensure_ascii=False))


def _name(name: str, *, in_list: bool) -> str:
    is_plain = _PLAIN_NAME.fullmatch(name) if in_list else name == name.strip() and name[0] not in '"#'
    is_plain = is_plain and (in_list or not TOTAL.found_in(name))
    return name if is_plain and "_x0" not in name and name.casefold() not in _NOTHING else _quoted(name)


def _figure(number: float) -> str:
    """1.234 would be a thousand and more to some, and 1.2340 is not."""
    return re.sub(r"^[1-9]\d{0,2}\.\d{3}$", r"\g<0>0", str(number))


def cell_of(value: Any, field: str) -> str | float | None:
    """The cell that `FieldColumn(field).read` turns back into this value."""
    cell = _cell(value, field)
    if isinstance(cell, str) and len(cell) > MOST_CELL_CHARACTERS:
        raise InputError(
            f"{field} needs more than a cell's {MOST_CELL_CHARACTERS:,} characters; write TOML or JSON"
        )
    return cell


def _cell(value: Any, field: str) -> str | float | None:
    form = form_of(field)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if (
        value is None
        or isinstance(value, int | float)
        or form in ("number", "word")
        or value in cell_form(field).words
    ):
        return value
    if form == "json" or (cell_form(field).takes_file and isinstance(value, dict)):
        return json.dumps(value)
    if form == "name":
        return _name(value, in_list=False)
    if form == "numbers":
        return f"[{', '.join(map(_figure, value))}]"
    if form == "ratios":
        entries = (
            _name(name, in_list=True) + (f" = {_figure(ratio)}" if ratio != 1 else "")
            for name, ratio in value.items()
        )
        return "; ".join(entries) or ("[]" if cell_form(field).is_optional else None)
    if form == "names":
        return "; ".join(_name(name, in_list=True) for name in value) or None
    if not value:
        return "[]" if form == "hours" else None
    texts = [value] if form == "date" else value
    natural = "; ".join(texts)
    try:
        reads_back = natural.isprintable() and FieldColumn(field).read(natural) == value
    except InputError:
        reads_back = False
    return natural if reads_back else "; ".join(json.dumps(text) for text in texts)
