"""Show how a file is read: its nodes, edges and layers, and the columns taken."""

import argparse
import warnings

from layersbm.cli import reading
from layersbm.errors import LayerSBMWarning
from layersbm.export.documents import as_json
from layersbm.network.overview import describe, facts


def add_arguments(parser: argparse.ArgumentParser) -> None:
    reading.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print JSON in place of the summary")


def run(args: argparse.Namespace) -> None:
    with warnings.catch_warnings():
        # Every warning is among the summary's notes.
        warnings.simplefilter("ignore", LayerSBMWarning)
        network = reading.network_from(args)
    print(as_json(facts(network)) if args.json else describe(network, with_pairs=True))
