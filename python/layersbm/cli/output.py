"""Where the result of `fit` or `select` goes."""

import argparse
import os
from pathlib import Path

import polars as pl

from layersbm.base.extras import require
from layersbm.base.files import (
    as_path,
    check_writable,
    remove_unfinished,
    write_whole,
    written_together,
)
from layersbm.base.wording import listing
from layersbm.cli import places
from layersbm.errors import InputError, warn
from layersbm.export.documents import as_json, described_document
from layersbm.export.flat import as_parquet, csv_pieces
from layersbm.io.reading import naming, read_node_table
from layersbm.network import Network
from layersbm.network.node_tables import by_node
from layersbm.result import summary
from layersbm.result.fit import Fit, Level
from layersbm.result.ranking import Ranking, best_of
from layersbm.storage.saving import SUFFIX

_TABLES = ("groups", "edges", "bins", "memberships", "flows", "block_counts", "changes")
_LEAST_BYTES_PER_ROW = 10  # edges.csv has five columns or more


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the result")
    group.add_argument(
        "--out", metavar="DIR", help=f"write the tables (CSV and Parquet) and fit{SUFFIX} here"
    )
    group.add_argument("--report", metavar="FILE", help="write an HTML page of figures and nodes")
    group.add_argument(
        "--facts", metavar="FILE", help="a row for each node, with columns that describe the groups"
    )
    group.add_argument("--graphml", metavar="FILE", help="write the network and groups for Gephi")
    group.add_argument(
        "--level",
        type=_level,
        default=0,
        metavar="N",
        help="what stands as the groups in --out and --graphml: a level of the hierarchy, or "
        "communities (default: 0)",
    )
    group.add_argument("--json", action="store_true", help="print JSON in place of the summary")


def _level(text: str) -> Level:
    if text != "communities" and not text.isdecimal():
        raise argparse.ArgumentTypeError(f"give a number from 0, or communities, not {text!r}")
    return int(text) if text.isdecimal() else "communities"


def facts_from(args: argparse.Namespace, network: Network) -> pl.DataFrame | None:
    """The table of `--facts`, which is refused before the fit if it does not suit the network."""
    if args.facts is None:
        return None
    facts = read_node_table(args.facts)
    with naming(args.facts):
        by_node(network._node_table, facts, "--facts")
    return facts


def check(args: argparse.Namespace, network: Network, *, ranks: bool) -> None:
    """Refuse before the fit what would fail after it, or cost a file."""
    files = _given(args, "graphml", "report", "checkpoint")
    for flag, path in files:
        if path.is_dir():
            raise InputError(f"{flag} takes the name of a file, and {path} is a folder.")
    if args.report is not None:
        require("matplotlib", "plot")
    folder = None if args.out is None else as_path("--out", args.out)
    results = [("--out", folder / name) for name in places.OF_FIT if folder]
    inputs, earlier = _inputs(args), _earlier(args)
    places.check_distinct(results + files)
    places.check_apart(files, inputs)
    # A run may carry on from its own checkpoint, and improve the result in its own folder.
    places.check_apart(_given(args, "graphml", "report"), earlier)
    places.check_replaceable(files)
    if folder is not None:
        unwritten = ["moves"] * (not args.moving) + ["ranking"] * (not ranks)
        written = [path for _, path in results if path.stem not in unwritten]
        places.check_apart([("--out", path) for path in written], inputs)
        places.check_ours(written)
        places.check_replaceable([("--out", path) for path in (*written, *_outdated(args, folder))])
        check_writable(folder, _LEAST_BYTES_PER_ROW * network.edges.height)
    for _, path in _given(args, "graphml", "report"):
        check_writable(path.parent)
        remove_unfinished(path.parent, path.name)


def _given(args: argparse.Namespace, *names: str) -> places.Places:
    named = ((f"--{name}", getattr(args, name, None)) for name in names)
    return [(flag, as_path(flag, file)) for flag, file in named if file is not None]


def _inputs(args: argparse.Namespace) -> places.Places:
    edges = [("FILE", as_path("FILE", file)) for file in args.file]
    return edges + _given(args, "nodes", "types", "fixed", "facts")


def _earlier(args: argparse.Namespace) -> places.Places:
    """The inputs that may be results of an earlier run."""
    bins = (Path(part) for text in args.bins or () for part in (text, text.partition("=")[2]))
    return _given(args, "start") + [("--bins", path) for path in bins if os.path.isfile(path)]


def _outdated(args: argparse.Namespace, folder: Path) -> list[Path]:
    spared = _inputs(args) + _earlier(args) + _given(args, "graphml", "report", "checkpoint")
    return list(places.earlier_results(folder, places.OF_FIT | places.OF_POSTERIOR, spared))


def hand_over(args: argparse.Namespace, facts: pl.DataFrame | None, result: Fit | Ranking) -> None:
    top = len(best_of(result)._solution.levels) - 1
    # How many levels there are is known only now, and too high a one must not cost the fit.
    level = args.level if args.level == "communities" else min(args.level, top)
    if level != args.level:
        warn(f"The fit has no level {args.level}, so its highest, {top}, is written.")
    try:
        if args.out is not None:
            folder = as_path("--out", args.out)
            with written_together(folder, _outdated(args, folder)):
                _write(folder, result, facts, level)
        if args.graphml is not None:
            best_of(result).write_graphml(args.graphml, level=level)
        if args.report is not None:
            title = listing(Path(file).name for file in args.file)
            result.report(args.report, title=title, facts=facts)
    finally:
        print(_printed(result, facts, as_document=args.json))


def _printed(result: Fit | Ranking, facts: pl.DataFrame | None, *, as_document: bool) -> str:
    if as_document:
        return result.to_json() if facts is None else as_json(described_document(result, facts))
    if isinstance(result, Ranking):
        return summary.of_ranking(result, facts).text()
    return summary.of_fit(result, facts).text()


def _write(folder: Path, result: Fit | Ranking, facts: pl.DataFrame | None, level: Level) -> None:
    if isinstance(result, Ranking):
        result.save(folder / f"ranking{SUFFIX}")
        _write_both_forms(result.table, folder / "ranking.csv")
        result = result.best
    result.save(folder / f"fit{SUFFIX}")
    at_level = result._at(level)
    for name in (*_TABLES, *["moves"] * result.model.moving):
        _write_both_forms(
            getattr(result if name == "bins" else at_level, name), folder / f"{name}.csv"
        )
    _write_both_forms(result.communities, folder / "communities.csv")
    _write_both_forms(result.describe(facts, level=level), folder / "descriptions.csv")


def _write_both_forms(table: pl.DataFrame, path: Path) -> None:
    write_table(table, path)
    write_whole(path.with_suffix(".parquet"), as_parquet(table))


def write_table(table: pl.DataFrame, path: Path) -> None:
    write_whole(path, csv_pieces(table))
