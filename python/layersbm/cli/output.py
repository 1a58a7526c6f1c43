"""Where the result of `fit` or `select` goes."""

import argparse
from pathlib import Path

import polars as pl

from layersbm.base.extras import require
from layersbm.base.files import as_path, check_writable, write_whole
from layersbm.errors import InputError
from layersbm.export.flat import as_csv, as_parquet
from layersbm.network import Network
from layersbm.result.fit import Fit
from layersbm.result.ranking import Ranking, best_of
from layersbm.storage.saving import SUFFIX

_TABLES = ("groups", "edges", "bins", "memberships", "flows", "block_counts")
_LEAST_BYTES_PER_ROW = 10  # edges.csv has five columns or more


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the result")
    group.add_argument(
        "--out", metavar="DIR", help=f"write the tables (CSV and Parquet) and fit{SUFFIX} here"
    )
    group.add_argument("--report", metavar="FILE", help="write an HTML page of figures and nodes")
    group.add_argument("--graphml", metavar="FILE", help="write the network and groups for Gephi")
    group.add_argument("--json", action="store_true", help="print JSON in place of the summary")


def check(args: argparse.Namespace, network: Network) -> None:
    """Refuse before the fit what would fail after it."""
    outputs: dict[Path, str] = {}
    if args.out is not None:
        folder = as_path("--out", args.out)
        check_writable(folder, _LEAST_BYTES_PER_ROW * network.edges.height)
        names = [
            f"{name}.{kind}"
            for name in (*_TABLES, "moves", "ranking")
            for kind in ("csv", "parquet")
        ]
        outputs |= {folder / name: "--out" for name in names}
    for flag, file in (("--graphml", args.graphml), ("--report", args.report)):
        if file is not None:
            path = as_path(flag, file)
            if path.is_dir():
                raise InputError(f"{flag} takes the name of a file, and {path} is a folder.")
            check_writable(path.parent)
            outputs[path] = flag
    if args.report is not None:
        require("matplotlib", "plot")
    for given in filter(None, (args.file, args.nodes, args.types, getattr(args, "fixed", None))):
        for path, flag in outputs.items():
            if path.exists() and Path(given).exists() and path.samefile(given):
                raise InputError(
                    f"{flag} would write over the input {given}. Choose another place."
                )


def hand_over(args: argparse.Namespace, result: Fit | Ranking) -> None:
    try:
        if args.out is not None:
            _write(as_path("--out", args.out), result)
        if args.graphml is not None:
            best_of(result).write_graphml(args.graphml)
        if args.report is not None:
            result.report(args.report, title=Path(args.file).name)
    finally:
        print(result.to_json() if args.json else result)


def _write(folder: Path, result: Fit | Ranking) -> None:
    """The saved result comes first, since the tables can be had from it."""
    if isinstance(result, Ranking):
        result.save(folder / f"ranking{SUFFIX}")
        _write_both_forms(result.table, folder / "ranking.csv")
        result = result.best
    result.save(folder / f"fit{SUFFIX}")
    for name in (*_TABLES, *["moves"] * result.model.moving):
        _write_both_forms(getattr(result, name), folder / f"{name}.csv")


def _write_both_forms(table: pl.DataFrame, path: Path) -> None:
    write_table(table, path)
    write_whole(path.with_suffix(".parquet"), as_parquet(table))


def write_table(table: pl.DataFrame, path: Path) -> None:
    write_whole(path, as_csv(table))
