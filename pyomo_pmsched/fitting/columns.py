"""Finds a log's heading row, and which column says what of which machine."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..core.errors import InputError
from ..core.text import Words, words
from ..core.words import listed
from ..files import Cell

# A heading takes the first role that fits, so "maintenance hours" is no usage and "machine health" no name.
_ROLES = {
    "job_hours": Words("maint* job jobs service serviced repair* overhaul* wartung*"),
    "energy": Words("kwh mwh wh energy energie electricity"),
    "condition": Words("health condition zustand vibration pressure crack wear thickness degradation"),
    "usage": Words(
        "usage units cycles kilocycles count counter pieces parts strokes shots produced processed output "
        "hours runtime km mileage tonnes stuck* betriebsstunden"
    ),
    "date": Words("date time timestamp datetime day datum zeit"),
    "machine": Words("machine asset equipment unit name id tag serial specimen maschine anlage"),
}
_SINCE = Words("since")
_FILLER = Words("total running cumulative h hours min minutes")
_REMARK = Words("note* comment* remark* operator shift inspector unnamed index row")
_MOST_TITLE_ROWS = 50


@dataclass(frozen=True)
class Headings:
    """The headings, or numbers of columns from 1, that the user gave. The others are found by their words."""

    machine: str | None = None
    usage: str | None = None
    condition: tuple[str, ...] = ()
    job_hours: str | None = None
    energy: str | None = None

    def pairs(self) -> list[tuple[str, str]]:
        """Each role with its heading."""
        single = [(role, str(name)) for role, name in vars(self).items() if isinstance(name, str | int)]
        return single + [("condition", name) for name in self.condition]


@dataclass
class LogLayout:
    """Where a sheet keeps what."""

    heading_row: int
    """The place of the row above the readings, whether or not it has headings."""
    headings: list[str]
    groups: dict[str | None, dict[str, int]] = field(default_factory=dict)
    """Machine → role → column. The one key is None if no heading names a machine."""
    warnings: list[str] = field(default_factory=list)


def label(cell: Cell) -> str:
    """A cell as a name: a workbook's 7.0 is "7"."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else " ".join(str(cell).split())


def find_layout(rows: Sequence[Sequence[Cell]], named: Headings) -> LogLayout:
    """Raises `InputError` if the usage or the readings are not found, or may be in several columns."""
    top, start = _heading_row(rows, named), _first_reading(rows, named)
    if start is not None and (top is None or top >= start):
        top = start - 1
        layout = LogLayout(top, [f"column {number}" for number in range(1, len(rows[start]) + 1)])
    elif top is None:
        raise InputError(
            "it has no row of headings, such as machine, units, health: add one, or give the columns by "
            "number, as in --machine 1 --usage 2 --condition 3"
        )
    else:
        layout = LogLayout(top, [label(cell) for cell in rows[top]])
    body = [row for row in rows[top + 1 :] if len(row) > 1]
    roles = _roles(layout.headings, named)
    taken = {column for columns in roles.values() for column in columns}
    spare = [
        column
        for column, heading in enumerate(layout.headings)
        if heading and column not in taken and not _REMARK.found_in(heading) and _has_numbers(body, column)
    ]
    if not roles["machine"] and len(roles["usage"]) == 1:
        roles["machine"] = _name_columns(layout.headings, body, roles["usage"][0], taken)[:1]
    elif not taken and len(spare) == 3 and 0 in _name_columns(layout.headings, body, 1, taken):
        roles["machine"], roles["usage"] = [0], [1]
        first, second, third = layout.headings[:3]
        layout.warnings.append(
            f"Took {first!r} as the machine, {second!r} as usage and {third!r} as readings."
        )
    roles["condition"] = roles["condition"] or [
        c for c in spare if c not in roles["machine"] + roles["usage"]
    ]
    for role in ("usage", "condition"):
        if not roles[role]:
            raise InputError(f"name the column of {role} with --{role}; the headings are {_quoted(layout)}")
    layout.groups = _groups(layout, roles)
    return layout


def _column_numbered(name: str, width: int) -> list[int]:
    return [int(name) - 1] if name.isdecimal() and 1 <= int(name[:9]) <= width else []


def _first_reading(rows: Sequence[Sequence[Cell]], named: Headings) -> int | None:
    """The first row with a number in the column of usage, if that is given by its number."""
    for place, row in enumerate(rows[: _MOST_TITLE_ROWS + 1]):
        if len(row) > 1 and any(_is_number(row[at]) for at in _column_numbered(str(named.usage), len(row))):
            return place
    return None


def _heading_row(rows: Sequence[Sequence[Cell]], named: Headings) -> int | None:
    """Among the rows above the numbers, the one with most known headings, and then the widest."""
    wanted, scores = {words(name) for _, name in named.pairs() if not name.isdecimal()}, {}
    for place, row in enumerate(rows[: _MOST_TITLE_ROWS + 1]):
        cells = [text for text in map(label, row) if text]
        known = sum(words(text) in wanted or _role_of(text) is not None for text in cells)
        if len(cells) > 1 and (known or not any(map(_is_number, cells))):
            has_numbers = any(map(_is_number, cells))
            scores[place] = (len(wanted & set(map(words, cells))), known - has_numbers, len(cells), -place)
    return max(scores, key=scores.__getitem__, default=None)


def _role_of(heading: str) -> str | None:
    if _SINCE.found_in(heading) and _ROLES["usage"].found_in(heading):
        return "usage"  # As in "cycles since service".
    return next((role for role, known in _ROLES.items() if known.found_in(heading)), None)


def _roles(headings: list[str], named: Headings) -> dict[str, list[int]]:
    roles: dict[str, list[int]] = {role: [] for role in _ROLES}
    for role, name in named.pairs():
        found = [c for c, text in enumerate(headings) if text == name]
        found = found or [c for c, text in enumerate(headings) if text and words(text) == words(name)]
        found = found or _column_numbered(name, len(headings))
        if len(found) != 1:
            shown = listed([repr(text[:40]) for text in headings if text])
            raise InputError(f"{len(found) or 'no'} columns are headed {name!r}; the headings are {shown}")
        if any(found[0] in columns for columns in roles.values()):
            raise InputError(f"the column {name!r} is named twice")
        roles[role] += found
    given = {role: set(columns) for role, columns in roles.items() if columns}
    for column, heading in enumerate(headings):
        guess = _role_of(heading)
        if guess == "machine" and re.search(r"\d|\b[A-Z]$", heading):
            continue  # "Machine 2" heads that machine's readings.
        if guess and guess not in given and not any(column in columns for columns in given.values()):
            roles[guess].append(column)
    return roles


def _is_number(cell: Cell) -> bool:
    return bool(re.fullmatch(r"[-+−(]?[\d.,' ]*\d[\d.,]*(?:[eE][-+]?\d+)?\)? ?%?", label(cell)[:60]))


def _has_numbers(body: list[Sequence[Cell]], column: int) -> bool:
    return any(column < len(row) and _is_number(row[column]) for row in body)


def _name_columns(headings: list[str], body: list[Sequence[Cell]], usage: int, taken: set[int]) -> list[int]:
    """Columns before the usage in which a few values come again and again, as machines' names do."""
    found = []
    for column in range(usage):
        cells = [label(row[column]) for row in body if column < len(row)]
        is_free = headings[column] and column not in taken and not _REMARK.found_in(headings[column])
        if is_free and 2 * len(set(cells)) <= len(cells):
            found.append(column)
    return found


def _groups(layout: LogLayout, roles: dict[str, list[int]]) -> dict[str | None, dict[str, int]]:
    headings, shared = layout.headings, {role: found[0] for role, found in roles.items() if found}
    if roles["machine"] or len(roles["condition"]) == 1:
        for role in ("machine", "usage", "condition", "job_hours", "energy"):
            if len(roles[role]) > 1:
                shown = listed([repr(headings[column][:40]) for column in roles[role]])
                raise InputError(f"{shown} may each be the {role}: name one with --{role.replace('_', '-')}")
        return {None: shared}
    groups: dict[str | None, dict[str, int]] = {}
    for column in roles["condition"]:
        name = _owner(headings[column], "condition")
        if not name or name in groups:
            raise InputError(
                f"name the column of readings with --condition; the headings are {_quoted(layout)}"
            )
        group = groups[name] = {"condition": column} | ({"date": shared["date"]} if roles["date"] else {})
        for role in ("usage", "job_hours", "energy"):
            own = [c for c in roles[role] if words(_owner(headings[c], role)) == words(name)]
            owners = {words(_owner(headings[c], "condition")) for c in roles["condition"]}
            common = [c for c in roles[role] if words(_owner(headings[c], role)) not in owners]
            if len(found := own or ([] if role == "energy" else common)) == 1:
                group[role] = found[0]
        if "usage" not in group:
            raise InputError(f"name the usage of {name!r} with --usage; the headings are {_quoted(layout)}")
    return groups


def _owner(heading: str, role: str) -> str:
    """The machine in a heading such as "press health (%)": what is left without the role and the unit."""
    parts = re.split(r"([\s_:./-]+)", re.sub(r"[(\[].*?[)\]]|%", "", heading[:200]))
    kept = [part for part in parts if not (_ROLES[role].found_in(part) or _FILLER.found_in(part))]
    return "".join(kept).strip(" _:./-") if kept != parts else heading


def _quoted(layout: LogLayout) -> str:
    return listed([repr(text[:40]) for text in layout.headings if text])
