"""Plant files. Each format's module turns bytes into a `Reading`, and plain tables into bytes."""

import os
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...components.part.fields import Part
from ...components.power_files import move_files
from ...components.product.fields import Order
from ...core.errors import InputError, InputWarning
from ...core.faults import Fault, PlantError, shown
from ...core.table import plain
from ...files import read_bytes, write_whole
from ..battery import battery_line
from ..limits import MOST_FILE_BYTES
from ..plant import Plant, require_plant
from .exports import Export, export_of
from .folder import TABLE_SUFFIXES, read_folder, write_folder
from .graphml import read_graphml, write_graphml
from .headings import TABLES, sheet_named
from .parts import parts_of
from .reading import FORMAT_VERSION, VERSION_KEYS
from .text import read_json, read_toml, write_json, write_toml
from .workbook import read_workbook, sheets_in, write_workbook

AnyPath = str | os.PathLike[str]

_READERS = {".toml": read_toml, ".json": read_json, ".xlsx": read_workbook, ".graphml": read_graphml}
_WRITERS = {".toml": write_toml, ".json": write_json, ".xlsx": write_workbook, ".graphml": write_graphml}
_STARTS = {b"PK\x03\x04": ".xlsx", b"\xd0\xcf\x11\xe0": ".xlsx", b"<": ".graphml", b"{": ".json"}


def read_plant(path: AnyPath) -> Plant:
    """Read TOML, JSON, GraphML, an Excel workbook or a folder of CSV tables.

    "battery-line" names the paper's line. A `PlantError` lists all that is wrong with the file.
    """
    return read_noting_skipped(path)[0]


def read_noting_skipped(path: AnyPath) -> tuple[Plant, list[str]]:
    """The plant, and the sheets or files beside its tables that were skipped."""
    if path == "battery-line":
        return battery_line(), []
    file = _path(path)
    data = None if os.path.isdir(file) else read_bytes(file, MOST_FILE_BYTES)  # noqa: PTH112 (never raises)
    with _faults_of(path):
        reading = read_folder(file) if data is None else _READERS[_format(file, data)](data)
        folder = (file if data is None else file.parent).absolute()
        move_files(reading.tables, lambda name: os.path.normpath(folder / os.path.expanduser(name)))  # noqa: PTH111
        return reading.plant(), reading.skipped


def write_plant(plant: Plant, path: AnyPath) -> None:
    """Write a .toml, .json, .xlsx or .graphml file, or with no suffix a folder of CSV tables."""
    require_plant(plant)
    file, tables = _path(path), {VERSION_KEYS[0]: FORMAT_VERSION, **plain(plant)}
    suffix = file.suffix.lower()
    folder = (file.parent if suffix in _WRITERS else file).absolute()
    move_files(tables, lambda name: _from_folder(name, folder))
    loose = [name for name in tables if name not in (*TABLES, *VERSION_KEYS)]
    if loose and suffix not in (".toml", ".json"):
        raise InputError(
            f"cannot write {path}: {loose[0]!r} is in no table, so only TOML and JSON can hold it"
        )
    if suffix in _WRITERS:
        write_whole(file, _WRITERS[suffix](tables))
    elif not suffix or str(path).endswith(("/", os.sep)) or file.is_dir():
        write_folder(tables, file)
    else:
        raise InputError(
            f"cannot write {path}: end its name in {', '.join(_WRITERS)}, or in / for a folder of CSV tables"
        )


def read_orders(
    path: AnyPath, *, columns: Mapping[str, str] | None = None, skip: Collection[str] = ()
) -> tuple[Order, ...]:
    """Read dated orders from a CSV file or a workbook, for `plant.replace(orders=...)`.

    Args:
        path: a table with a product, a quantity and a due date, such as an ERP exports.
        columns: the heading of each field that is not found by itself, as in `{"due": "Wanted by"}`.
        skip: statuses whose rows are left out, besides the usual words for closed.

    Warns:
        InputWarning: of the columns that were passed over, and the rows that were left out.
    """
    export = read_export(path, "orders", columns, skip)
    if export.notes:
        warnings.warn(f"{path}: {'; '.join(export.notes)}", InputWarning, stacklevel=2)
    return tuple(export.entries)


def read_parts(
    path: AnyPath,
    *,
    columns: Mapping[str, str] | None = None,
    skip: Collection[str] = (),
    defaults: Mapping[str, Any] | None = None,
    machines: Collection[str] = (),
) -> dict[str, Part]:
    """Read a list of preventive maintenance from a CSV file or a workbook, for `plant.replace(parts=...)`.

    Args:
        path: a table with a row for each recurring or single job, such as a maintenance system exports.
        columns: the heading of each field that is not found by itself, as in `{"interval": "Cycle"}`.
        skip: statuses and machines whose rows are left out, besides the usual words for closed.
        defaults: fields for the rows that lack them, as in `{"job_hours": 2}`.
        machines: the plant's, so that a file's `Mill 1` is taken for its `mill_1`.

    Warns:
        InputWarning: of the columns that were passed over, the rows left out, and what was assumed.
    """
    export = read_export(path, "parts", columns, skip, defaults, machines)
    if export.notes:
        warnings.warn(f"{path}: {'; '.join(export.notes)}", InputWarning, stacklevel=2)
    return dict(export.entries)


def read_export(
    path: AnyPath,
    name: str,
    columns: Mapping[str, str] | None = None,
    skip: Collection[str] = (),
    defaults: Mapping[str, Any] | None = None,
    machines: Collection[str] = (),
) -> Export:
    """Read the table `name`, such as "orders", from a file of its own. The last two are for parts."""
    file = _path(path)
    data = read_bytes(file, MOST_FILE_BYTES)
    with _faults_of(path):
        sheets = {title or file.name: sheet for title, sheet in sheets_in(data).items() if any(sheet)}
        headings = {field: str(heading) for field, heading in (columns or {}).items()}
        skip = [skip] if isinstance(skip, str) else skip
        if name == "parts":
            return parts_of(sheets, headings, skip, defaults or {}, machines)
        return export_of(sheets, name, headings, skip)


def _from_folder(name: str, folder: Path) -> str:
    """A file within the plant's folder is named from there, so that the folder can be moved."""
    file = Path(os.path.expanduser(name)).absolute()  # noqa: PTH111 (never raises)
    return (file.relative_to(folder) if file.is_relative_to(folder) else file).as_posix()


def _path(path: AnyPath) -> Path:
    if not isinstance(path, str | os.PathLike) or not str(path) or "\0" in str(path):
        raise InputError(f"{shown(path)} is not the name of a file")
    return Path(os.path.expanduser(path))  # noqa: PTH111 (never raises)


def _format(file: Path, data: bytes) -> str:
    """What the content shows, and else what the name says."""
    if not data.strip():
        raise InputError("the file is empty")
    start, suffix = data[:1000].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"), file.suffix.lower()
    shown_by_content = next((kind for mark, kind in _STARTS.items() if start.startswith(mark)), None)
    if not shown_by_content and suffix in TABLE_SUFFIXES and (suffix != ".txt" or sheet_named(file.stem)):
        raise InputError("one CSV file holds one table; give the folder with machines.csv and the others")
    return shown_by_content or (suffix if suffix in _READERS else ".toml")


@contextmanager
def _faults_of(path: AnyPath) -> Iterator[None]:
    """Whatever is wrong inside a file is reported in one way, under its name."""
    try:
        yield
    except PlantError as error:
        raise PlantError(error.faults, str(path)) from None
    except InputError as error:
        raise PlantError([Fault("", "", "", str(error))], str(path)) from None
