"""Several files of a folder replaced as one: all of them change, or none does.

The new files are written aside first. Then every old one is moved out, and only then is a new one moved in,
so old and new never stand together. A journal lets a failure be undone, by this process or by the next.
"""

import json
import os
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

WORK_FOLDER = ".pmsched-writing"
_JOURNAL = "journal.json"


def replace_together(root: Path, files: Mapping[str, bytes], remove: Iterable[str] = ()) -> None:
    """Write `files` and remove the others, by their names under `root`.

    Raises `OSError`, with the folder as it was, if the disk is full or a file is locked.
    """
    undo_unfinished(root)
    work, names = root / WORK_FOLDER, [*files, *sorted(set(remove) - set(files))]
    work.mkdir(parents=True)
    try:
        for number, content in enumerate(files.values()):
            _write(work / f"new-{number}", content)
        _write(work / "journal.part", json.dumps({"written": list(files), "names": names}).encode())
        (work / "journal.part").replace(work / _JOURNAL)
        for number, name in enumerate(names):
            if os.path.lexists(root / name):
                (root / name).replace(work / f"old-{number}")
        for number, name in enumerate(files):
            (root / name).parent.mkdir(exist_ok=True)
            (work / f"new-{number}").replace(root / name)
        (work / _JOURNAL).unlink()
    finally:
        with suppress(OSError):  # What cannot be undone now is left to the next run.
            undo_unfinished(root)
    _remove_empty_folders(root, names)


def undo_unfinished(root: Path) -> None:
    """Put back the files of the last whole run, if a later one was stopped half way. Raises `OSError`."""
    work = root / WORK_FOLDER
    if work.is_symlink() or not work.is_dir():
        return
    if (work / _JOURNAL).exists():
        written, names = _journal(root)
        # Each step can be repeated, should this be stopped too.
        for number, name in enumerate(written):
            if not (work / f"new-{number}").exists() and (root / name).exists():
                (root / name).replace(work / f"new-{number}")
        for number, name in enumerate(names):
            if os.path.lexists(work / f"old-{number}"):
                (root / name).parent.mkdir(exist_ok=True)
                (work / f"old-{number}").replace(root / name)
        (work / _JOURNAL).unlink()
        _remove_empty_folders(root, names)
    shutil.rmtree(work, ignore_errors=True)


def _journal(root: Path) -> tuple[list[str], list[str]]:
    with suppress(ValueError, LookupError, TypeError):
        journal = json.loads((root / WORK_FOLDER / _JOURNAL).read_bytes())
        names = (*journal["written"], *journal["names"])
        if not any(Path(name).is_absolute() or ".." in Path(name).parts for name in names):
            return journal["written"], journal["names"]
    raise OSError(0, f"{root / WORK_FOLDER} is damaged; take from it what you need, and remove it")


def _write(file: Path, content: bytes) -> None:
    with file.open("xb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())


def _remove_empty_folders(root: Path, names: Iterable[str]) -> None:
    for folder in {(root / name).parent for name in names} - {root}:
        with suppress(OSError):
            folder.rmdir()
