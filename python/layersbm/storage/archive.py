"""The container: a ZIP of one JSON manifest and Parquet tables, sealed with a checksum."""

import hashlib
import io
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from layersbm.base.wording import listing
from layersbm.errors import InputError

VERSION = 2
_MANIFEST = "manifest.json"
_SEAL = b"sha256:"
_DIGITS = 64


def parquet(table: pl.DataFrame) -> bytes:
    buffer = io.BytesIO()
    table.write_parquet(buffer, compression="zstd", compression_level=1, statistics=False)
    return buffer.getvalue()


def pack(manifest: Mapping[str, Any], members: Mapping[str, bytes]) -> bytes:
    """The ZIP's comment, which ends the file, holds the SHA-256 of every byte before its digits."""
    text = json.dumps({"format": "layersbm", "version": VERSION, **manifest}, indent=1)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in {_MANIFEST: text.encode(), **members}.items():
            # No date, so that equal results are equal files.
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, data)
        archive.comment = _SEAL + b"0" * _DIGITS
    with buffer.getbuffer() as sealed:
        sealed[-_DIGITS:] = _checksum(sealed)
    return buffer.getvalue()


def _checksum(data: bytes | memoryview) -> bytes:
    return hashlib.sha256(memoryview(data)[:-_DIGITS]).hexdigest().encode()


class Archive:
    """A file whose seal and version have been checked."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if path.is_dir():
            saved = listing(map(str, sorted(path.glob("*.layersbm"))))
            hint = f"Name one of its files: {saved}." if saved else "It holds no saved result."
            raise InputError(f"{path} is a folder. {hint}")
        try:
            with path.open("rb") as file:
                data = file.read(4)
                data += file.read() if data == b"PK\x03\x04" else b""
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from error
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
            self.manifest: dict[str, Any] = json.loads(self._read(_MANIFEST, 1 << 24))
            ours, version = self.manifest["format"] == "layersbm", int(self.manifest["version"])
        except Exception as error:  # zipfile raises a dozen kinds on broken files
            if not data or _MANIFEST.encode() in data[:64] or _SEAL in data[-128:]:
                raise self.damaged("it is cut short or altered") from error
            ours = False
        if not ours:
            raise InputError(
                f"{path} is no result saved by layersbm, or its start is damaged. "
                "A file of edges must be read and fitted first."
            )
        if version > VERSION:
            raise InputError(
                f"{path} has format version {version}, from a newer layersbm; this one reads up "
                f"to version {VERSION}. Upgrade layersbm to open it."
            )
        if data[-_DIGITS:] != _checksum(data):
            raise self.damaged("it was altered after it was saved, for its checksum is wrong")

    def damaged(self, how: str) -> InputError:
        return InputError(f"{self.path} is damaged: {how}. Restore it from a copy, or fit again.")

    def table(self, name: str) -> pl.DataFrame:
        return pl.read_parquet(self._read(name))

    def _read(self, name: str, most: int = -1) -> bytes:
        with self._zip.open(name) as member:
            return member.read(most)
