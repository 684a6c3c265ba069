"""Plant files. Each format's module turns bytes into a `Reading`, and plain tables into bytes."""

import os
from pathlib import Path

from ...errors import InputError
from ...files import read_bytes
from ..battery import battery_line
from ..faults import Fault, PlantError
from ..limits import MOST_FILE_BYTES
from ..plant import Plant
from .text import read_json, read_toml


def read_plant(path: str | os.PathLike[str]) -> Plant:
    """Read a plant file. "battery-line" names the paper's line."""
    if str(path) == "battery-line":
        return battery_line()
    data = read_bytes(path, MOST_FILE_BYTES)
    try:
        return (read_json if Path(path).suffix.lower() == ".json" else read_toml)(data).plant()
    except PlantError as error:
        raise PlantError(error.faults, str(path)) from None
    except InputError as error:
        raise PlantError([Fault("", "", "", str(error))], str(path)) from None
