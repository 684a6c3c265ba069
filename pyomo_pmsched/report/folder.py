"""A folder of output files that are replaced together, so that none is left over from an earlier run."""

import os
import re
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ..core.errors import InputError
from ..files import write_whole

AnyPath = str | os.PathLike[str]

LISTING = ".pmsched-files"
"""Names the files that the last run wrote. No other file is ever removed."""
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
    """Write the files, and remove those of the last run but for `keep`.

    All are drafted before any is moved into place, so a full disk leaves the folder as it was.
    """
    root = check_folder(folder, files)
    with _writing_to(folder):
        root.mkdir(parents=True, exist_ok=True)
        earlier = _listed(root)
        with tempfile.TemporaryDirectory(dir=root, prefix=".draft-") as drafts:
            for number, text in enumerate(files.values()):
                Path(drafts, str(number)).write_bytes(text.encode(errors="replace"))
            _list(root, {*earlier, *files})
            for name in earlier - {*files, *keep}:
                _remove(root, root / name)
            for number, name in enumerate(files):
                (root / name).parent.mkdir(exist_ok=True)
                Path(drafts, str(number)).replace(root / name)
        _list(root, {*files, *(earlier & set(keep))})
    return root


def _listed(root: Path) -> set[str]:
    listing = root / LISTING
    lines = listing.read_text("ascii", "replace").splitlines() if listing.is_file() else []
    # The listing may have been edited, and must never reach outside the folder.
    ours = filter(_OUR_NAME.fullmatch, lines)
    return {name for name in ours if (root / name).parent.resolve().is_relative_to(root.resolve())}


def _list(root: Path, names: set[str]) -> None:
    write_whole(root / LISTING, "".join(f"{name}\n" for name in sorted(names)))


def _remove(root: Path, file: Path) -> None:
    file.unlink(missing_ok=True)
    if file.parent != root:
        with suppress(OSError):  # It goes with its last file.
            file.parent.rmdir()


@contextmanager
def _writing_to(folder: AnyPath) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot write to {folder}: {getattr(error, 'strerror', None) or error}") from error
