"""ENTSO-E's market documents (IEC 62325), in which a price's time is its position in a period."""

from datetime import datetime
from xml.etree.ElementTree import Element

import numpy as np

from ...core.dates import parse_date
from ...core.errors import InputError
from ...core.units import parse_duration
from ...files.sheets import MAX_ROWS
from .table import NoTableError, TextColumn, TextTable

_CONTRACTS = {"A01": "day-ahead", "A07": "intraday"}
_FIXED_BLOCKS, _VARIABLE_BLOCKS = "A01", "A03"


def is_market_document(root: Element) -> bool:
    return root.tag.endswith("_MarketDocument")


def market_document_table(root: Element) -> TextTable:
    """One row for each position of each period. Whatever tells two series apart is a column of labels."""
    periods = [(series, period) for series in root.iter("TimeSeries") for period in series.iter("Period")]
    if not periods:
        reason = "".join(f": {text.text[:300]!r}" for text in root.findall("Reason/text")[:1] if text.text)
        raise NoTableError(f"the ENTSO-E document holds no prices{reason}")
    grids = [_grid(period) for _, period in periods]
    counts = [len(grid) for grid in grids]
    if sum(counts) > MAX_ROWS:
        raise InputError(f"the document has more than the limit of {MAX_ROWS:,} intervals")
    prices = [
        p for (series, period), n in zip(periods, counts, strict=True) for p in _prices(series, period, n)
    ]
    starts = np.concatenate([np.arange(grid.start, grid.stop, grid.step) for grid in grids])
    ends = starts + np.repeat([grid.step for grid in grids], counts)
    columns = [
        TextColumn.of(name, np.datetime_as_string(times.astype("datetime64[s]"), timezone="UTC"))
        for name, times in (("start", starts), ("end", ends))
    ]
    labels = [_labels(series, period) for series, period in periods]
    for name in labels[0]:
        if any(texts := [label[name] for label in labels]):
            columns.append(TextColumn.of(name, np.repeat(np.array(texts, object), counts)))
    return TextTable([*columns, TextColumn.of("price", prices)], np.arange(1, len(prices) + 1))


def _text(element: Element, *tags: str) -> str:
    return next((text for tag in tags if (text := (element.findtext(tag) or "").strip())), "")


def _labels(series: Element, period: Element) -> dict[str, str]:
    sequence = _text(series, "classificationSequence_AttributeInstanceComponent.position")
    contract = _text(series, "contract_MarketAgreement.type")
    per = _text(series, "price_Measure_Unit.name", "price_Measurement_Unit.name") or "MWh"
    return {
        "area": _text(series, "in_Domain.mRID"),
        "contract": _CONTRACTS.get(contract, contract),
        "product": _text(period, "resolution"),
        "sequence": sequence and f"Sequence {sequence}",
        "unit": f"{_text(series, 'currency_Unit.name')} per {per}".strip(),
    }


def _grid(period: Element) -> range:
    """The start of each position, in seconds since 1970."""
    texts = [_text(period, f"timeInterval/{side}") for side in ("start", "end")]
    moments = [m for m in map(parse_date, texts) if isinstance(m, datetime) and m.tzinfo]
    if len(moments) < 2:
        raise InputError(f"the period from {texts[0]!r} to {texts[1]!r} is not given in UTC")
    start, end = (int(moment.timestamp()) for moment in moments)
    step = int(parse_duration(resolution := _text(period, "resolution")) or 0)
    if step < 1 or end <= start or (end - start) % step:
        raise InputError(
            f"the period from {texts[0]} to {texts[1]} is not made of steps of {resolution[:40]!r}"
        )
    return range(start, end, step)


def _prices(series: Element, period: Element, count: int) -> list[str]:
    """With variable blocks a position that is left out repeats the one before. Otherwise it is a gap."""
    curve = _text(series, "curveType") or _FIXED_BLOCKS
    if curve not in (_FIXED_BLOCKS, _VARIABLE_BLOCKS):
        raise InputError(
            f"curve type {curve[:20]!r} is not one of blocks, {_FIXED_BLOCKS} or {_VARIABLE_BLOCKS}"
        )
    given: dict[int, str] = {}
    for point in period.iter("Point"):
        position, price = _text(point, "position"), point.find("price.amount")
        place = f"position {position[:20]!r} of the period from {_text(period, 'timeInterval/start')}"
        if price is None:
            raise NoTableError(f"{place} has no price.amount: download the energy prices, document type A44")
        if not (position.isdecimal() and len(position) < 10 and 1 <= int(position) <= count):
            raise InputError(f"{place} is not between 1 and {count}")
        # In XML the point is always the decimal mark; the zero says so where 1.234 could be a thousand.
        amount = (price.text or "").strip()
        amount += "0" * (amount[-4:-3] == ".")
        if given.setdefault(int(position), amount) != amount:
            raise InputError(f"{place} has two prices")
    prices = [""]
    for number in range(1, count + 1):
        prices.append(given.get(number, prices[-1] if curve == _VARIABLE_BLOCKS else ""))
    return prices[1:]
