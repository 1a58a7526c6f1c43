"""The bytes of a file, unpacked within bounds."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from layersbm.base.wording import listing, option
from layersbm.errors import InputError, suggest

# Edge lists pack about 3 to 20 to 1. Small files are exempt, since they can do no harm.
MAX_EXPANSION = 100
EXEMPT_BYTES = 16 << 20
_CHUNK = 1 << 20
_PACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY&SY": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_DAMAGE = (
    *(OSError, EOFError, ValueError, RuntimeError, OverflowError),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
)
_NETZSCHLEUDER = ["edges.csv", "gprops.csv", "nodes.csv"]
_NO_EDGES = r"(?i)^(\.|readme|licen[cs]e|meta\.|ent\.)|_(layers|nodes|layout|config)\.txt$"


@dataclass(frozen=True)
class File:
    """A file's name without folder and packing, its content, and the files around it."""

    name: str
    data: bytes
    beside: Callable[[str], bytes | None] = field(default=lambda _: None)
    has_node_file: bool = False  # it is the edges.csv of a whole archive from Netzschleuder

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()


def open_file(path: Any, member: str | None) -> File:
    """Load a path, "-" for standard input, or an open file; unpack it if it is packed."""
    file = _load(path)
    try:
        file = _decompress(file)
        if file.data[257:262] == b"ustar":
            return _choose_member(_tar_members(file.data), member)
        if file.data.startswith(b"PK\x03\x04"):
            members = _zip_members(file.data)
            if not is_workbook(file.data):
                return _decompress(_choose_member(members, member), len(file.data))
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"It cannot be unpacked ({error}). Fetch or pack it again.") from error
    if member is not None:
        raise InputError(f"It is no archive, so leave out {option('member', member)}.")
    return file


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"PK\x03\x04") and zipfile.is_zipfile(io.BytesIO(data)):
        return any(name.startswith("xl/") for name in zipfile.ZipFile(io.BytesIO(data)).namelist())
    return data.startswith(b"\xd0\xcf\x11\xe0")


def _load(path: Any) -> File:
    if isinstance(path, str) and path == "-":
        path = sys.stdin
    if hasattr(path, "read"):
        content = getattr(path, "buffer", path).read()
        data = content.encode(errors="replace") if isinstance(content, str) else content
        return File(Path(str(getattr(path, "name", ""))).name, data)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"read takes a path, not a {type(path).__name__}. Pass that to Network.")
    if "://" in str(path):
        raise InputError("Only local files are read. Download it first.")
    path = Path(os.path.expanduser(path))
    try:
        return File(path.name, path.read_bytes(), partial(_read_if_there, path.parent))
    except FileNotFoundError:
        around = [each.name for each in path.parent.glob("*")]
        raise InputError(f"There is no such file.{suggest(path.name, around)}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"It cannot be opened: {reason}.") from error


def _read_if_there(folder: Path, name: str) -> bytes | None:
    return (folder / name).read_bytes() if (folder / name).is_file() else None


def check_expansion(unpacked: int, packed: int) -> None:
    """Refuse a file that expands beyond all that a real one does."""
    if unpacked > EXEMPT_BYTES + MAX_EXPANSION * packed:
        raise InputError(
            f"It expands to more than {MAX_EXPANSION} times its size, which is the limit for "
            "compressed files. If you trust it, unpack or load it yourself."
        )


def _decompress(file: File, outer_size: int = sys.maxsize) -> File:
    start = re.sub(rb"^BZh[1-9]", b"BZh9", file.data[:10])
    unpack = next((how for magic, how in _PACKERS.items() if start.startswith(magic)), None)
    if unpack is None:
        return file
    packed, unpacked = io.BytesIO(file.data), io.BytesIO()
    with unpack(packed) as stream:
        while chunk := stream.read(_CHUNK):
            unpacked.write(chunk)
            check_expansion(unpacked.tell(), min(packed.tell(), outer_size))
    name = re.sub(r"(?i)\.(gz|gzip|bz2|xz)$", "", file.name)
    return replace(file, name=name, data=unpacked.getvalue())


def _zip_members(data: bytes) -> dict[str, Callable[[], bytes]]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_expansion(sum(entry.file_size for entry in archive.infolist()), len(data))

    def read(entry: zipfile.ZipInfo) -> bytes:
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("The zip file uses a rare method of packing. Unpack it yourself.")
        # Asking for the stated size bounds the work even if that size is false.
        with archive.open(entry) as stream:
            return stream.read(entry.file_size + 1)

    return {e.filename: partial(read, e) for e in archive.infolist() if not e.is_dir()}


def _tar_members(data: bytes) -> dict[str, Callable[[], bytes]]:
    with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        entries = [entry for entry in archive if entry.isfile() and not entry.issparse()]

    def read(entry: tarfile.TarInfo) -> bytes:
        return data[entry.offset_data : entry.offset_data + entry.size]

    return {entry.name: partial(read, entry) for entry in entries}


def _choose_member(members: Mapping[str, Callable[[], bytes]], member: str | None) -> File:
    if member is None and {"manifest.json", "edges.parquet", "nodes.parquet"} <= members.keys():
        raise InputError(
            "It is a saved result, not a file of edges. Open it with load(path), or give it to "
            "--start, layersbm sample or layersbm predict."
        )
    paths = {name: PurePosixPath(name) for name in members}
    data_files = [name for name, path in paths.items() if not re.search(_NO_EDGES, path.name)]
    is_whole = member is None and sorted(paths[name].name for name in data_files) == _NETZSCHLEUDER
    data_files = [min(data_files)] if is_whole else data_files
    chosen = [n for n, path in paths.items() if member in (n, path.name)] if member else data_files
    if chosen and all(name.endswith(".npy") for name in chosen):
        chosen = chosen[:1]
    if len(chosen) != 1:
        raise InputError(
            f"The archive holds {listing(map(repr, data_files or members), 20) or 'no files'}. "
            f"Choose one with {option('member')}."
        )
    path = paths[chosen[0]]
    around = {other.name: name for name, other in paths.items() if other.parent == path.parent}

    def beside(name: str) -> bytes | None:
        try:
            return members[around[name]]() if name in around else None
        except _DAMAGE as error:
            raise InputError(f"{name} cannot be unpacked ({error}).") from error

    return File(path.name, members[chosen[0]](), beside, is_whole)
