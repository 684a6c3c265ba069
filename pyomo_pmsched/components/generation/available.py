"""The power that a generator can give: by clock hour, or from its file."""

import os
import re
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...core.horizon import Horizon
from ...prices import average_over
from ...prices.reading import read_power
from .fields import Generator


def available_kw(generator: Generator, horizon: Horizon) -> np.ndarray:
    """The mean in each step. Raises `InputError` if its file cannot be read, or does not cover the steps."""
    if generator.power is not None:
        return np.asarray(horizon.clock.by_hour(generator.power).mean(axis=1))
    series = read_file(generator)
    if horizon.clock_time and not series.attrs["clock_time"]:
        raise InputError(f"{generator.file} has a time zone and the prices have none; give the time zone")
    if series.attrs["clock_time"] and not horizon.clock_time:
        series = read_file(generator, horizon.edges.tz)
    try:
        return average_over(series, horizon.edges)
    except InputError as error:
        cause = str(error).partition(": choose another")[0].partition("; the prices are")[0]
        raise InputError(f"{generator.file}: {cause.replace('price', 'value')}") from None


def read_file(generator: Generator, zone: Any = None) -> pd.Series:
    """Its dated kW. The controller asks each day, so a file is read again only once it has changed."""
    path = Path(os.path.expanduser(generator.file or ""))  # noqa: PTH111 (never raises)
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    return _read(
        path.absolute(), (status.st_mtime_ns, status.st_size), generator.column, generator.unit, zone
    )


@lru_cache(maxsize=32)
def _read(path: Path, version: object, column: str | None, unit: str | None, zone: Any) -> pd.Series:
    try:
        return read_power(path, column=column, unit=unit, timezone=zone)
    except InputError as error:  # The reader names the options of a price file.
        cause = re.sub(r"--(column|unit)\b", r"`\1`", str(error))
        raise InputError(cause.replace(" a price ", " a value ")) from None


def kw_by_hour(plant: Any) -> np.ndarray:
    """The most that all generators give in each clock hour. A file's power is not known: it is infinite."""
    powers = (np.inf if each.power is None else np.array(each.power) for each in plant.generation.values())
    return np.asarray(sum(powers, np.zeros(24)))


def move_files(tables: dict[str, Any], move: Callable[[str], str]) -> None:
    """Change the path of each generator's file, in a plant's tables as a file holds them."""
    entries = tables.get("generation")
    for entry in entries.values() if isinstance(entries, dict) else ():
        if (
            isinstance(entry, dict)
            and isinstance(name := entry.get("file"), str)
            and name
            and "\0" not in name
        ):
            entry["file"] = move(name)
