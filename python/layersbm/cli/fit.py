"""Find the groups, their hierarchy and the bins under one model."""

import argparse
from functools import partial

from layersbm.cli import output, reading, running, searching
from layersbm.fitting.fit import fit
from layersbm.io.reading import read_node_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    reading.add_arguments(parser)
    searching.add_arguments(parser, one_model=True)
    searching.add_resuming(parser).add_argument(
        "--fixed", metavar="FILE", help="node and group, for the nodes whose groups are known"
    )
    running.add_arguments(parser)
    output.add_arguments(parser)


def run(args: argparse.Namespace) -> None:
    network = reading.network_from(args)
    options = searching.options_from(args) | searching.resuming_from(args)
    options["fixed"] = args.fixed and read_node_table(args.fixed)
    facts = output.facts_from(args, network)
    output.check(args, network, ranks=False)
    running.deliver(
        partial(fit, network, searching.model_from(args), **options, **running.options_from(args)),
        partial(output.hand_over, args, facts),
    )
