"""A folder of output files that are replaced together, so that none is left over from an earlier run."""

import hashlib
import itertools
import os
import re
import tempfile
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ..core.errors import InputError, InputWarning
from ..files.folder import replace_together, undo_unfinished

AnyPath = str | os.PathLike[str]

LISTING = ".pmsched-files"
"""Names the files that the last run wrote, each with its SHA-256. No other file is ever removed."""
_OUR_NAME = re.compile(r"(?:[\w-]+/)?\w+\.(?:csv|html|ics|json)", re.ASCII)


def check_folder(folder: AnyPath, names: Collection[str] = (), inputs: Iterable[AnyPath] = ()) -> Path:
    """Raise unless these files can be written there, and none of `inputs` be lost. Nothing is created."""
    if not str(folder).strip():
        raise InputError("the output folder has no name; '.' is the current one")
    with _writing_to(folder):
        root = Path(folder).expanduser()
        targets = [root / name for name in (*names, *_listed(root), LISTING)]
        for parent in {target.parent for target in targets}:
            nearest = next(path for path in (parent, *parent.parents) if path.is_symlink() or path.exists())
            if not nearest.is_dir():
                raise NotADirectoryError(0, f"{nearest} is not a folder")
            tempfile.TemporaryFile(dir=nearest).close()
        for target in targets:
            if target.is_dir():
                raise IsADirectoryError(0, f"{target} is a folder")
        present = [path for path in (root, *targets) if path.exists()]
        for read in (Path(path).expanduser() for path in inputs):
            if read.exists() and any(map(read.samefile, present)):
                raise FileExistsError(
                    0, f"that would change {read}, which is an input; choose another folder"
                )
    return root


def publish(folder: AnyPath, files: Mapping[str, str], keep: Collection[str] = ()) -> Path:
    """Write the files, and remove those of the last run but for `keep`: all of it, or after a failure none.

    A file in the way that no run wrote, or that was edited since, is kept under another name, with a warning.
    Returns the folder. Raises `InputError` if it cannot be written.
    """
    restore(folder)
    root = check_folder(folder, files)
    with _writing_to(folder):
        earlier = _listed(root)
        new = {name: text.encode(errors="replace") for name, text in files.items()}
        listing = {name: earlier[name] for name in keep if name in earlier}
        listing |= {name: _digest(content) for name, content in new.items()}
        stale = set(earlier) - set(keep)
        backups = {
            name: _backup_name(root, name)
            for name in sorted(stale | set(new))
            if (root / name).is_file() and not _is_as_written(root, name, earlier)
        }
        new |= {backup: (root / name).read_bytes() for name, backup in backups.items()}
        new[LISTING] = "".join(
            f"{listing[name]}  {name}".lstrip() + "\n" for name in sorted(listing)
        ).encode()
        replace_together(root, new, stale)
    for name, backup in backups.items():
        message = f"{root / name} was not as a run wrote it, so it is kept as {backup}"
        warnings.warn(message, InputWarning, stacklevel=3)
    return root


def restore(folder: AnyPath) -> None:
    """Put back the last whole run, if a later one was killed while it wrote."""
    with _writing_to(folder):
        undo_unfinished(Path(folder).expanduser())


def text_as_written(root: Path, name: str) -> str:
    """The text of a file of the last run, or "" if it is gone or was edited."""
    with suppress(OSError, ValueError):
        if _is_as_written(root, name, _listed(root)):
            return (root / name).read_bytes().decode()
    return ""


def _listed(root: Path) -> dict[str, str]:
    """Name → digest. Listings of release 0.1 have names alone."""
    listing = root / LISTING
    lines = listing.read_text("ascii", "replace").splitlines() if listing.is_file() else []
    # The listing may have been edited, and must never reach outside the folder.
    return {
        name: digest
        for digest, _, name in (line.rpartition("  ") for line in lines)
        if _OUR_NAME.fullmatch(name) and (root / name).parent.resolve().is_relative_to(root.resolve())
    }


def _is_as_written(root: Path, name: str, listed: Mapping[str, str]) -> bool:
    if listed.get(name):
        return _digest((root / name).read_bytes()) == listed[name]
    return name in listed and (root / name).stat().st_mtime <= (root / LISTING).stat().st_mtime


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _backup_name(root: Path, name: str) -> str:
    stem, _, suffix = name.rpartition(".")
    names = (f"{stem}.backup-{number}.{suffix}" for number in itertools.count(1))
    return next(backup for backup in names if not os.path.lexists(root / backup))


@contextmanager
def _writing_to(folder: AnyPath) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        if isinstance(error, PermissionError) and error.filename and Path(error.filename).is_file():
            cause = f"{Path(error.filename).name} is locked; close the program that has it open"
        raise InputError(f"cannot write to {folder}: {cause}") from error
