"""Give each network of a batch its key, from which its seed and its file's name follow."""

import datetime as dt
import hashlib
import itertools
import json
import os
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence, Sized
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from layersbm.errors import InputError, suggest
from layersbm.network.frames import as_table

Keyed: TypeAlias = Iterator[tuple[Hashable, Any]]


def keyed(networks: Any, by: str | Sequence[str] | None) -> tuple[Keyed, int | None]:
    """Return each key with its network, one at a time, and how many there are if that is known."""
    if by is not None:
        return _parts(networks, [by] if isinstance(by, str) else list(by))
    if isinstance(networks, Mapping):
        return iter(networks.items()), len(networks)
    one_table = isinstance(networks, pl.LazyFrame) or hasattr(networks, "columns")
    if one_table or _is_path(networks) or not isinstance(networks, Iterable):
        raise InputError(
            "fit_many takes a dict or a list of networks or paths, or one long table with by= "
            f"naming the column that tells its networks apart; this is a {type(networks).__name__}."
        )
    if not isinstance(networks, Sized):
        rest = iter(networks)
        first = list(itertools.islice(rest, 1))
        networks = itertools.chain(first, rest)
        if first and not _is_path(first[0]):
            return enumerate(networks), None
    listed = list(networks)
    names = iter(_short_names([given for given in listed if _is_path(given)]))
    keys = [next(names) if _is_path(given) else number for number, given in enumerate(listed)]
    return zip(keys, listed, strict=True), len(listed)


def _is_path(given: object) -> bool:
    return isinstance(given, str | os.PathLike)


def _short_names(paths: Sequence[Any]) -> list[str]:
    """Each file's name, with as many of its folders as tell it from the others."""
    parts = [Path(os.path.abspath(path)).parts for path in paths]
    for twice, times in Counter(parts).most_common(1):
        if times > 1:
            raise InputError(f"{Path(*twice)} is listed {times} times. List each file once.")
    endings = Counter(each[-depth:] for each in parts for depth in range(1, len(each) + 1))
    return [
        "/".join(next(each[-n:] for n in range(1, len(each) + 1) if endings[each[-n:]] == 1))
        for each in parts
    ]


def _parts(given: Any, by: list[str]) -> tuple[Keyed, int]:
    table = as_table(given, "With by=, the networks", "one long table")
    for name in by:
        if name not in table.columns:
            raise InputError(f"by={name!r} names no column.{suggest(name, table.columns)}")
    keys = table.select(pl.col(name).alias(f"key {i}") for i, name in enumerate(by))
    rows = keys.with_row_index().group_by(keys.columns, maintain_order=True).agg("index")
    rest = table.drop(by)
    parts = (
        (key if len(by) > 1 else key[0], rest[index])
        for key, index in zip(rows.drop("index").iter_rows(), rows["index"], strict=True)
    )
    return parts, rows.height


def key_text(key: Hashable) -> str:
    """The key as text that is the same in every process and on every machine."""

    def plain(part: object) -> object:
        if isinstance(part, np.generic):
            return part.item()
        if isinstance(part, dt.date | dt.time | dt.timedelta | Decimal | os.PathLike):
            return str(part)
        raise InputError(
            f"The key {key!r} cannot name a result. Use text, numbers, dates or tuples of them."
        )

    return json.dumps(key, default=plain, ensure_ascii=False)


def file_stem(key: Hashable) -> str:
    """Readable, safe on every system, and distinct even for keys that differ only in case."""
    text = key_text(key)
    readable = re.sub(r"[\W_]+", "-", text).strip("-")[:40] or "network"
    return f"{readable}-{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:12]}"


def key_column(keys: Sequence[Hashable]) -> pl.Series:
    """In their own type if they share a plain one, or else as text."""
    kinds = {type(key) for key in keys if key is not None}
    if len(kinds) == 1 and not issubclass(kinds.pop(), tuple | os.PathLike):
        return pl.Series("key", keys)
    return pl.Series("key", map(str, keys), pl.String)
