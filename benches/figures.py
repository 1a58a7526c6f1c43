"""Time the descriptions, the figures and the report beside the fit, on a million edges."""

import argparse
import io
import tempfile
import time
from pathlib import Path

import layersbm as sbm
import matplotlib.pyplot as plt
import polars as pl


def timed(name, work):
    wall, cpu = time.perf_counter(), time.process_time()
    result = work()
    if isinstance(result, plt.Figure):
        result.savefig(io.BytesIO(), format="png")
        plt.close(result)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"{name:<20}{wall:7.2f} s {cpu:7.2f} s of CPU", flush=True)
    return result


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=1_000_000)
    parser.add_argument("--groups", type=int, default=30)
    parser.add_argument("--layers", type=int, default=4)
    size = vars(parser.parse_args())
    network = sbm.generate.planted(nodes=size["edges"] // 10, **size, seed=1).network
    fit = timed("fit", lambda: sbm.fit(network, seed=1, progress=False))
    print(f"{fit.n_groups} groups, {fit.n_bins} bins, {fit.description_length:,.0f} nats")
    places = fit.groups.select("node", x=pl.col("node").sin(), y=pl.col("group"))
    facts = places.with_columns(kind=pl.format("kind {}", pl.col("y") % 7))
    timed("describe, 3 facts", lambda: fit.describe(facts))
    timed("changes", lambda: fit.changes)
    timed("hierarchy", lambda: sbm.plot.hierarchy(fit))
    timed("hierarchy, per bin", lambda: sbm.plot.hierarchy(fit, per_bin=True))
    timed("blocks", lambda: sbm.plot.blocks(fit))
    timed("bins", lambda: sbm.plot.bins(fit))
    timed("flows", lambda: sbm.plot.flows(fit))
    timed("network", lambda: sbm.plot.network(fit, places))
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder) / "report.html"
        timed("report", lambda: fit.report(page))
        print(f"The report has {page.stat().st_size / 1e6:.1f} MB.")


if __name__ == "__main__":
    main()
