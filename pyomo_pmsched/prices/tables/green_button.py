"""Green Button meter readings (NAESB ESPI): an Atom feed whose entries refer to each other by links."""

from xml.etree.ElementTree import Element

import numpy as np

from ...core.errors import InputError
from .table import NoTableError, TextColumn, TextTable

_UNITS = {"72": "Wh", "38": "W"}
_FLOWS = {"1": "delivered", "4": "net", "19": "received"}


def is_green_button(root: Element) -> bool:
    return root.find(".//IntervalReading/timePeriod") is not None


def green_button_table(root: Element) -> TextTable:
    """One row for each reading of electricity. Whatever tells two series apart is a column of labels."""
    entries = list(root.iter("entry")) or [root]
    types = {
        href: kind
        for entry in entries
        for kind in entry.iter("ReadingType")
        for href in _links(entry, "self")
    }
    # A meter's entry links to its type and to the folder of its blocks.
    typed = {
        href: kind
        for related in (_links(entry, "related") for entry in entries)
        if (kind := next((types[href] for href in related if href in types), None)) is not None
        for href in related
    }
    all_types, rows = list(root.iter("ReadingType")), []
    meters: dict[str, str] = {}
    for entry in entries:
        if not (readings := list(entry.iter("IntervalReading"))):
            continue
        folder = next(iter(_links(entry, "up") or _links(entry, "self")), "").partition("/IntervalBlock")[0]
        kind = typed.get(f"{folder}/IntervalBlock", next(iter(all_types), Element("ReadingType")))
        if len(all_types) > 1 and f"{folder}/IntervalBlock" not in typed:
            raise InputError("it has several reading types, and no links that say which readings have which")
        if unit := _UNITS.get(_text(kind, "uom") or "72"):
            flow, power = _text(kind, "flowDirection") or "1", _text(kind, "powerOfTenMultiplier") or "0"
            labels = meters.setdefault(folder, f"meter {len(meters) + 1}"), _FLOWS.get(flow, flow), unit
            rows += [(*_interval(each), f"{_text(each, 'value')}e{power}", *labels) for each in readings]
    if not rows:
        raise NoTableError("the Green Button file has no readings of electricity, in Wh or W")
    names = ("start UTC", "end UTC", "value", "meter", "flow", "unit")
    columns = [TextColumn.of(name, cells) for name, cells in zip(names, zip(*rows, strict=True), strict=True)]
    return TextTable(columns, np.arange(1, len(rows) + 1), ("Green Button feed",))


def _links(entry: Element, relation: str) -> list[str]:
    return [link.get("href", "").rstrip("/") for link in entry.findall("link") if link.get("rel") == relation]


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _interval(reading: Element) -> tuple[str, str]:
    start, length = (_text(reading, f"timePeriod/{tag}").partition(".")[0] for tag in ("start", "duration"))
    if not all(text.isdecimal() and len(text) < 12 for text in (start, length)):
        raise InputError(
            f"a reading starts at {start[:20]!r} and lasts {length[:20]!r}: both must be seconds"
        )
    return start, str(int(start) + int(length))
