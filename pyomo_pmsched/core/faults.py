"""What is wrong with a plant, and where."""

import difflib
import reprlib
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from .errors import InputError

MOST_FAULTS_SHOWN = 200

_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 80
_SHORT.maxlevel = 2


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong. A part of the place that does not apply is empty."""

    table: str
    """Such as `machines` or `weights`."""
    node: str
    """The machine, buffer, product or crew; in a list such as `orders`, the position from 1."""
    field: str
    cause: str
    row: str = ""
    """Where a spreadsheet holds it."""

    def __str__(self) -> str:
        parts = (self.table, self.node, self.field)
        place = ".".join(
            part if part.isprintable() and len(part) <= 200 else shown(part) for part in parts if part
        )
        return f"{place}{': ' if place else ''}{self.cause}{f' ({self.row})' if self.row else ''}"


class PlantError(InputError):
    """A plant cannot be used. `faults` holds every reason that was found."""

    def __init__(self, faults: Iterable[Fault], source: str = "") -> None:
        self.faults = tuple(faults)
        self.source = source
        super().__init__(self.faults, source)

    def __str__(self) -> str:
        count = len(self.faults)
        lines = [f"{self.source or 'The plant'} has {count} fault{'s' if count > 1 else ''}:"]
        lines += [f"  {fault}" for fault in self.faults[:MOST_FAULTS_SHOWN]]
        if count > MOST_FAULTS_SHOWN:
            lines.append(f"  and {count - MOST_FAULTS_SHOWN} more")
        return "\n".join(lines)


def merged(found: Collection[Fault], later: Iterable[Fault]) -> list[Fault]:
    """A reader's faults, and then those of the fields that it did not refuse already."""
    explained = {(fault.table, fault.node, fault.field) for fault in found if fault.field}
    missing = {(f.table, f.field) for f in found if not f.node and f.cause.startswith("is required")}
    return [
        *found,
        *(
            f
            for f in later
            if (f.table, f.node, f.field) not in explained and (f.table, f.field) not in missing
        ),
    ]


def shown(value: object) -> str:
    """A user's value as a message quotes it: short, and with no control characters."""
    if isinstance(value, float):
        return f"{value:.12g}"
    try:
        return _SHORT.repr(value)
    except ValueError:  # Python refuses to print an integer of thousands of digits.
        return "a huge number"


class Speller:
    """Finds the name that was probably meant. It stops after a while, so that a huge file fails quickly."""

    def __init__(self) -> None:
        self._letters_left = 2_000_000

    def nearest(self, word: object, names: Collection[str], cutoff: float = 0.65) -> str | None:
        if not isinstance(word, str) or len(word) > 200 or self._letters_left <= 0:
            return None
        self._letters_left -= len(names) * max(len(word), 8)
        folded = {name.casefold(): name for name in names}
        close = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=cutoff)
        return folded[close[0]] if close else None


def hint(meant: str | None, names: Collection[str]) -> str:
    """The end of a message about an unknown name: the nearest one, or else the choices."""
    if meant is not None:
        return f"; did you mean {meant!r}?"
    return f"; choose from {', '.join(map(repr, names))}" if 0 < len(names) <= 25 else ""
