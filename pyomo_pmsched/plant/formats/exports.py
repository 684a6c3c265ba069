"""One table of a plant in a file of its own, as an ERP or a maintenance system exports it.

Such a file has its own headings, columns that are not needed, and rows that are closed. Its headings are
rewritten here, and it is then read as a sheet of the plant's workbook would be.
"""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...core.dates import day_comes_first, kind_of
from ...core.errors import InputError
from ...core.faults import Fault, PlantError, merged, shown
from ...core.table import Review
from ...core.text import Words, words
from ...files import Sheet
from .cells import date_text
from .grid import Row, cell_at
from .headings import LISTS, TABLES, field_and_unit, folded, heading_row, is_remark, sheet_named
from .lists import MOST_COLUMNS, list_headings, read_list
from .reading import Reading

EXPORTED: dict[str, dict[str, tuple[str, ...]]] = {
    "orders": {
        "product": (
            "product",
            "item itemcode itemno itemnumber sku material materialnumber article artikel partno partnumber",
        ),
        "quantity": (
            "openqty openquantity qtyopen remainingqty remainingquantity outstandingquantity offenemenge",
            "quantity qty orderqty orderquantity orderedqty orderedquantity qtyordered quantityordered menge",
        ),
        "due": (
            "due duedate deadline",
            "deliverydate shipdate shipby shipmentdate requireddate requesteddate requesteddeliverydate "
            "promiseddate promiseddeliverydate needby needbydate liefertermin lieferdatum",
            "date",
        ),
        "time": ("duetime deliverytime", "time"),
        "id": ("id", "orderid", "orderno ordernumber order", "salesorder auftrag", "reference"),
    },
    "parts": {
        "name": (
            "name part partname",
            "maintenancetask task taskname pm pmname pmtitle subject subjects aufgabe",
            "title job activity component",
            "description",
        ),
        "machine": (
            "machine machinename maschine",
            "assetname equipmentname",
            "asset equipment anlage",
            "assetid equipmentid machineid",
        ),
        "job_hours": (
            "jobhours",
            "estimatedhours estimatedduration estimatedtime esthours estduration plannedhours duration dauer",
            "hours downtime",
        ),
        "interval": ("interval frequency periodicity repeatevery repeatinterval every intervall",),
        "interval_unit": (
            "intervalunit frequencyunit repeatunit recurrencetype schedulerecurrencetype",
            "unit uom",
        ),
        "recurs": ("recurrent recurring recurringmaintenance",),
        "weekdays": ("daysofweek weekdays",),
        "last_done": ("lastdone lastcompletiondate lastcompleted lastperformed lastservice lastservicedate",),
        "next_due": ("nextdue nextduedate nextdate nextservice nextservicedate scheduleddate scheduledate",),
        "starts_on": ("startson", "startdate"),
        "meter": ("meter currentmeter meterreading currentreading",),
        "meter_when_done": ("meterwhendone lastdonemeter meteratlastservice lastservicereading",),
        "job_cost": ("jobcost", "cost estimatedcost kosten"),
        "skill": ("skill", "trade craft"),
        "crew_size": ("crewsize", "people persons technicians workers"),
        "spare": ("spare", "sparepart"),
    },
}
"""Table → field → its headings in other systems, folded. The best come first, and equals are asked about."""
_STATUS = "status state orderstatus linestatus maintenancestatus stage stageid"
_CLOSED = Words(
    "(?:fully_|order_)?(?:closed cancell?ed completed? done finished delivered shipped fulfilled invoiced) "
    "voided void rejected deleted inactive retired repaired scrap "
    "geschlossen abgeschlossen erledigt geliefert storniert"
)


@dataclass(frozen=True)
class Export:
    entries: Any
    """A tuple of tables, or tables by name, as the plant holds them."""
    notes: list[str]
    """The headings that stood for fields, and what was left out."""


@dataclass(frozen=True)
class Located:
    """Where a file holds a table."""

    title: str
    sheet: Sheet
    top: int
    """The position of its headings."""
    known: dict[str, str]
    """Folded heading → field."""
    chosen: dict[str, int]
    """Field → the position of its column."""
    rewritten: list[Any]
    """The headings as a plant's own sheet has them."""
    closed: set[str]
    """The places of the rows that their status leaves out."""
    has_status: bool
    notes: list[str]

    @property
    def headings(self) -> Row:
        return self.sheet[self.top]

    @property
    def listed(self) -> str:
        return _listed(self.headings)


def located(
    sheets: Mapping[str, Sheet], name: str, columns: Mapping[str, str], skip: Collection[str]
) -> Located:
    """The table `name`. `columns` gives fields' headings, and `skip` more statuses that are closed."""
    titles = [title for title in sheets if sheet_named(title) == name]
    titles = titles or [title for title in sheets if len(sheets) == 1 or not is_remark(title)]
    if len(titles) != 1:
        several = f"it has the sheets {shown(titles)}; call the one to read {name!r}"
        raise InputError(several if titles else "it is empty")
    title, sheet = titles[0], sheets[titles[0]]
    known, rank = _spellings(name, columns)
    top = heading_row(sheet, known)
    top = max(range(min(30, len(sheet))), key=lambda at: len(sheet[at])) if top is None else top
    if len(headings := sheet[top]) > MOST_COLUMNS:
        raise InputError(f"it has more than the limit of {MOST_COLUMNS} columns")
    chosen = _choose(name, headings, sheet[top + 1 :], known, rank, columns)
    status = chosen.pop("status", None)
    rewritten, notes = _rewritten(name, headings, chosen, known, status)
    statuses = {
        f"{title}, row {number}": str(cell).strip()
        for number, row in enumerate(sheet[top + 1 :], top + 2)
        if (cell := cell_at(row, status)) is not None and row != headings
    }
    skipped = set(map(str.casefold, skip))
    ended = {text for text in set(statuses.values()) if words(text) and _CLOSED.make_up(text)}
    ended |= {text for text in statuses.values() if text.casefold() in skipped}
    closed = {place for place, text in statuses.items() if text in ended}
    for verb, are_closed in (("left out", True), ("kept", False)):
        if counts := Counter(text for text in statuses.values() if (text in ended) == are_closed):
            notes.append(
                f"{verb} by status: " + ", ".join(f"{n:,} {shown(s)}" for s, n in counts.most_common(9))
            )
    return Located(title, sheet, top, known, chosen, rewritten, closed, status is not None, notes)


def export_of(
    sheets: Mapping[str, Sheet], name: str, columns: Mapping[str, str], skip: Collection[str]
) -> Export:
    """The entries of the table that is `located`."""
    found, path = located(sheets, name, columns, skip), LISTS[name]
    if skip and not found.has_status:
        raise InputError(f"no column holds a status to skip; name it with --{name}-column status=HEADING")
    headings, closed = found.headings, found.closed
    rewritten = list(found.rewritten)
    # The dates of other columns may show the order of day and month, where the due dates do not.
    day_first = day_comes_first(
        cell for row in found.sheet[found.top + 1 :] for cell in row if kind_of(str(cell))
    )
    if day_first is not None and "due ()" in rewritten:
        rewritten[rewritten.index("due ()")] = "due (dd/mm/yyyy)" if day_first else "due (mm/dd/yyyy)"
    table = Sheet(rewritten if row == headings else row for row in found.sheet)
    table.separator = found.sheet.separator
    shape, kind = TABLES[path]
    reading, review = Reading(), Review()
    try:
        if found.chosen:
            read_list(reading, name, found.title, table, [table])
        else:
            reading.fault(path, "", "", "it has no column that is known")
    except PlantError as error:
        raise PlantError(_advised(fault, name, headings) for fault in error.faults) from None
    raw = reading.tables.get(path, {})
    entries = {
        str(node): review.table(kind, row, path, str(node))
        for node, row in (raw.items() if isinstance(raw, dict) else enumerate(raw, 1))
        if reading.rows[path, str(node)] not in closed
    }
    if faults := merged([fault for fault in reading.faults if fault.row not in closed], review.faults):
        raise PlantError(_advised(reading.placed(fault), name, headings) for fault in faults)
    return Export(entries if shape == "named" else tuple(entries.values()), found.notes)


def _spellings(name: str, columns: Mapping[str, str]) -> tuple[dict[str, str], dict[str, int]]:
    """Folded heading → its field, and → how good a sign of that field it is; 0 is the best."""
    known = dict.fromkeys(_STATUS.split(), "status") | list_headings(name)
    # Parts have columns that are no fields, such as an interval in words.
    fields = sorted({*known.values(), *(EXPORTED[name] if name == "parts" else ())})
    rank = {"state": 1}  # Beside a status, it is part of an address.
    for field, tiers in EXPORTED.get(name, {}).items():
        for tier, listed in enumerate(tiers if field in fields else ()):
            known |= dict.fromkeys(listed.split(), field)
            rank |= dict.fromkeys(listed.split(), tier)
    for field, heading in columns.items():
        if field not in fields:
            raise InputError(f"{name} have no field {shown(field)}; choose from {', '.join(fields)}")
        if bare := _bare(heading):
            known[bare] = field
    return known, rank


def _bare(heading: object) -> str:
    return folded(re.split(r"[(\[（]", str(heading or ""))[0])


def _choose(
    name: str,
    headings: Row,
    body: list[Any],
    known: dict[str, str],
    rank: dict[str, int],
    columns: Mapping[str, str],
) -> dict[str, int]:
    """Field → the position of its column. An empty heading in `columns` says that the field has none."""
    chosen: dict[str, int] = {}
    for field, wanted in columns.items():
        found = [at for at, each in enumerate(headings) if each and folded(each) == folded(wanted)]
        found = found or [at for at, each in enumerate(headings) if each and _bare(each) == folded(wanted)]
        if wanted.isdecimal() and not found and 1 <= int(wanted[:9]) <= len(headings):
            found = [int(wanted[:9]) - 1]
        if wanted and (len(found) != 1 or found[0] in chosen.values()):
            cause = "is not one column of its own; give its number" if found else "is no heading"
            raise InputError(f"{shown(wanted)}, for {field}, {cause}; the columns are {_listed(headings)}")
        if wanted:
            chosen[field] = found[0]
    rivals: dict[str, list[int]] = {}
    for at, heading in enumerate(headings):
        named = None if str(heading).lstrip().startswith("#") else field_and_unit(heading or "", known)[0]
        if named and named not in columns and at not in chosen.values():
            rivals.setdefault(named, []).append(at)
    dated = [at for at, heading in enumerate(headings) if _holds_dates(body, at) and not is_remark(heading)]
    for field, places in rivals.items():
        tiers = [rank.get(_bare(headings[at]), 0) for at in places]
        places = [at for at, tier in zip(places, tiers, strict=True) if tier == min(tiers)]
        if field == "due" and _bare(headings[places[0]]) == "date":  # It may be when the order was placed.
            places = sorted({*places, *dated})
        if len(places) > 1:
            raise InputError(
                f"{_listed([headings[at] for at in places])} may each hold {field!r}: "
                f"choose one, as with --{name}-column {f'{field}={headings[places[-1]]}'!r}"
            )
        chosen[field] = places[0]
    # A bare `Time` goes with the date before it, which may be another than the due date.
    is_bare = "time" in rivals and _bare(headings[chosen["time"]]) == "time"
    if is_bare and len(dated) > 1 and chosen["time"] - 1 != chosen.get("due"):
        del chosen["time"]
    return chosen


def _holds_dates(body: list[Any], at: int) -> bool:
    cells = [date_text(cell) for row in body[:50] if (cell := cell_at(row, at)) is not None]
    return 2 * sum(kind_of(cell) in ("date", "stamp") for cell in cells) > len(cells)


def _rewritten(
    name: str, headings: Row, chosen: dict[str, int], known: dict[str, str], status: int | None
) -> tuple[list[Any], list[str]]:
    """The headings as a plant's own sheet has them, and notes on those that changed."""
    fields, own = {at: field for field, at in chosen.items()}, list_headings(name)
    rewritten: list[Any] = []
    taken, passed = [], []
    for at, heading in enumerate(headings):
        named = field_and_unit(heading or "", own)[0]
        if at in fields:
            rewritten.append(f"{fields[at]} ({field_and_unit(heading or '', known)[1]})")
            if named != fields[at]:
                taken.append(f"{fields[at]} from {shown(heading)}")
        elif heading is None or (is_remark(heading) and not named):
            rewritten.append(heading)
        else:
            rewritten.append("#")
            if at != status:
                passed.append(heading)
    notes = [", ".join(taken)] if taken else []
    return rewritten, [*notes, f"passed over {_listed(passed)}"] if passed else notes


def _listed(headings: Row) -> str:
    return ", ".join(shown(heading) for heading in headings[:40] if heading is not None)


def _advised(fault: Fault, name: str, headings: Row) -> Fault:
    if "has no column" not in fault.cause:
        return fault
    option = f"--{name}-column {fault.field or 'FIELD'}=HEADING"
    return replace(fault, cause=f"{fault.cause}; give {option}, with one of {_listed(headings)}")
