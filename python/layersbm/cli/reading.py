"""The options by which every command reads its network."""

from __future__ import annotations

import argparse

from layersbm.io import read
from layersbm.network import Network


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add FILE and the options that say how to read it."""
    parser.add_argument("file", metavar="FILE", help="the edges")
    group = parser.add_argument_group("the network")
    for name in ("source", "target", "layer", "value", "time", "count"):
        group.add_argument(f"--{name}", metavar="COL")
    group.add_argument("--nodes", metavar="FILE")
    group.add_argument("--directed", action="store_true", default=None)


def network_from(args: argparse.Namespace) -> Network:
    """Read the network that the arguments describe."""
    names = ("source", "target", "layer", "value", "time", "count", "nodes", "directed")
    return read(args.file, **{name: getattr(args, name) for name in names})
