"""Say whether cohorts differ, and between which groups, where each layer is a subject."""

import argparse
from pathlib import Path

import polars as pl

from layersbm.base.files import as_path
from layersbm.cli import places, sample
from layersbm.cli.output import write_table
from layersbm.fitting.cohorts import compare_cohorts
from layersbm.io.detecting import read_edges
from layersbm.io.reading import naming
from layersbm.io.settings import Settings
from layersbm.network.cells.labels import is_gap
from layersbm.storage.saving import SUFFIX


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("fit", metavar="FIT", help=f"a saved fit or ranking, such as fit{SUFFIX}")
    add("cohorts", metavar="FILE", help="a table with a header: the layers, and their cohorts")
    add("--fact", metavar="COL", help="the column of cohorts, if there are several")
    add("--level", type=int, default=0, metavar="N", help="of the hierarchy (default: 0)")
    add("--seed", type=int, default=0, metavar="N", help="of the random deals (default: 0)")
    add("--out", metavar="FILE", help="write the whole table here, as CSV")


def run(args: argparse.Namespace) -> None:
    out = None if args.out is None else as_path("--out", args.out)
    if out is not None:
        places.check_apart([("--out", out)], [("FILE", Path(x)) for x in (args.fit, args.cohorts)])
        places.check_replaceable([("--out", out)])
    fit = sample.fit_from(args)
    with naming(args.cohorts):
        table = read_edges(args.cohorts, Settings(header=True, of_nodes=True)).table
    table = table.with_columns(x.set(is_gap(x), None) for x in table if x.dtype == pl.String)
    found = compare_cohorts(fit, table, fact=args.fact, level=args.level, seed=args.seed)
    if out is not None:
        write_table(found.table, out)
    print(found)
