"""Fit many files. Run it again to do only what is missing or has changed.

The exit code is 1 if any network failed.
"""

import argparse
from functools import partial
from pathlib import Path

from layersbm.base.files import as_path
from layersbm.batch import Batch, fit_many
from layersbm.cli import output, reading, running, searching
from layersbm.errors import InputError
from layersbm.result.summary import of_batch


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="the edges of one network each")
    parser.add_argument(
        "--out", required=True, metavar="DIR", help="save each fit, and summary.csv, here"
    )
    reading.add_options(parser)
    searching.add_arguments(parser, one_model=True)
    running.add_arguments(parser, cluster=True)


def run(args: argparse.Namespace) -> int:
    summary = as_path("--out", args.out) / "summary.csv"
    if any(Path(file).resolve() == summary.resolve() for file in args.files):
        raise InputError(f"--out would write over the input {summary}. Choose another folder.")
    options = reading.read_options(args) | searching.options_from(args) | running.options_from(args)

    def hand_over(batch: Batch) -> None:
        output.write_table(batch.table, summary)
        print(of_batch(batch.table, summary).text())

    with running.executor_from(args) as executor:
        options |= {"out": args.out, "executor": executor}
        compute = partial(fit_many, args.files, searching.model_from(args), **options)
        return int(running.deliver(compute, hand_over).table["error"].count() > 0)
