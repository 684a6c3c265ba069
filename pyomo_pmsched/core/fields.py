"""The kinds of field that tables and states are made of, each with its range."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, TypeVar

from frozendict import frozendict
from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer

from .table import checked_name
from .times import parse_day, parse_hours, parse_moment, parse_span

T = TypeVar("T")


@dataclass(frozen=True)
class Unit:
    """A field's unit, as in `Annotated[Amount, Unit("kWh/unit")]`. A sheet in another is converted."""

    text: str


@dataclass(frozen=True)
class Form:
    """Tells the file formats what a type alone does not: that text is hours or dates, or a number a limit."""

    name: str


def _listed(value: Any) -> Any:
    return (value,) if isinstance(value, str | date) else value


def _iso_text(value: Any) -> Any:
    return value.isoformat() if isinstance(value, date) else value


def _unit_ratios(value: Any) -> Any:
    value = _listed(value)
    if isinstance(value, list | tuple) and all(isinstance(name, str) for name in value):
        if len(set(value)) < len(value):
            raise ValueError("names a buffer twice; give it a ratio instead")
        return dict.fromkeys(value, 1.0)
    return value


def _no_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"{value} is not a number")
    return value


def _frozen(table: Any) -> Any:
    return frozendict(table)


def _parses_with(parse: Callable[[str], object]) -> AfterValidator:
    def check(text: str) -> str:
        parse(text)
        return text

    return AfterValidator(check)


EMPTY: Any = frozendict()
NOT_A_FLAG = BeforeValidator(_no_truth_value)
FROZEN_TABLE = (AfterValidator(_frozen), PlainSerializer(dict))

Number = Annotated[float, Field(ge=-1e12, le=1e12), NOT_A_FLAG]
Amount = Annotated[float, Field(ge=0, le=1e12), NOT_A_FLAG]
Positive = Annotated[float, Field(gt=0, le=1e12), NOT_A_FLAG]
Share = Annotated[float, Field(ge=0, le=1), NOT_A_FLAG]
Count = Annotated[int, Field(ge=0, le=10**6), NOT_A_FLAG]
Cap = Annotated[Amount | None, Form("limit")]
"""A limit, or None for none."""
Name = Annotated[str, BeforeValidator(checked_name)]
Ratios = Annotated[dict[Name, Positive], BeforeValidator(_unit_ratios), *FROZEN_TABLE]
Hours = Annotated[
    tuple[Annotated[str, _parses_with(parse_hours), Form("hours")], ...], BeforeValidator(_listed)
]
Days = Annotated[
    tuple[Annotated[str, BeforeValidator(_iso_text), _parses_with(parse_day), Form("dates")], ...],
    BeforeValidator(_listed),
]
Spans = Annotated[
    tuple[Annotated[str, BeforeValidator(_iso_text), _parses_with(parse_span), Form("dates")], ...],
    BeforeValidator(_listed),
]
Deadline = Annotated[
    str, BeforeValidator(_iso_text), _parses_with(lambda text: parse_moment(text, is_end=True)), Form("date")
]
EACH_HOUR = Field(min_length=24, max_length=24)
ALL_DAY = ("00:00-24:00",)


Names = Annotated[tuple[Name, ...], BeforeValidator(_listed)]
Hourly = Amount | Annotated[tuple[Amount, ...], EACH_HOUR]
"""One number, or one for each clock hour."""
Named = Annotated[dict[Name, T], AfterValidator(_frozen), PlainSerializer(dict)]
"""One entry a name, such as `Named[Machine]` or `Named[Amount]`. Its default is `EMPTY`."""
