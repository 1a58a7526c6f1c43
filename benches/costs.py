"""What `select`, merging many layers and a single thread cost beside a default fit.

    python benches/costs.py DATA

Each pair of calls is timed in turns, so that a machine whose speed drifts slows both alike.
"""

import argparse
import statistics
import warnings
from functools import partial
from pathlib import Path

import layersbm as sbm
import polars as pl
from comparison import planted
from comparison.ours import timed


def generated(name):
    rows, _ = planted.planted(*planted.CASES[name])
    return sbm.Network(pl.DataFrame(rows, schema=["source", "target", "layer"]))


def row(name, call, network, seeds, **options):
    pairs = []
    for seed in range(1, seeds + 1):
        usual = {"network": network, "seed": seed, "progress": False}
        _, usual_seconds = timed(partial(sbm.fit, **usual))
        result, seconds = timed(partial(call, **usual, **options))
        pairs.append((seconds, seconds / usual_seconds, result.description_length))
    seconds, ratios, lengths = zip(*pairs, strict=True)
    ratio = f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
    print(
        f"| {name} | {max(lengths):,.0f} | {statistics.median(seconds):.1f} | {ratio} |", flush=True
    )


def selected(**options):
    return sbm.select(**options).best


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--seeds", type=int, default=5)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    large = {name: generated(name) for name in ("planted-10k", "planted-100k")}
    small = {
        name: sbm.read(args.data / f"{name}.csv", directed=True)
        for name in ("physicians", "congress-terms")
    }
    airlines = pl.read_csv(args.data / "airports.csv").drop("km").rename({"airline": "layer"})

    print("| Call | Σ, worst | Seconds | Times a default fit |\n|---|--:|--:|--:|")
    for name, network in (small | large).items():
        row(f"`select`: {name}", selected, network, args.seeds)
    for name, network in large.items():
        row(f"`threads=1`: {name}", sbm.fit, network, args.seeds, threads=1)
    network = sbm.Network(airlines, directed=True)
    row('`bins="auto"`: the airlines of airports', sbm.fit, network, args.seeds, bins="auto")


if __name__ == "__main__":
    main()
