"""Change many files of a folder so that its path shows all the changes or none."""

import contextlib
import ctypes
import errno
import glob
import itertools
import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

_STAND_IN = ".layersbm-stand-in"
_MOST_ENTRIES = 1_000  # a larger folder is not just one of results, and is left where it is
_HERE, _EXCHANGE = -100, 2  # AT_FDCWD and RENAME_EXCHANGE of Linux


@contextlib.contextmanager
def out_of_sight(folder: Path, changes: dict[Path, Path | None]) -> Iterator[Path]:
    """Yield where to make the `changes`: for each file its new content, or None to remove it.

    Meanwhile the path leads to a stand-in that has them all, made of hard links. The folder itself
    comes back afterwards, since a shell may be in it. Where the system cannot exchange two folders
    in one step, the changes are made in plain sight.
    """
    name = f".{folder.name[:100]}"
    for left_by_a_crash in folder.parent.glob(f"{glob.escape(name)}.{'?' * 12}{_STAND_IN}"):
        shutil.rmtree(left_by_a_crash, ignore_errors=True)
    hidden = folder.parent / f"{name}.{os.urandom(6).hex()}{_STAND_IN}"
    try:
        _make_stand_in(folder, hidden, changes)
        _exchange(folder, hidden)
    except OSError:
        shutil.rmtree(hidden, ignore_errors=True)
        hidden = folder
    try:
        yield hidden
    finally:
        if hidden != folder:
            _exchange(folder, hidden)
            with contextlib.suppress(OSError):
                _link_all(hidden, folder, changes)  # what others wrote in that moment
            shutil.rmtree(hidden, ignore_errors=True)


def _make_stand_in(folder: Path, hidden: Path, changes: dict[Path, Path | None]) -> None:
    is_large = any(itertools.islice(folder.rglob("*"), _MOST_ENTRIES, None))
    if is_large or sys.platform != "linux" or any(path.parent != folder for path in changes):
        raise OSError(errno.ENOTSUP, "the folder cannot be exchanged")
    hidden.mkdir()
    shutil.copymode(folder, hidden)
    _link_all(folder, hidden, changes)
    for path, content in changes.items():
        if content is not None:
            os.link(content, hidden / path.name)


def _link_all(source: Path, target: Path, changes: dict[Path, Path | None]) -> None:
    """Give `target` whatever it lacks of `source`, but for the files that change."""
    changed = {path.name for pair in changes.items() for path in pair if path is not None}
    for entry in source.iterdir():
        if entry.name in changed:
            continue
        if entry.is_dir() and not entry.is_symlink():
            (target / entry.name).mkdir(entry.stat().st_mode, exist_ok=True)
            _link_all(entry, target / entry.name, {})
        elif not os.path.lexists(target / entry.name):
            os.link(entry, target / entry.name, follow_symlinks=False)


def _exchange(first: Path, second: Path) -> None:
    rename = getattr(ctypes.CDLL(None, use_errno=True), "renameat2", None)
    if rename is None or rename(_HERE, bytes(first), _HERE, bytes(second), _EXCHANGE):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
