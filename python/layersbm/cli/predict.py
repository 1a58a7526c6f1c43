"""Predict missing edges, spurious edges or unknown layers from a saved fit.

The answer is a CSV table. It comes from the fit alone, or with --sample from its posterior.
"""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import polars as pl

from layersbm import predict
from layersbm.base.files import as_path, check_writable, remove_unfinished
from layersbm.cli import places, running, sample
from layersbm.cli.output import write_table
from layersbm.errors import InputError
from layersbm.export.flat import as_csv
from layersbm.io.detecting import read_edges
from layersbm.io.reading import naming
from layersbm.io.settings import Settings
from layersbm.network.columns import Wanted
from layersbm.posterior.result import Posterior
from layersbm.result.fit import Fit

Question = Callable[[Fit | Posterior], pl.DataFrame]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the question (one of the first four)")
    one = group.add_mutually_exclusive_group(required=True)
    one.add_argument("--edges", metavar="FILE", help="how likely are the missing edges in FILE?")
    one.add_argument("--layers", metavar="FILE", help="in which layer is each edge in FILE?")
    one.add_argument(
        "--candidates",
        nargs="*",
        metavar="NODE",
        help="the likeliest new edges of these nodes, or all",
    )
    one.add_argument("--spurious", action="store_true", help="the least likely of the fit's edges")
    group.add_argument("--top", type=int, metavar="N", help="list only the best N")
    group.add_argument("--layer", nargs="+", metavar="LABEL", help="candidates in this layer only")
    group.add_argument("--incoming", action="store_true", help="candidates that point to the node")
    group.add_argument("--sample", action="store_true", help="average over the posterior")
    group.add_argument("--out", metavar="FILE", help="(default: standard output)")
    sample.add_fit_and_chains(parser)


def run(args: argparse.Namespace) -> None:
    if (given := list(sample.options_from(args))) and not args.sample:
        raise InputError(f"--{given[0].replace('_', '-')} is an option of --sample: add that.")
    fit = sample.fit_from(args)
    question, out = _question(args, fit), _destination(args)

    def answer(basis: Fit | Posterior) -> None:
        table = question(basis)
        if out is None:
            sys.stdout.write(as_csv(table).decode())
        else:
            write_table(table, out)
        if isinstance(basis, Posterior):
            print(basis, file=sys.stderr)

    if args.sample:
        question(fit)  # a bad question should fail before the chains run
        running.deliver(sample.sampler(fit, args), answer)
    else:
        answer(fit)


def _question(args: argparse.Namespace, fit: Fit) -> Question:
    top = {} if args.top is None else {"top": args.top}
    if args.candidates is not None:
        nodes = args.candidates or None
        return partial(
            predict.candidates, nodes=nodes, layer=args.layer, incoming=args.incoming, **top
        )
    if args.layer or args.incoming:
        raise InputError("--layer and --incoming go with --candidates.")
    if args.spurious:
        return partial(predict.spurious, **top)
    if args.layers is not None:
        return partial(predict.layers, pairs=_pairs(args.layers, fit), **top)
    if top:
        raise InputError("--edges answers for every row of its file, so it takes no --top.")
    return partial(predict.edges, pairs=_pairs(args.edges, fit))


def _destination(args: argparse.Namespace) -> Path | None:
    if args.out is None:
        return None
    out = as_path("--out", args.out)
    if out.is_dir():
        raise InputError(f"--out names a file here, such as {out / 'predictions.csv'}.")
    inputs = [("FILE", Path(given)) for given in (args.fit, args.edges, args.layers) if given]
    places.check_apart([("--out", out)], inputs)
    places.check_replaceable([("--out", out)])
    check_writable(out.parent)
    remove_unfinished(out.parent, out.name)
    return out


def _pairs(path: str, fit: Fit) -> pl.DataFrame:
    """Without a header, the columns are the source, the target and then the axes."""
    network = fit.network
    with naming(path):
        given = read_edges(path, Settings(wanted=Wanted(0, 1)))
    table = given.table.with_columns(pl.col(pl.String).replace("", None))
    if given.headed:
        return table
    names = [network._columns.source, network._columns.target]
    names += [axis.column for axis in network._coded.axes]
    return table.rename(dict(zip(table.columns, names, strict=False)))
