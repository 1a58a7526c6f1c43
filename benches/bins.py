"""The search for bins: what it finds and what that costs, on real and on planted networks.

    python benches/bins.py [real] [large] [scaling] [regimes] [alarms] [--threads 1] [--data DIR]

`real` and `large` need the real networks. The peer's figures are those of graph-tool 2.45 on one
core, with the best number of quantile bins and the best of three seeds: it cannot search for bins.
"""

import argparse
import itertools
import multiprocessing
import os
import resource
import sys
import time
import warnings
from pathlib import Path

import layersbm as sbm
import numpy as np
import polars as pl

PEER = {
    "highschool-day1": ({"time": "t"}, "44,291.7 nats in about 5 s, with 20 bins"),
    "airport-pairs": ({"value": "km"}, "249,728.2 nats in about 45 s, with 5 bins"),
}


def timed_fit(args, name, network, seed=1, **options):
    began, used = time.perf_counter(), time.process_time()
    with warnings.catch_warnings(action="ignore"):
        fit = sbm.fit(network, seed=seed, threads=args.threads, progress=False, **options)
    seconds, used = time.perf_counter() - began, time.process_time() - used
    print(
        f"{name}: {fit.description_length:,.1f} nats, {fit.n_groups} groups, {fit.n_bins} bins"
        f"{' (at max_bins)' * fit.at_max_bins} in {seconds:.1f} s ({used:.1f} s of CPU)",
    )
    return fit, seconds


def real(args):
    for name, (columns, peer) in PEER.items():
        network = sbm.read(args.data / f"{name}.csv", **columns)
        each = sbm.Model()  # It counts every record, as the peer does.
        fits = [timed_fit(args, f"{name}, seed {n}", network, n, model=each)[0] for n in (1, 2, 3)]
        print(f"  graph-tool: {peer}\n  cuts, seed 1: {fits[0].change_points}")
        if name == "highschool-day1":
            classes = pl.read_csv(args.data / "highschool.nodes.csv")
            for fit in fits:
                print(f"  groups from the top (pupils in their class): {top_levels(fit, classes)}")
    bikes = sbm.read(args.data / "bikes.csv", time=("start", "end"), directed=True)
    timed_fit(args, "bikes", bikes)


def top_levels(fit, classes):
    """For each of the three top levels, its groups and the share of pupils in their main class."""
    pupils = fit.groups.join(classes, "node").filter(pl.col("class") != "teacher")
    main = pl.col("class") == pl.col("class").mode().sort().first()
    return ", ".join(
        f"{pupils[level].n_unique()} ({pupils.select(main.over(level).mean()).item():.0%})"
        for level in fit.groups.columns[:-4:-1]
    )


def large(args):
    """In a process of its own, so that the peak of memory is this fit's."""
    process = multiprocessing.get_context("spawn").Process(target=mathoverflow, args=[args])
    process.start()
    process.join()


def mathoverflow(args):
    network = sbm.read(args.data / "mathoverflow.csv", layer="layer", time="t", directed=True)
    fit, searched = timed_fit(args, "mathoverflow", network)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(
        f"  at most {peak / (1e6 if sys.platform == 'darwin' else 1e3):,.0f} MB; the aim is 1,000"
    )
    deciles = np.quantile(network.edges["t"], np.arange(1, 10) / 10)
    for name, bins in ("the bins found", fit.bins), ("ten bins of time", deciles):
        _, given = timed_fit(args, f"  given {name}", network, bins=bins)
        print(f"    searching takes {searched / given:.1f} times as long; the aim is 5")


def scaling(args):
    times = []
    for edges in (10_000, 100_000, 1_000_000):
        truth = sbm.generate.regimes(nodes=edges // 50, edges=edges, groups=8, seed=1)
        times.append(timed_fit(args, f"3 regimes, {edges:,} edges and times", truth.network)[1])
    ratios = ", ".join(f"{more / fewer:.1f}" for fewer, more in itertools.pairwise(times))
    print(f"  ten times the edges take {ratios} times as long; the aim is 15")


def regimes(args):
    """The worst error of a cut, as a share of the shorter neighbour; the aim is 1%."""
    for lengths, layers in itertools.product(
        [(5, 70, 25), (49, 2, 49), (2, 60, 3, 30, 5)], ("independent", "covariates")
    ):
        errors = []
        for seed in range(5):
            truth = sbm.generate.regimes(edges=50_000, lengths=lengths, seed=seed)
            fit = sbm.fit(truth.network, sbm.Model(layers), seed=seed, threads=args.threads)
            if fit.n_bins == len(lengths):
                off = np.abs(np.subtract(fit.change_points, truth.change_points))
                errors.append(max(off / np.minimum(lengths[1:], lengths[:-1])))
        worst = max(errors, default=np.nan)
        print(f"{lengths}, {layers}: the right number in {len(errors)} of 5, off by {worst:.2%}")


def alarms(args):
    """Networks whose structure never changes; the aim is one bin for 95 of 100."""
    networks = [
        sbm.generate.regimes(
            nodes=60, edges=2_000, lengths=[1], swing=100, heavy_tails=seed % 2 == 1, seed=seed
        ).network
        for seed in range(100)
    ]
    for layers in ("independent", "covariates"):
        fits = (sbm.fit(n, sbm.Model(layers), seed=1, threads=args.threads) for n in networks)
        print(f"no change, {layers}: one bin in {sum(fit.n_bins == 1 for fit in fits)} of 100")


def main():
    sys.stdout.reconfigure(line_buffering=True)
    parts = {part.__name__: part for part in (real, large, scaling, regimes, alarms)}
    data = os.environ.get("LAYERSBM_DATA", Path(__file__).resolve().parents[2] / "shared" / "data")
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--data", type=Path, default=data)
    args = parser.parse_args()
    if unknown := set(args.parts) - set(parts):
        parser.error(f"unknown parts: {', '.join(sorted(unknown))}")
    for name in args.parts or parts:
        parts[name](args)


if __name__ == "__main__":
    main()
