"""The paths of a command: none may harm another, or a file that is not an earlier result."""

import itertools
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeAlias

import polars as pl

from layersbm.errors import InputError
from layersbm.storage.saving import SUFFIX

Places: TypeAlias = list[tuple[str, Path]]
"""Each path with the option that names it."""

# The tables in a folder of results, each with columns by which it is known for ours.
FIT_TABLES = {
    "groups": ("node", "group"),
    "communities": ("node", "community"),
    "edges": ("source_group", "target_group", "bin"),
    "bins": ("bin", "edges"),
    "memberships": ("node", "bin", "group"),
    "flows": ("bin", "from_group", "to_group"),
    "block_counts": ("bin", "source_group", "target_group"),
    "changes": ("bin", "share_before", "share_after"),
    "descriptions": ("group", "chief_nodes", "description"),
    "moves": ("node", "from_group", "to_group"),
    "ranking": ("degree_corrected", "description_length"),
}
POSTERIOR_TABLES = {
    "groups": ("node", "group", "probability"),
    "probabilities": ("node", "group", "probability"),
    "n_groups": ("n_groups", "probability"),
    "change_points": ("change_point", "probability"),
    "traces": ("chain", "draw"),
    "diagnostics": ("quantity", "r_hat"),
}
OF_POSTERIOR = {f"posterior_{name}.csv": known for name, known in POSTERIOR_TABLES.items()}
OF_POSTERIOR |= {f"best{SUFFIX}": ()}
OF_FIT = {f"{n}.{kind}": known for n, known in FIT_TABLES.items() for kind in ("csv", "parquet")}
OF_FIT |= {f"fit{SUFFIX}": (), f"ranking{SUFFIX}": ()}
_COLUMNS = OF_FIT | OF_POSTERIOR
_HEADER_BYTES = 1 << 20


def are_same(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    return os.path.realpath(first) == os.path.realpath(second)


def check_apart(outputs: Places, inputs: Places) -> None:
    for (flag, path), (_, given) in itertools.product(outputs, inputs):
        if are_same(path, given):
            raise InputError(f"{flag} would write over the input {given}. Choose another place.")


def check_distinct(outputs: Places) -> None:
    for (flag, path), (other_flag, other) in itertools.permutations(outputs, 2):
        is_within = Path(os.path.realpath(other)) in Path(os.path.realpath(path)).parents
        if flag != other_flag and (is_within or are_same(path, other)):
            raise InputError(
                f"{flag} and {other_flag} would both write to {other}. Give each its own place."
            )


def check_replaceable(outputs: Places) -> None:
    for flag, path in outputs:
        if path.is_file() and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
            raise InputError(
                f"{flag} would replace {path}, which is read-only. Choose another place, or make "
                "it writable."
            )


def check_ours(paths: Iterable[Path]) -> None:
    for path in paths:
        if path.exists() and not _is_ours(path):
            raise InputError(
                f"--out would write over {path}, which is no result of layersbm. Move it, or "
                "choose another folder."
            )


def earlier_results(folder: Path, names: Iterable[str], spared: Places) -> Iterator[Path]:
    for path in (folder / name for name in names):
        if _is_ours(path) and not any(are_same(path, given) for _, given in spared):
            yield path


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            head = file.readline(_HEADER_BYTES).decode(errors="replace")
        if path.suffix == SUFFIX or not head:
            return not head or head.startswith("PK")
        if path.suffix == ".parquet":
            head = ",".join(pl.scan_parquet(path, glob=False).collect_schema())
    except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return False
    return all(column in head for column in _COLUMNS[path.name])
