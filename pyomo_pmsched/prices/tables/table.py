"""A table of text, kept by column with each distinct cell once."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta, tzinfo
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...core.dates import kind_of
from ...core.errors import InputError
from ...core.text import half_width, words
from ...files import UNCALCULATED
from ...files.stamps import read_count, read_stamps
from ..markets import Market, market_of
from ..words import MISSING

_NUMBER = re.compile(
    r"[^\w\s]{0,3}\s?(?:[A-Z]{3} )?[-+−–]?[.,]?\d[\d.,'’\s]*(?:[eE][-+]?\d+)?(?:\s?[^\d\s]{1,9})?"
)
_SAMPLE = 200


class NoTableError(InputError):
    """There is no table of times and values, as on a workbook's sheet of notes."""


def as_text(cell: object) -> str:
    """A cell as text that reads back to the same value."""
    if isinstance(cell, str):
        return half_width(cell).strip()
    if cell is None or cell is pd.NaT or cell is pd.NA:
        return ""
    if isinstance(cell, float | np.floating):
        text = str(cell).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." else text  # 1.234 could be taken for a thousand.
    if isinstance(cell, datetime):
        # Excel keeps fractions of a day, so that 03:00 may come back as 02:59:59.997.
        cell = cell + timedelta(seconds=0.5) if cell.microsecond else cell
        if cell.year <= 1900:
            return f"{cell.hour + 24 * (cell.year == 1900):02}:{cell:%M:%S}"
        return str(cell.isoformat(timespec="seconds"))
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second + cell.microsecond / 1e6)
    if isinstance(cell, timedelta):
        minutes, second = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"
    return cell.isoformat() if isinstance(cell, date) else str(cell)


def cell_kind(text: str) -> str:
    """One of "empty", "stamp", "date", "clock", "number" and "text"."""
    if text.lower() in MISSING:
        return "empty"
    if text == UNCALCULATED:
        return "number"
    if kind := kind_of(text):
        return kind
    return "number" if len(text) < 60 and _NUMBER.fullmatch(text) else "text"


@dataclass(frozen=True, eq=False)
class TextColumn:
    name: str
    texts: np.ndarray
    """The distinct cells."""
    codes: np.ndarray
    """For each row, its place in `texts`."""
    zone: tzinfo | None = None
    """The zone of a DataFrame's column."""

    @classmethod
    def of(cls, name: str, cells: Sequence[str] | np.ndarray, zone: tzinfo | None = None) -> "TextColumn":
        codes, texts = pd.factorize(np.asarray(cells, object))
        return cls(name, texts, codes, zone)

    @property
    def cells(self) -> np.ndarray:
        return np.asarray(self.texts[self.codes])

    def __getitem__(self, row: int) -> str:
        return str(self.texts[self.codes[row]])

    def take(self, rows: np.ndarray) -> "TextColumn":
        codes, used = pd.factorize(self.codes[rows])
        return replace(self, texts=self.texts[used], codes=codes)

    def each(self, read: Callable[[str], Any]) -> np.ndarray:
        """`read` of every row, called once for each distinct cell."""
        return np.asarray(np.array([read(text) for text in self.texts])[self.codes])

    @cached_property
    def sample(self) -> list[str]:
        """Filled cells from all over the column."""
        filled = self.codes[(self.texts != "")[self.codes]]
        picked = self.texts[filled[:: len(filled) // _SAMPLE + 1]]
        return [text for text in picked if text.lower() not in MISSING] or [
            text for text in self.texts[:_SAMPLE] if text.lower() not in MISSING
        ]

    @cached_property
    def kind(self) -> str:
        """The commonest `cell_kind`. Dates among stamps are midnights, written short."""
        kinds = Counter(map(cell_kind, self.sample))
        if kinds["stamp"] > kinds["date"] / 2:
            kinds["stamp"] += kinds.pop("date", 0)
        return max(kinds, key=lambda kind: (kinds[kind], kind != "text")) if self.sample else "empty"

    @cached_property
    def stamps(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """`read_stamps` of every row."""
        start, end = read_stamps(self.texts)
        return start.take(self.codes), end.take(self.codes)

    @cached_property
    def counts(self) -> np.ndarray:
        """`read_count` of every row, as three arrays: number, mark and quarter."""
        return self.each(read_count).T


@dataclass(frozen=True, eq=False)
class TextTable:
    columns: list[TextColumn]
    rows: np.ndarray
    """The number of each row in the file, for messages."""
    title: tuple[str, ...] = ()
    """The lines of text above and below the table."""
    sheet: str = ""
    separator: str | None = None
    market: Market = field(default_factory=Market)

    def __getitem__(self, name: str) -> TextColumn:
        return next(column for column in self.columns if column.name == name)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def take(self, keep: np.ndarray) -> "TextTable":
        """Some rows, by a mask or by their places."""
        if keep.dtype == bool and keep.all():
            return self
        return replace(self, columns=[column.take(keep) for column in self.columns], rows=self.rows[keep])

    def with_column(self, new: TextColumn) -> "TextTable":
        """In place of the column of that name, or else at the end."""
        columns = [new if column.name == new.name else column for column in self.columns]
        return replace(self, columns=columns if new.name in self.names else [*columns, new])

    def with_market(self) -> "TextTable":
        """With the market that its headings and rows show, and what that or a legend says of each heading."""
        picked = np.unique(
            [*range(min(20, len(self.rows))), *range(0, len(self.rows), len(self.rows) // 79 + 1)]
        )
        rows = [",".join(column[row] for column in self.columns[:20]) for row in picked]
        market, columns = market_of([*self.names[:200], *self.title[:20]], rows), self.columns
        if self.names == distinct_names([""] * len(market.columns)):
            columns = [replace(c, name=name) for c, name in zip(columns, market.columns, strict=True)]
        for said, name in market.labels.items():
            texts = [f"{name}: {text}" if said in text else text for text in columns[0].texts]
            columns = [replace(columns[0], texts=np.array(texts, object)), *columns[1:]]
        renamed = {words(name): meant for name, meant in {**market.renamed, **self._legend()}.items()}
        names = distinct_names([renamed.get(words(column.name), column.name) for column in columns])
        columns = [
            c if c.name == name else replace(c, name=name) for c, name in zip(columns, names, strict=True)
        ]
        return replace(self, columns=columns, market=market)

    def _legend(self) -> dict[str, str]:
        """Headings with their zones and units, from a line such as "time in UTC, electricity in kW"."""
        for line in self.title[:20]:
            said = re.findall(r"\b(\w+) in ([^\s,;]+)", line)
            if len(found := {name: f"{name} ({unit})" for name, unit in said if name in self.names}) > 1:
                return found
        return {}

    def place(self, row: int) -> str:
        sheet = self["sheet"][row] if "sheet" in self.names else None
        return f"row {self.rows[row]}" + (f" of {sheet!r}" if sheet else "")


def distinct_names(names: Sequence[str]) -> list[str]:
    """A column with no heading, or with that of another, is known by its number."""
    count = Counter(names)
    return [n if n and count[n] == 1 else f"{n} column {i}".strip() for i, n in enumerate(names, 1)]
