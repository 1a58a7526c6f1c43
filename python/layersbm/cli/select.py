"""Rank the models: do the layers matter, and in which way?"""

import argparse
from functools import partial

from layersbm.cli import output, reading, running, searching
from layersbm.fitting.select import select, variants_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    reading.add_arguments(parser)
    searching.add_arguments(parser, one_model=False)
    searching.add_resuming(parser)
    running.add_arguments(parser, cluster=True)
    output.add_arguments(parser)


def run(args: argparse.Namespace) -> None:
    network = reading.network_from(args)
    models = variants_of(searching.shared_model(args), args.overlapping)
    options = searching.options_from(args) | searching.resuming_from(args)
    options |= running.options_from(args)
    options |= {name: getattr(args, name) for name in ("overlapping", "moving", "assortative")}
    facts = output.facts_from(args, network)
    output.check(args, network, ranks=True)
    with running.executor_from(args) as executor:
        running.deliver(
            partial(select, network, models, executor=executor, **options),
            partial(output.hand_over, args, facts),
        )
