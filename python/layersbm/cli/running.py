"""The options of every command that runs for long, and its answer to Ctrl-C."""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from layersbm.base.extras import require
from layersbm.errors import InputError, Interrupted
from layersbm.search.executors import ExecutorLost

T = TypeVar("T")

_CONNECT_SECONDS = 10


def add_arguments(parser: argparse.ArgumentParser, *, cluster: bool = False) -> None:
    group = parser.add_argument_group("running")
    group.add_argument("--seed", type=int, metavar="N", help="repeats a run (default: drawn)")
    group.add_argument("--threads", type=int, metavar="N", help="(default: one for each core)")
    group.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="then give the best result so far"
    )
    group.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a bar (default: in a terminal, after a second)",
    )
    if cluster:
        group.add_argument("--scheduler", metavar="ADDRESS", help="search on this Dask cluster")


def options_from(args: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in ("seed", "threads", "time_limit", "progress")}


@contextmanager
def executor_from(args: argparse.Namespace) -> Iterator[Any]:
    """A client of the cluster that --scheduler names, or None."""
    if args.scheduler is None:
        yield None
        return
    connect = require("distributed", "dask").Client
    try:
        client = connect(args.scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {args.scheduler}: {error}") from error
    with client:
        yield client


def deliver(compute: Callable[[], T], hand_over: Callable[[T], None]) -> T:
    """Hand over the result; after Ctrl-C or the loss of a worker, the best so far."""
    try:
        result = compute()
    except Interrupted as interrupted:
        print("layersbm: stopping; Ctrl-C again gives up the result so far", file=sys.stderr)
        hand_over(interrupted.result)
        raise
    except ExecutorLost as lost:
        if lost.result is not None:
            hand_over(lost.result)
        raise
    hand_over(result)
    return result
