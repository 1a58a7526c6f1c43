"""Where the result of `fit` or `select` goes."""

from __future__ import annotations

import argparse
from pathlib import Path

import polars as pl

from layersbm.errors import InputError
from layersbm.result.fit import Fit
from layersbm.result.ranking import Ranking
from layersbm.storage.files import as_path, check_writable, write_whole
from layersbm.storage.saving import SUFFIX

_TABLES = ("groups", "edges", "bins", "memberships", "flows", "block_counts")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the result")
    group.add_argument(
        "--out", metavar="DIR", help=f"write the tables (groups.csv, ...) and fit{SUFFIX} here"
    )


def check(args: argparse.Namespace) -> None:
    """Refuse before the fit what would fail after it."""
    if args.out is None:
        return
    folder = as_path("--out", args.out)
    check_writable(folder)
    for given in filter(None, (args.file, args.nodes)):
        for table in (folder / f"{name}.csv" for name in (*_TABLES, "ranking")):
            if table.exists() and Path(given).exists() and table.samefile(given):
                raise InputError(
                    f"--out would write over the input {given}. Choose another folder."
                )


def hand_over(args: argparse.Namespace, result: Fit | Ranking) -> None:
    try:
        if args.out is not None:
            _write(as_path("--out", args.out), result)
    finally:
        print(result)


def _write(folder: Path, result: Fit | Ranking) -> None:
    """The saved result comes first, since the tables can be had from it."""
    if isinstance(result, Ranking):
        result.save(folder / f"ranking{SUFFIX}")
        write_table(result.table, folder / "ranking.csv")
        result = result.best
    result.save(folder / f"fit{SUFFIX}")
    for name in _TABLES:
        write_table(getattr(result, name), folder / f"{name}.csv")


def write_table(table: pl.DataFrame, path: Path) -> None:
    write_whole(path, table.write_csv().encode())
