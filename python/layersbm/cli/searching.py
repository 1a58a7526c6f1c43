"""The options that choose a model and steer the search."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import polars as pl

from layersbm.errors import InputError
from layersbm.export.flat import without_guards
from layersbm.layers.plan import is_window
from layersbm.model import DEFAULT_MODEL, Layers, Model, Priors, Repeats
from layersbm.result.ranking import best_of
from layersbm.storage.saving import SUFFIX, load


def add_arguments(parser: argparse.ArgumentParser, *, one_model: bool) -> None:
    group = parser.add_argument_group("the model" if one_model else "the models")
    if one_model:
        group.add_argument(
            "--model",
            choices=get_args(Layers),
            default=DEFAULT_MODEL.layers,
            help="how the layers enter (default: %(default)s)",
        )
        group.add_argument(
            "--no-degree-correction", action="store_true", help="the nodes of a group are alike"
        )
    group.add_argument(
        "--overlapping",
        action="store_true",
        help="a node may be in several groups" if one_model else "rank overlapping models too",
    )
    group.add_argument(
        "--moving",
        action="store_true",
        help="nodes may change groups from bin to bin" if one_model else "rank moving groups too",
    )
    group.add_argument(
        "--assortative",
        action="store_true",
        help="the groups are communities only" if one_model else "rank models of communities too",
    )
    group.add_argument("--flat", action="store_true", help="no hierarchy of groups")
    group.add_argument(
        "--priors",
        choices=get_args(Priors),
        default=DEFAULT_MODEL.priors,
        help="conditional takes who is active as given, and exact is the paper's model (default: "
        "%(default)s, which is conditional wherever the model allows)",
    )
    group.add_argument(
        "--repeats",
        choices=get_args(Repeats),
        default=DEFAULT_MODEL.repeats,
        help="count the records that echo no other, each record, each pair of nodes once, or each "
        "of its runs through the layers (default: %(default)s)",
    )

    group = parser.add_argument_group("the search")
    group.add_argument(
        "--bins",
        action="append",
        metavar="BINS",
        help="auto, none, 7d, cut points such as 100,500, or a file like bins.csv; with two "
        "axes, COL=BINS for each (default: values and times are searched, labels stay apart)",
    )
    group.add_argument("--max-bins", type=int, default=200, metavar="N", help="(default: 200)")
    group.add_argument(
        "--n-groups", type=group_range, metavar="N", help="a number, or LOW,HIGH (default: found)"
    )
    group.add_argument(
        "--effort", type=float, default=1, metavar="X", help="0.1 is a first look, 10 is thorough"
    )


def add_resuming(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("going on")
    group.add_argument("--start", metavar="FILE", help="a saved fit to improve on")
    group.add_argument(
        "--checkpoint", metavar="FILE", help="save as it goes; the same command carries on from it"
    )
    return group


def model_from(args: argparse.Namespace) -> Model:
    return replace(
        shared_model(args),
        layers=args.model,
        degree_corrected=not args.no_degree_correction,
        overlapping=args.overlapping,
        moving=args.moving,
        assortative=args.assortative,
    )


def shared_model(args: argparse.Namespace) -> Model:
    """The model of the options that `fit` and `select` share."""
    return Model(nested=not args.flat, priors=args.priors, repeats=args.repeats)


def options_from(args: argparse.Namespace) -> dict[str, Any]:
    options = {name: getattr(args, name) for name in ("max_bins", "n_groups", "effort")}
    return options | {"bins": _bins(args.bins or [])}


def resuming_from(args: argparse.Namespace) -> dict[str, Any]:
    start = None if args.start is None else best_of(load(args.start))
    return {"start": start, "checkpoint": args.checkpoint}


def group_range(text: str) -> int | tuple[int, int]:
    low, comma, high = text.partition(",")
    try:
        return (int(low), int(high)) if comma else int(low)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give a number or LOW,HIGH, not {text!r}") from None


def _bins(given: list[str]) -> Any:
    by_column = [text.split("=", 1) for text in given if "=" in text and not Path(text).is_file()]
    if len(by_column) == len(given):
        return {column: _axis_bins(text) for column, text in by_column} or None
    if len(given) > 1:
        raise InputError("To give --bins twice, name each axis: --bins COL=BINS.")
    return _axis_bins(given[0])


def _axis_bins(text: str) -> Any:
    suffix = Path(text).suffix.lower()
    if suffix == SUFFIX:
        return best_of(load(text)).bins
    if suffix in (".csv", ".parquet"):
        try:
            if suffix == ".parquet":
                return pl.read_parquet(text, glob=False)
            table = pl.read_csv(text, try_parse_dates=True, infer_schema_length=None, glob=False)
            return without_guards(table)
        except (OSError, pl.exceptions.PolarsError) as error:
            cause = str(error).partition("\n")[0]
            raise InputError(f"--bins cannot read {text}: {cause}") from error
    is_word = text.isalpha() or is_window(text)
    return text if is_word else [_cut(part.strip()) for part in text.split(",")]


def _cut(text: str) -> int | float | str:
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return text
