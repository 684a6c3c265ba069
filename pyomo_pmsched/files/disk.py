"""Reading a file of bounded size, and writing one whole or not at all."""

import gzip
import io
import os
import secrets
import shutil
import zlib
from pathlib import Path

from ..core.errors import InputError

MAX_FILE_BYTES = 200_000_000
_BLOCK_BYTES = 1 << 20


def megabytes(size: int) -> str:
    return f"{size / 1e6:,.4g} MB"


def read_bytes(path: str | os.PathLike[str], max_bytes: int = MAX_FILE_BYTES) -> bytes:
    """The file's content, unpacked if it is in gzip. A pipe is read too, but never beyond `max_bytes`."""
    blocks: list[bytes] = []
    try:
        file = Path(path).expanduser()
        if file.is_dir():
            raise IsADirectoryError(0, "it is a folder, not a file")
        size, read = file.stat().st_size, 0
        with file.open("rb") as stream:
            while max(size, read) <= max_bytes and (block := stream.read(_BLOCK_BYTES)):
                blocks.append(block)
                read += len(block)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot read {str(path)[:300]}: {_reason(error)}") from error
    if max(size, read) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {megabytes(max_bytes)}")
    data = b"".join(blocks)
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(max_bytes + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path} is in gzip, but damaged or cut short: {_reason(error)}") from None
        if len(data) > max_bytes:
            raise InputError(f"{path} unpacks to more than the limit of {megabytes(max_bytes)}")
    return data


def write_whole(path: str | os.PathLike[str], data: bytes | str) -> None:
    """Write `data` (text as UTF-8), making any missing folders. A failure leaves the old file as it was."""
    try:
        content = data.encode() if isinstance(data, str) else data
        file = Path(path).expanduser()
        if file.exists() and not file.is_file():
            file.write_bytes(content)  # A pipe or a terminal must be written to, not replaced.
        else:
            _replace(file.resolve(), content)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot write {path}: {_reason(error)}") from error


def _replace(file: Path, content: bytes) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    temporary = file.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with temporary.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        if file.exists():
            shutil.copymode(file, temporary)
        temporary.replace(file)
    finally:
        temporary.unlink(missing_ok=True)


def _reason(error: Exception) -> str:
    reason = getattr(error, "strerror", None) or str(error)
    return reason[:1].lower() + reason[1:]
