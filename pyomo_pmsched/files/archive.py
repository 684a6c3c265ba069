"""Zip archives, which workbooks are too, within a limit on what they unpack to."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from ..core.errors import InputError
from .disk import megabytes

MAX_UNPACKED_BYTES = 300_000_000
MAX_SHEETS = 1_000


@contextmanager
def damage_reported() -> Iterator[None]:
    """zipfile, the XML parser and openpyxl raise errors of a dozen kinds on a damaged file."""
    try:
        yield
    except (InputError, Warning):
        raise
    except Exception as error:
        raise InputError(f"the workbook or archive is damaged or locked: {str(error)[:200]}") from error


def open_archive(data: bytes, max_unpacked_bytes: int = MAX_UNPACKED_BYTES) -> zipfile.ZipFile | None:
    """The archive, or None if the data is none. zipfile never unpacks more than the sizes checked here."""
    if not data.startswith(b"PK\x03\x04"):
        return None
    with damage_reported():
        archive = zipfile.ZipFile(io.BytesIO(data))
    if (size := sum(member.file_size for member in archive.infolist())) > max_unpacked_bytes:
        raise InputError(
            f"the file unpacks to {megabytes(size)}, above the limit of {megabytes(max_unpacked_bytes)}"
        )
    return archive


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "[Content_Types].xml" in archive.namelist()


def refuse_many_sheets(count: int) -> None:
    if count > MAX_SHEETS:
        raise InputError(f"the file has more than the limit of {MAX_SHEETS:,} sheets")


def text_files(archive: zipfile.ZipFile, suffixes: tuple[str, ...]) -> dict[str, bytes]:
    """The content of each member with one of these suffixes, by its name without that."""
    if "mimetype" in archive.namelist():
        raise InputError("the file is an OpenDocument (.ods) workbook: save it as .xlsx or CSV")
    names = [
        name for name in archive.namelist() if name.lower().endswith(suffixes) and "__MACOSX" not in name
    ]
    if not names:
        raise InputError("the file is neither an .xlsx workbook nor a zip archive of CSV files")
    refuse_many_sheets(len(names))
    stems = [name.rpartition(".")[0] for name in names]
    with damage_reported():
        return dict(
            zip(stems if len(set(stems)) == len(stems) else names, map(archive.read, names), strict=True)
        )
