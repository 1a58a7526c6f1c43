"""The options by which every command reads its network."""

import argparse
from typing import Any

from layersbm.io import read
from layersbm.io.settings import FORMATS
from layersbm.network import Network

_PASSED_ON = (
    *("source", "target", "layer", "value", "count", "directed", "nodes", "collapse"),
    *("drop_interlayer", "format", "header", "comment", "encoding", "decimal", "day_first"),
    *("member", "network", "weight", "event", "bipartite", "types", "drop_incomplete"),
    *("series", "samples"),
)
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " "}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add FILE and the options that say how to read it."""
    parser.add_argument(
        "file",
        metavar="FILE",
        nargs="+",
        help="the edges, or - for standard input; several files are layers",
    )
    add_options(parser)


def add_options(parser: argparse.ArgumentParser) -> None:
    """Add the options alone, for a command that names its files in another way."""
    add = parser.add_argument_group(
        "the network", "COL is a column's name, or its position counting from 0."
    ).add_argument
    add("--source", metavar="COL", help="where an edge starts (default: source, from, src, ...)")
    add("--target", metavar="COL", help="where it ends (default: target, to, dst, ...)")
    add("--layer", metavar="COL", help="labels (default: layer)")
    add("--value", metavar="COL", help="ordered numbers")
    add("--time", metavar="COL", action="append", help="times; START,END for a start and an end")
    add("--count", metavar="COL", help="how many edges a row stands for")
    add("--no-count", dest="count", action="store_const", const=False, help="ignore weights")
    add("--weight", metavar="COL", help="a real number that measures each edge")
    add("--series", action="store_true", help="each column is a series: take their correlations")
    add("--samples", type=int, metavar="N", help="behind correlations (default: estimated)")
    add("--no-samples", dest="samples", action="store_const", const=False, help="they are none")
    add("--event", metavar="COL", help="the id of the message, paper or meeting of each row")
    add(
        "--bipartite",
        action=argparse.BooleanOptionalAction,
        help="sources and targets differ in kind",
    )
    add("--types", metavar="FILE", help="node and type: no group holds two types")
    add("--nodes", metavar="FILE", help="every node, for those without edges")
    add("--directed", action="store_const", const=True, help="default: what the file says, or not")
    add("--undirected", dest="directed", action="store_const", const=False, help="whatever it says")
    add("--collapse", action="store_true", help="count repeated edges once")
    add("--drop-interlayer", action="store_true", help="leave out rows that join two layers")
    add("--drop-incomplete", action="store_true", help="leave out rows without a target, say")

    add = parser.add_argument_group(
        "the file", "These are found from the content; an error names the one that is needed."
    ).add_argument
    add("--format", choices=FORMATS, metavar="NAME", help=", ".join(FORMATS))
    add("--header", action=argparse.BooleanOptionalAction, help="whether the columns have names")
    add("--separator", metavar="CHAR", help="between cells: a character, tab or space")
    add("--comment", metavar="TEXT", help="what begins a comment line")
    add("--no-comment", dest="comment", action="store_const", const=False, help="nothing does")
    add("--encoding", metavar="NAME", help="such as cp1251")
    add("--decimal", metavar="CHAR", help="the decimal mark")
    add("--day-first", action="store_const", const=True, help="01/02/2024 is in February")
    add("--month-first", dest="day_first", action="store_const", const=False, help="in January")
    add(
        "--sheet",
        metavar="NAME",
        action="append",
        help="of a workbook; several, or '*', are layers",
    )
    add("--member", metavar="NAME", help="the file within an archive")
    add("--network", metavar="NAME", help="the network within a Pajek project")


def read_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords for `read` that the arguments give."""
    times = [name for given in args.time or () for name in given.split(",")]
    return {name: getattr(args, name) for name in _PASSED_ON} | {
        "time": times[0] if len(times) == 1 else tuple(times) or None,
        "sheet": args.sheet[0] if len(args.sheet or ()) == 1 else args.sheet,
        "separator": _SEPARATORS.get(args.separator, args.separator),
    }


def network_from(args: argparse.Namespace) -> Network:
    """Read the network that the arguments describe."""
    return read(args.file if len(args.file) > 1 else args.file[0], **read_options(args))
