"""Write a file, or several, whole or not at all."""

import contextlib
import glob
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import TypeAlias

from layersbm.base.folders import out_of_sight
from layersbm.errors import InputError, OutputError

PathLike: TypeAlias = str | os.PathLike[str]

_UNFINISHED = ".layersbm-unfinished"
_WAITING = ".layersbm-waiting"
_REPLACED = ".layersbm-replaced"
_NAME_KEPT = 40
_waiting: ContextVar[dict[Path, Path] | None] = ContextVar("waiting", default=None)


def as_path(name: str, given: object) -> Path:
    if not isinstance(given, str | os.PathLike) or not os.fspath(given):
        raise InputError(f"{name} must be a path, not {given!r}.")
    return Path(given).expanduser()


def write_whole(path: Path, data: bytes | Iterable[bytes]) -> None:
    """Put the data in place in one step: a crash or a full disk leaves what was there before."""
    try:
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise OSError(0, "it is a folder" if target.is_dir() else "it is no ordinary file")
        draft = _draft(target, data)
        try:
            if target.exists():
                draft.chmod(target.stat().st_mode)
            if (drafts := _waiting.get()) is not None:
                drafts[target] = draft
                return
            draft.replace(target)
        except BaseException:
            draft.unlink(missing_ok=True)
            raise
    except OSError as error:
        raise OutputError(_cannot_write(path, error)) from error
    _sync(target.parent)


@contextlib.contextmanager
def written_together(folder: Path, outdated: Iterable[Path]) -> Iterator[None]:
    """Put in place all the files written within, and remove the `outdated`; or change nothing."""
    for left_by_a_crash in [*folder.glob(f".*{_WAITING}"), *folder.glob(f".*{_REPLACED}")]:
        left_by_a_crash.unlink(missing_ok=True)
    drafts: dict[Path, Path] = {}
    token = _waiting.set(drafts)
    try:
        yield
        try:
            _swap(Path(os.path.realpath(folder)), drafts, outdated)
        except OSError as error:
            raise OutputError(_cannot_write(folder, error)) from error
        _sync(folder)
    finally:
        _waiting.reset(token)
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _swap(folder: Path, drafts: dict[Path, Path], outdated: Iterable[Path]) -> None:
    old = (folder / path.name for path in outdated if Path(os.path.realpath(path)) not in drafts)
    changes: dict[Path, Path | None] = {**dict.fromkeys(old), **drafts}
    with out_of_sight(folder, changes) as place:

        def moved(path: Path) -> Path:
            return place / path.name if path.parent == folder else path

        _replace_all({moved(a): moved(b) for a, b in drafts.items()}, map(moved, changes))


def _replace_all(drafts: dict[Path, Path], old: Iterable[Path]) -> None:
    """All the old files go before a new one comes, so that not even a crash mixes them."""
    aside = {path: _hidden(path, _REPLACED) for path in old if os.path.lexists(path)}
    with contextlib.ExitStack() as undo:
        for path, hidden in aside.items():
            path.replace(hidden)
            undo.callback(hidden.replace, path)
        for target, draft in drafts.items():
            draft.replace(target)
            undo.callback(target.unlink)
        undo.pop_all()
    for hidden in aside.values():
        with contextlib.suppress(OSError):
            hidden.unlink()


def _sync(folder: Path) -> None:
    """Make the new names outlast a power cut, on the systems that can."""
    with contextlib.suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def check_writable(folder: Path, least_bytes: int = 0) -> None:
    """Find out before a long fit, by trying, whether its result could be written here."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as trial:
            trial.write(bytes(4096))
            os.fsync(trial.fileno())
        if least_bytes and (free := shutil.disk_usage(folder).free) < least_bytes:
            raise OSError(0, f"at least {least_bytes:,} bytes are needed, and {free:,} are free")
    except OSError as error:
        raise InputError(_cannot_write(folder, error)) from error


def remove_unfinished(folder: Path, name: str = "") -> None:
    """Clear away the drafts that a killed process left, of one file or of all."""
    for draft in folder.glob(f".{glob.escape(name[:_NAME_KEPT])}*{_UNFINISHED}"):
        draft.unlink(missing_ok=True)


def _hidden(path: Path, suffix: str) -> Path:
    return path.with_name(f".{path.name[:_NAME_KEPT]}.{os.urandom(6).hex()}{suffix}")


def _draft(target: Path, data: bytes | Iterable[bytes]) -> Path:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = _hidden(target, _UNFINISHED if _waiting.get() is None else _WAITING)
    try:
        with draft.open("xb") as file:
            file.writelines([data] if isinstance(data, bytes) else data)
            file.flush()
            os.fsync(file.fileno())
    except BaseException:
        draft.unlink(missing_ok=True)
        raise
    return draft


def _cannot_write(path: Path, error: OSError) -> str:
    cause = error.strerror or str(error)
    if isinstance(error, FileExistsError):
        cause = f"{error.filename} is a file, not a folder"
    return f"Cannot write to {path}: {cause}. What was there is unharmed."
