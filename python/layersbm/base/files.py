"""Write a file whole or not at all."""

import contextlib
import glob
import os
import shutil
from pathlib import Path
from typing import TypeAlias

from layersbm.errors import InputError, OutputError

PathLike: TypeAlias = str | os.PathLike[str]

_UNFINISHED = ".layersbm-unfinished"
_NAME_KEPT = 40


def as_path(name: str, given: object) -> Path:
    if not isinstance(given, str | os.PathLike) or not os.fspath(given):
        raise InputError(f"{name} must be a path, not {given!r}.")
    return Path(given).expanduser()


def write_whole(path: Path, data: bytes) -> None:
    """Put the data in place in one step: a crash or a full disk leaves what was there before."""
    try:
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise OSError(0, "it is a folder" if target.is_dir() else "it is no ordinary file")
        draft = _draft(target, data)
        try:
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise OutputError(_cannot_write(path, error)) from error
    # Makes the new name outlast a power cut, on the systems that can.
    with contextlib.suppress(OSError):
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def check_writable(folder: Path, least_bytes: int = 0) -> None:
    """Find out before a long fit, by trying, whether its result could be written here."""
    try:
        _draft(folder / "trial", bytes(4096)).unlink()
        if least_bytes and (free := shutil.disk_usage(folder).free) < least_bytes:
            raise OSError(0, f"at least {least_bytes:,} bytes are needed, and {free:,} are free")
    except OSError as error:
        raise InputError(_cannot_write(folder, error)) from error


def remove_unfinished(folder: Path, name: str = "") -> None:
    """Clear away the drafts that a killed process left, of one file or of all."""
    for draft in folder.glob(f".{glob.escape(name[:_NAME_KEPT])}*{_UNFINISHED}"):
        draft.unlink(missing_ok=True)


def _draft(target: Path, data: bytes) -> Path:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name[:_NAME_KEPT]}.{os.urandom(6).hex()}{_UNFINISHED}")
    try:
        with draft.open("xb") as file:
            file.write(data)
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
