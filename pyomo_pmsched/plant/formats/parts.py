"""A list of preventive maintenance, as a maintenance system exports it, read as parts."""

import math
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any
from unicodedata import normalize

from ...components.part.fields import Part
from ...core.errors import InputError
from ...core.faults import PlantError, merged, shown
from ...core.table import Review
from ...core.times import parse_hours, parse_moment
from ...core.words import counted, listed
from ...files import Sheet
from ..limits import refuse_oversize
from .cells import TOTAL, FieldColumn
from .exports import Export, Located, located
from .forms import form_of
from .grid import Row, cell_at, column_for, decimal_of, filled_rows
from .headings import field_and_unit, folded
from .intervals import CLOCK, RUNNING, UNITS, read_intervals
from .reading import Reading

_READ_AS = {
    "name": "name",
    "next_due": "due",
    "recurs": "while_running",
    "meter": "units_since",
    "meter_when_done": "units_since",
}
"""Columns that are no field of a part, each with the field whose form it has."""
_AS_TEXT = ("interval", "interval_unit", "weekdays")
_STANDING = {
    CLOCK: ("hours_since", "last_done", "starts_on"),
    RUNNING: ("running_hours_since", "last_done", "due"),
    UNITS: ("units_since", "due"),
}
"""For each interval, the fields that can say how much of it is used."""


def parts_of(
    sheets: Mapping[str, Sheet],
    columns: Mapping[str, str],
    skip: Collection[str],
    defaults: Mapping[str, Any],
    machines: Collection[str],
) -> Export:
    """`skip` may also name machines. A machine is spelt as in `machines`, where one of those is meant."""
    table = located(sheets, "parts", columns, skip)
    if missing := [field for field in ("name", "machine") if field not in {*table.chosen, *defaults}]:
        option = f"--parts-column {missing[0]}=HEADING"
        raise InputError(
            f"no column holds each part's {missing[0]}; give {option}, with one of {table.listed}"
        )
    rows = [(n, row) for n, row in filled_rows(table.sheet) if n > table.top + 1 and row != table.headings]
    refuse_oversize({"parts": rows})
    reader, notes = _Rows(table, [row for _, row in rows], defaults), list(table.notes)
    spelt = {folded(normalize("NFC", name)): name for name in machines}
    spelt = spelt if len(spelt) == len(machines) else {}
    found, elsewhere, skipped = [], [], set(map(folded, skip))
    for number, row in rows:
        place, machine = f"{table.title}, row {number}", reader.machine_of(row)
        if place in table.closed or ((name := reader.text(row, "name")) is None and not reader.has_job(row)):
            continue
        if machine is None or folded(machine) in skipped:
            elsewhere.append(shown(name))
        elif name is None and TOTAL.found_in(machine):
            notes.append(f"left out row {number}, of totals")
        elif name is None:
            reader.reading.fault("parts", "", "", "a row has no name", place)
        else:
            found.append(
                (name, machine if machine in machines else spelt.get(folded(machine), machine), row, place)
            )
    parts = reader.parts(found)
    if elsewhere:
        notes.append(f"left out, for want of a machine: {listed(elsewhere)}")
    return Export(parts, notes + [f"{text} ({counted(n, 'part')})" for text, n in reader.guesses.items()])


class _Rows:
    def __init__(self, table: Located, rows: list[Row], defaults: Mapping[str, Any]) -> None:
        self.reading, self.guesses = Reading(), Counter[str]()
        self._table, self._last_machine = table, None
        self._units = {
            field: field_and_unit(table.headings[at] or "", table.known)[1]
            for field, at in table.chosen.items()
        }
        # ERPNext puts the name of a child table after its headings, and gives the parent's cells only once.
        child = self._units.get("name")
        self._has_child_rows = bool(child) and child != self._units.get("machine")
        fields = {
            field: f"parts.{_READ_AS.get(field, field)}" for field in table.chosen if field not in _AS_TEXT
        }
        numbers = [table.chosen[field] for field, path in fields.items() if form_of(path) == "number"]
        self._decimal = decimal_of(
            (cell_at(row, at) for row in rows for at in numbers), table.sheet, [table.sheet]
        )
        dates = [
            cell_at(r, table.chosen[f]) for f, path in fields.items() if form_of(path) == "date" for r in rows
        ]
        place = f"{table.title}, row {table.top + 1}"
        self._columns = {}
        for field, path in fields.items():
            unit = "" if self._units[field] == child or field.startswith("meter") else self._units[field]
            column = column_for(self.reading, path, unit, dates, place)
            self._columns[field] = replace(column, decimal=self._decimal)
        self._defaults = {field: _default(field, value) for field, value in defaults.items()}

    def text(self, row: Row, field: str) -> str | None:
        cell = cell_at(row, self._table.chosen.get(field))
        return None if cell is None else normalize("NFC", FieldColumn("parts.name").read(cell)) or None

    def has_job(self, row: Row) -> bool:
        return any(
            cell_at(row, at) is not None for field, at in self._table.chosen.items() if field != "machine"
        )

    def machine_of(self, row: Row) -> Any:
        """Call it for each row in turn."""
        machine: Any = self.text(row, "machine")
        if machine is not None or not self._has_child_rows:
            self._last_machine = machine
        return self._last_machine or self._defaults.get("machine")

    def parts(self, found: list[tuple[str, str, Row, str]]) -> dict[str, Part]:
        """From each row's name, machine, cells and place. A name that machines share gains the machine's."""
        reading, review, parts = self.reading, Review(), {}
        uses = Counter(name for name, _ in {each[:2] for each in found})
        names = {
            (name, machine): f"{machine} {name}" if uses[name] > 1 else name for name, machine, _, _ in found
        }
        for name, machine, row, place in found:
            if (node := names[name, machine]) in parts:
                reading.fault(
                    "parts", node, "", f"is given twice, first in {reading.rows['parts', node]}", place
                )
                continue
            reading.rows["parts", node] = place
            entry = self._entry(row, node) | {"machine": machine}
            if isinstance(included := entry.get("includes"), list):
                entry["includes"] = [names.get((other, machine), other) for other in included]
            parts[node] = review.table(Part, entry, "parts", node)
        if faults := merged(reading.faults, review.faults):
            raise PlantError(map(reading.placed, faults))
        return parts

    def _entry(self, row: Row, node: str) -> dict[str, Any]:
        given = {}
        for field, column in self._columns.items():
            cell = cell_at(row, self._table.chosen[field])
            if cell is not None and field not in ("name", "machine"):
                given[field] = self.reading.value(column, cell, node)
        # Systems write 0 for a length that nobody has estimated.
        given = {
            key: each for key, each in given.items() if each is not None and (key, each) != ("job_hours", 0)
        }
        is_export = any(field in self._table.chosen for field in ("interval", "interval_unit"))
        try:
            intervals = self._intervals(row) if given.pop("recurs", True) else {}
            entry = self._dated(intervals | given, is_export)
        except (InputError, OverflowError) as error:
            self.reading.fault("parts", node, "interval", str(error))
            return {"job_hours": 1}
        if any(field in entry for field in _STANDING[CLOCK]):
            entry = {key: each for key, each in self._defaults.items() if key not in _STANDING[CLOCK]} | entry
        else:
            entry = self._defaults | entry
        if RUNNING in intervals:
            self.guesses["an interval in hours is taken as running hours"] += 1
        if RUNNING in entry and "last_done" in entry and not entry.get("running_hours_since"):
            self.guesses[
                "with no meter, a machine is taken to have run all its shifts since the last job"
            ] += 1
        lacking = [(fields[0], fields[1:]) for key, fields in _STANDING.items() if key in intervals]
        for field, others in [("job_hours", ()), *lacking]:
            if not entry.keys() & {field, *others}:
                either = " or ".join((field, *others[:1]))
                ways = (
                    f"--parts-column {field}=HEADING, or --parts-default {field}=VALUE for all that lack it"
                )
                self.reading.fault("parts", node, field, f"the file gives no {either}; give {ways}")
        if not entry.keys() & {*_STANDING, "wear", "due", "includes"}:
            cause = "the file gives neither an interval nor a date; --parts-column interval=HEADING names one"
            self.reading.fault("parts", node, "interval", cause)
        return entry

    def _intervals(self, row: Row) -> dict[str, float]:
        cell = cell_at(row, self._table.chosen.get("interval"))
        in_heading = self._units.get("interval", "") if cell is not None else ""
        found = read_intervals(cell, self.text(row, "interval_unit") or in_heading, self._decimal)
        if found.get(CLOCK) == 168 and (weekdays := self.text(row, "weekdays")):
            try:
                days = sorted(parse_hours(weekdays).weekdays)
            except ValueError:
                raise InputError(f"{shown(weekdays)} is no list of weekdays") from None
            if len(days) > 1:
                found[CLOCK] = 24 * max(b - a for a, b in zip(days, [*days[1:], days[0] + 7], strict=True))
                self.guesses["several weekdays are taken as the longest time between two of them"] += 1
        return found

    def _dated(self, entry: dict[str, Any], is_export: bool) -> dict[str, Any]:
        """With meters and the next due date as the fields that a part has."""
        now, then = entry.pop("meter", None), entry.pop("meter_when_done", None)
        counter = "running_hours_since" if RUNNING in entry else "units_since"
        if now is not None and then is not None and entry.keys() & {RUNNING, UNITS}:
            if now < then or entry.keys() >= {RUNNING, UNITS}:
                raise InputError(
                    f"its meter went from {shown(then)} to {shown(now)}, which fits no one interval"
                )
            entry.setdefault(counter, 0 if math.isnan(now - then) else now - then)  # NaN has its fault.
        if is_export and RUNNING in entry and CLOCK not in entry and "hours_since" in entry:
            entry.setdefault(counter, entry.pop("hours_since"))
        if (
            due := entry.pop("next_due", None) or (entry.pop("due", None) if is_export else None)
        ) is not None:
            if CLOCK not in entry or not isinstance(due, str) or not entry[CLOCK] > 0:
                entry["due"] = due
            elif "hours_since" not in entry:
                try:
                    last = parse_moment(due, is_end=True) - timedelta(hours=entry[CLOCK])
                except ValueError as error:
                    raise InputError(str(error)) from None
                entry["last_done"] = last.isoformat(" ", "minutes")
        if "hours_since" in entry:
            entry.pop("last_done", None)
        if entry.keys() & {"hours_since", "last_done"}:
            entry.pop("starts_on", None)
        elif "starts_on" in entry and CLOCK in entry:
            self.guesses["with only a first date, the schedule is taken to have been kept since"] += 1
        elif "starts_on" in entry and not entry.keys() & {*_STANDING, "due"}:
            entry["due"] = entry.pop("starts_on")
        return entry


def _default(field: str, value: Any) -> Any:
    if field not in Part.model_fields:
        raise InputError(f"parts have no field {shown(field)}; choose from {', '.join(Part.model_fields)}")
    try:
        return FieldColumn(f"parts.{field}").read(value) if isinstance(value, str) else value
    except InputError as error:
        raise InputError(f"the default for {field}: {error}") from None
