"""Choose the rows of one node and the column of one price. Where several remain, say how to choose."""

import re
from dataclasses import dataclass, field

import numpy as np

from ..core.errors import InputError
from . import words
from .options import NAMES, Kind, ReadOptions
from .power import power_columns
from .tables import TextColumn, TextTable
from .tables.table import cell_kind
from .times import TimeColumns
from .units import intensity_unit_in, unit_in
from .words import best_matches, listing


@dataclass
class Selection:
    table: TextTable
    column: str = ""
    node: str | None = None
    asked_node: str | None = None
    labels: list[str] = field(default_factory=list)
    """What the chosen rows are called where each row names its own kind of price."""

    @property
    def node_option(self) -> str:
        """How a message asks for one more label."""
        return "--node" + (f" (after {self.asked_node!r} and a comma)" if self.asked_node else "")


def choose(table: TextTable, roles: TimeColumns, options: ReadOptions, kind: Kind) -> Selection:
    choice = Selection(_current_rows(table), asked_node=options.node)
    keys = [name for name in table.names if name not in roles.names]
    columns = [name for name in keys if _has_numbers(table[name])]
    if not keys and options.column is None:
        raise InputError(f"it has only times, in {listing(table.names)}, and no column of values")
    wanted = options.column
    if wanted is not None:
        if named := best_matches(wanted, keys):
            columns = [name for name in named if name in columns] or named
        elif label := _keep_rows(choice, keys, wanted):
            choice.labels.append(label)
            wanted = None
        elif wanted.isdigit() and 1 <= int(wanted[:9]) <= len(table.names):
            columns = [table.names[int(wanted) - 1]]
        else:
            raise InputError(f"there is no column {wanted!r}; --column may be {listing(columns or keys)}")
    if options.node is not None:
        columns = _choose_node(choice, keys, columns, options.node)
    if kind == "price":
        _keep_total(choice, keys)
    _one_unit(choice, keys, options.unit)
    filled = [name for name in columns if choice.table[name].sample] or columns
    if wanted is None or len(filled) > 1:
        if kind == "price":
            filled = _prices(filled, bool(choice.labels), options)
        elif wanted is None and table.market.column:
            filled = best_matches(table.market.column, filled)
        else:
            filled = power_columns(filled, kind) if NAMES[kind] == "power" else _intensities(filled)
    if not filled:
        raise InputError(
            f"no column looks like {'a price' if kind == 'price' else kind}: choose one of "
            f"{listing(columns or keys)} with --column"
        )
    if len(filled) > 1:
        several = "prices" if kind == "price" else f"columns of {NAMES[kind]}"
        raise InputError(f"there are several {several}: choose one with --column: {listing(filled, 40)}")
    choice.column = filled[0]
    _one_node(choice, [name for name in keys if name != choice.column])
    return choice


def _has_numbers(column: TextColumn) -> bool:
    named = words.PRICE.found_in(column.name) and not words.NODE.found_in(column.name)
    some = named and (column.kind == "empty" or any(cell_kind(cell) == "number" for cell in column.sample))
    return column.kind == "number" or some


def _current_rows(table: TextTable) -> TextTable:
    for column in table.columns:
        flags = {text.lower() for text in column.texts[:10]} - {""}
        if words.CURRENT.found_in(column.name) and flags & words.YES and flags <= words.YES | words.NO:
            return table.take(column.each(lambda text: text.lower() not in words.NO))
    return table


def _is_node(column: TextColumn) -> bool:
    name = column.name
    if column.kind == "empty" or "type" in words.words(name) or not words.NODE.found_in(name):
        return False
    if column.kind == "text":
        return True
    numbered = words.NODE.make_up(name) or words.LABEL.found_in(name)
    return numbered and not unit_in(name).is_money and all(cell.isdigit() for cell in column.sample)


def _keep_rows(choice: Selection, keys: list[str], wanted: str) -> str | None:
    """Keep the rows that have this label in some column, and give it as the file writes it."""
    columns = [choice.table[name] for name in keys]
    columns = [c for c in columns if c.kind == "text" or _is_node(c) or words.LABEL.found_in(c.name)]
    columns.sort(key=lambda c: (not _is_node(c) and not words.NAME.found_in(c.name), c.kind != "text"))
    found = best_matches(wanted, dict.fromkeys(text for column in columns for text in column.texts))
    if not found:
        return None
    column = next(column for column in columns if found[0] in column.texts)
    if len(rivals := [text for text in found if text in column.texts]) > 1 and column.name != "sheet":
        raise InputError(f"{wanted!r} fits several in {column.name!r}: {listing(rivals)}")
    choice.table = choice.table.take(column.each(set(rivals).__contains__))
    return found[0] if len(rivals) == 1 else wanted


def _choose_node(choice: Selection, keys: list[str], columns: list[str], node: str) -> list[str]:
    """A node is a label on rows, or else a word in a heading. Several labels are given apart by commas."""
    if label := _keep_rows(choice, keys, node):
        choice.node = label
        return columns
    labels = []
    for part in node.split(","):
        if label := _keep_rows(choice, keys, part):
            labels.append(label)
        elif named := best_matches(part, columns):
            columns = named
        elif best_matches(part, [*keys, *choice.table.title, choice.table.sheet]):
            if best_matches(part, [name for name in keys if _has_numbers(choice.table[name])]):
                raise InputError(f"--node {node!r} and --column {columns[0]!r} name different columns")
            labels.append(part.strip())
        else:
            table = choice.table
            named_rows = [n for n in keys if _is_node(table[n]) or words.NAME.found_in(n) or n == "sheet"]
            known = [
                text for n in named_rows if table[n].kind == "text" for text in table[n].texts
            ] or columns
            raise InputError(
                f"there is no node {part.strip()!r}; the file has {listing(dict.fromkeys(known))}"
            )
    choice.node = ", ".join(labels) or None
    return columns


def _is_component(name: str) -> bool:
    whole = words.TOTAL.found_in(name) or words.WITH_OR_WITHOUT.found_in(name)
    return words.COMPONENT.found_in(name) and not whole


def _keep_total(choice: Selection, keys: list[str]) -> None:
    """Where each row holds one of a price and its components, keep the price."""
    for name in keys:
        column = choice.table[name]
        if column.kind != "text" or len(column.texts) > 12 or _is_node(column) or name == "sheet":
            continue
        named = [t for t in column.texts if words.PRICE.found_in(t) or words.TOTAL.make_up(t or "?")]
        totals = [t for t in named if not _is_component(t)]
        totals = [t for t in totals if not words.ENERGY_PART.found_in(t)] or totals
        rest = [t for t in column.texts if t not in totals]
        parts = (words.COMPONENT, words.ENERGY_PART, words.QUANTITY)
        if totals and all(any(part.found_in(t) for part in parts) for t in rest):
            choice.table = choice.table.take(np.isin(column.cells, totals))
            choice.labels += totals if len(totals) == 1 else []
        elif not choice.labels and all(map(_is_component, column.texts)) and words.LABEL.found_in(name):
            raise InputError(
                f"{name!r} has only parts of a price: {listing(column.texts)}; --column takes one"
            )


def _unit_key(text: str) -> str:
    return f"{unit_in(text)} {words.words(text)}"


def _one_unit(choice: Selection, keys: list[str], unit: str | None) -> None:
    for name in keys:
        column = choice.table[name]
        if column.kind != "text" or not words.UNIT.make_up(words.words(name).replace("price", "")):
            continue
        units = list({_unit_key(text): text for text in filter(None, column.texts)}.values())
        if len(units) > 1:
            asked = unit_in(unit or "")
            fitting = [text for text in units if asked.currency and unit_in(text).currency == asked.currency]
            fitting = [text for text in units if unit and unit_in(text) == asked] or fitting
            fitting = [text for text in units if unit and words.words(text) == words.words(unit)] or fitting
            if len(fitting) != 1:
                raise InputError(
                    f"there are several units in {name!r}: choose one with --unit: {listing(units)}"
                )
            choice.table = choice.table.take(column.each(_unit_key) == _unit_key(fitting[0]))


def _says_price(name: str) -> bool:
    return words.PRICE.found_in(name) or words.MARKET.found_in(name) or _has_price_unit(name)


def _has_price_unit(name: str) -> bool:
    before = re.fullmatch(r"(.*)\bper [km]wh", words.words(name))
    return unit_in(name).is_price or (before is not None and words.MARKET.make_up(before[1]))


def _prices(names: list[str], rows_are_prices: bool, options: ReadOptions) -> list[str]:
    """The columns that may be the price, from the surest sign that any of them shows."""
    wholes = [name for name in names if not _is_component(name)]

    def is_other(name: str) -> bool:
        is_price = _has_price_unit(name) or words.PRICE.found_in(name) or words.VALUE.make_up(name)
        return words.OTHER_GOODS.found_in(name) or (words.QUANTITY.found_in(name) and not is_price)

    wholes = [name for name in wholes if not is_other(name) and not intensity_unit_in(name)]
    in_money = [name for name in wholes if unit_in(name).is_money]
    priced = [name for name in wholes if _says_price(name)] or in_money
    totals = [
        name
        for name in wholes
        if words.TOTAL.found_in(name) and (name in priced or words.TOTAL.make_up(name))
    ]
    has_parts = any(_is_component(name) or words.ENERGY_PART.found_in(name) for name in names)
    if totals and set(totals) - set(priced) and priced and (not has_parts or any(map(is_other, names))):
        found = priced + totals if has_parts else priced  # Beside a quantity, "total" may be a sum of money.
    elif totals and (has_parts or len(totals) == 1):
        found = totals
    elif priced:
        found = [n for n in priced if not words.ENERGY_PART.found_in(n)] if has_parts else priced
        # An energy price is a part only beside other parts.
        found = found if found and any(map(_is_component, names)) else priced
    else:
        found = [name for name in wholes if not words.LABEL.found_in(name)]
        values = [name for name in found if words.VALUE.make_up(name)]
        found = values if rows_are_prices and values else [n for n in found if words.words(n) != "mw"]
    asked = unit_in(options.unit or "").currency
    return [name for name in found if asked and unit_in(name).currency == asked] or found


def _intensities(names: list[str]) -> list[str]:
    with_unit = [name for name in names if intensity_unit_in(name)]
    named = [name for name in names if words.INTENSITY.found_in(name)]
    rest = [name for name in names if not (words.LABEL.found_in(name) or unit_in(name).is_money)]
    return with_unit or named or rest


def _one_node(choice: Selection, keys: list[str]) -> None:
    columns = [choice.table[name] for name in keys]
    nodes = [column for column in columns if _is_node(column)]
    named = [column for column in columns if words.NAME.make_up(column.name) and column.kind == "text"]
    nodes = sorted(nodes and nodes + named, key=lambda c: (c.kind != "text", not words.NAME.found_in(c.name)))
    for column in nodes:
        if len(names := sorted(filter(None, column.texts))) > 1:
            raise InputError(
                f"there are {len(names):,} nodes in {column.name!r}: choose one with {choice.node_option}: "
                + listing(names)
            )
    choice.node = choice.node or next((column.sample[0] for column in nodes), None)
