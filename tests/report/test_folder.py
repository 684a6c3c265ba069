"""An output folder holds one whole run, and nothing of the user's is lost."""

import errno
import os
from pathlib import Path

import pytest

from pyomo_pmsched.core.errors import InputError, InputWarning
from pyomo_pmsched.report.folder import LISTING, publish, restore

OLD = {"a.csv": "old", "b.csv": "old", "gone/c.csv": "old"}
NEW = {"a.csv": "new", "b.csv": "new", "more/d.csv": "new"}
MOVES = 9
"""The journal, four old files out and four new ones in."""


def content(folder):
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_text() for path in folder.rglob("*")
    }


def failing(monkeypatch, fails, error):
    """Make each move fail for which `fails(number, path)` holds."""
    replace, moves = Path.replace, []

    def move(path, target):
        moves.append(path)
        if fails(len(moves), path):
            raise error(path)
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", move)


def locked(path):
    return PermissionError(errno.EACCES, "in use", str(path))


def test_a_locked_file_is_named_and_nothing_changes(tmp_path, monkeypatch):
    before = content(publish(tmp_path, OLD))
    failing(monkeypatch, lambda _, path: path.name == "b.csv", locked)
    with pytest.raises(InputError, match=r"b\.csv is locked"):
        publish(tmp_path, NEW)
    assert content(tmp_path) == before


@pytest.mark.parametrize("error", [locked, KeyboardInterrupt])
@pytest.mark.parametrize("at", range(1, MOVES + 1))
def test_a_failure_at_any_step_leaves_the_run_before(tmp_path, monkeypatch, at, error):
    before = content(publish(tmp_path, OLD))
    failing(monkeypatch, lambda number, _: number == at, error)
    with pytest.raises((InputError, KeyboardInterrupt)):
        publish(tmp_path, NEW)
    assert content(tmp_path) == before


@pytest.mark.parametrize("at", range(1, MOVES + 1))
def test_a_run_that_cannot_clean_up_mixes_nothing_and_is_undone_by_the_next(tmp_path, monkeypatch, at):
    before = content(publish(tmp_path, OLD))
    with monkeypatch.context() as patch, pytest.raises(InputError):
        failing(patch, lambda number, _: number >= at, locked)
        publish(tmp_path, NEW)
    assert len({text for name, text in content(tmp_path).items() if name.endswith(".csv")}) <= 1
    restore(tmp_path)
    assert content(tmp_path) == before


def test_what_the_user_wrote_or_edited_is_kept(tmp_path):
    publish(tmp_path, {"a.csv": "old", "c.csv": "old"})
    for name in "abc":
        (tmp_path / f"{name}.csv").write_text("mine")
    with pytest.warns(InputWarning, match="is kept as"):
        publish(tmp_path, {"a.csv": "new", "b.csv": "new"})
    (tmp_path / "a.csv").write_text("mine again")
    publish(tmp_path, {})
    kept = {f"{name}.backup-1.csv": "mine" for name in "abc"} | {"a.backup-2.csv": "mine again"}
    assert content(tmp_path) == kept | {LISTING: ""}


def test_a_folder_of_the_first_release(tmp_path):
    for name, text in {"a.csv": "old", "b.csv": "edited", LISTING: "a.csv\nb.csv\n"}.items():
        (tmp_path / name).write_text(text)
    later = (tmp_path / LISTING).stat().st_mtime + 60
    os.utime(tmp_path / "b.csv", (later, later))
    assert content(publish(tmp_path, {})) == {"b.backup-1.csv": "edited", LISTING: ""}
