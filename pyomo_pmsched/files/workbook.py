"""Excel workbooks (.xlsx), within a limit on what they unpack to."""

import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..core.errors import InputError
from .disk import megabytes

MAX_UNPACKED_BYTES = 300_000_000
_EXCEL_ROWS = 1_048_576


@contextmanager
def _damage_reported() -> Iterator[None]:
    """zipfile, the XML parser and openpyxl raise errors of a dozen kinds on a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"the workbook or archive is damaged or locked: {str(error)[:200]}") from error


def members(data: bytes, max_unpacked_bytes: int) -> list[str]:
    """The files in a zip archive. zipfile never unpacks more than the sizes that are checked here."""
    with _damage_reported(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > max_unpacked_bytes:
            raise InputError(
                f"the file unpacks to {megabytes(size)}, above the limit of {megabytes(max_unpacked_bytes)}"
            )
        return [member.filename for member in archive.infolist() if not member.is_dir()]


def unpack(data: bytes, member: str) -> bytes:
    with _damage_reported(), zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open(member) as stream:
        return stream.read(archive.getinfo(member).file_size)


def worksheets(data: bytes) -> Iterator[tuple[str, Iterator[Sequence[Any]]]]:
    """Each sheet's name and rows. A formula gives the value that was saved with it."""
    import openpyxl

    with _damage_reported(), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Remarks on styles, which are not read.
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        yield sheet.title, _rows(sheet)


def _rows(sheet: Any) -> Iterator[Sequence[Any]]:
    with _damage_reported():
        sheet.reset_dimensions()  # Many exporters state the size of a sheet wrongly.
        for number, row in enumerate(sheet.iter_rows(values_only=True)):
            if number >= _EXCEL_ROWS:
                raise InputError(f"sheet {sheet.title!r} has more than the limit of {_EXCEL_ROWS:,} rows")
            yield row
