"""Power that a plant takes from a dated file: what a generator can give, or the site's base load."""

import os
from collections.abc import Callable, Iterator
from datetime import tzinfo
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from ..core.errors import InputError
from ..core.fields import Name
from ..core.horizon import Horizon
from ..core.table import Table
from ..core.text import names_a_file
from ..prices import average_over, fill_gaps
from ..prices.beside import from_typical_year, read_beside, require_plans_clock
from ..prices.options import Kind, renamed_options
from ..prices.zones import parse_zone

FileName = Annotated[str, Field(min_length=1, max_length=4096, pattern=r"^[^\x00-\x1f]*$")]
_SPELLING = "`{}`"


def _zone_name(name: str) -> str:
    try:
        parse_zone(name)
    except InputError as error:
        raise ValueError(str(error)) from None
    return name


class PowerFile(Table):
    """A dated series of power, with the options of a price file."""

    file: FileName | None = None
    """In a plant's file, the path starts from that file's folder."""
    column: Name | None = None
    """The file's column, if it has several."""
    unit: Name | None = None
    """Of the file's numbers, if it does not say: W, kW or MW, or Wh, kWh or MWh in each interval."""
    timezone: Annotated[Name, AfterValidator(_zone_name)] | None = None
    """Of the file's times, if it does not say and they are not on the plan's clock."""
    node: Name | None = None
    """The file's meter or sheet, if it has several."""
    date_order: Literal["dmy", "mdy"] | None = None
    """"dmy" or "mdy", if the file does not settle it."""
    interval_ending: bool | None = None
    """Whether the file's times mark the ends of intervals."""
    fill: Literal["previous", "linear", "day-before"] | None = None
    """How its gaps are filled: "previous", "linear" or "day-before"."""
    typical_year: bool = False
    """Whether its dates stand for the same dates of any year."""


def power_files(plant: Any) -> Iterator[tuple[PowerFile, Kind]]:
    """Each file that the plant names, with what it holds."""
    if isinstance(plant.site.base_load, PowerFile):
        yield plant.site.base_load, "load"
    for generator in plant.generation.values():
        if generator.file is not None:
            yield generator, "generation"


def generation_by_hour(plant: Any) -> np.ndarray:
    """The most kW that all generators give in each clock hour. A file's is not known: it is infinite."""
    powers = (np.inf if each.power is None else np.array(each.power) for each in plant.generation.values())
    return np.asarray(sum(powers, np.zeros(24)))


def base_load_by_hour(plant: Any) -> np.ndarray:
    """The least kW of base load in each clock hour. A file's is not known: it is 0."""
    return np.zeros(24) + (0 if isinstance(plant.site.base_load, PowerFile) else plant.site.base_load)


def kw_by_step(source: PowerFile, kind: Kind, horizon: Horizon) -> np.ndarray:
    """The mean in each step. Raises `InputError` if the file cannot be read, or does not cover the steps."""
    zone = None if horizon.clock_time else horizon.edges.tz
    require_plans_clock(series := read_power_file(source, kind, zone), zone, source.file)
    try:
        if source.typical_year or series.attrs.get("standard_time"):
            return from_typical_year(series, horizon.edges)
        return average_over(series, horizon.edges)
    except InputError as error:
        is_past = series.index[-1].year < horizon.edges[0].year
        advice = "; set `typical_year` to take the same dates of the file's year" if is_past else ""
        raise InputError(f"{source.file}: {renamed_options(str(error), _SPELLING)}{advice}") from None


def why_unread(source: PowerFile, kind: Kind) -> str | None:
    """What is wrong with the file, whatever the plan. A zone that it lacks may be the plan's."""
    try:
        read_power_file(source, kind, None)
    except InputError as error:
        return str(error) if source.timezone or "`timezone`" not in str(error) else None
    return None


def read_power_file(source: PowerFile, kind: Kind, zone: tzinfo | None) -> pd.Series:
    """Its dated kW. The controller asks each day, so a file is read again only once it has changed."""
    path = Path(os.path.expanduser(source.file or ""))  # noqa: PTH111 (never raises)
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    return _read(path.absolute(), (status.st_mtime_ns, status.st_size), source, kind, zone)


@lru_cache(maxsize=32)
def _read(path: Path, version: object, source: PowerFile, kind: Kind, zone: tzinfo | None) -> pd.Series:
    options = source.model_dump(include=set(PowerFile.model_fields) - {"file", "fill", "typical_year"})
    series = read_beside(path, kind, zone, _SPELLING, **options)
    return fill_gaps(series, source.fill) if source.fill else series


def move_files(tables: dict[str, Any], move: Callable[[str], str]) -> None:
    """Change the path of each file, in a plant's tables as a file holds them."""
    generators, site = tables.get("generation"), tables.get("site")
    entries = list(generators.values()) if isinstance(generators, dict) else []
    if isinstance(site, dict) and "base_load" in site:
        site["base_load"] = as_file_table(site["base_load"])
        entries.append(site["base_load"])
    for entry in entries:
        name = entry.get("file") if isinstance(entry, dict) else None
        if isinstance(name, str) and name and "\0" not in name:
            entry["file"] = move(name)


def as_file_table(value: Any) -> Any:
    """A file's name stands for a table with that `file`. Any other value is left as it is."""
    is_name = isinstance(value, os.PathLike) or (isinstance(value, str) and names_a_file(value))
    return {"file": os.fspath(value)} if is_name else value
