"""Fits one case with layersbm, in a process of its own so that its memory can be told.

`python -m comparison.ours NAME EDGES.csv`, from benches/. Prints one JSON line.
"""

import json
import resource
import statistics
import sys
import time
import warnings
from pathlib import Path

import layersbm as sbm
import numpy as np
import polars as pl

from comparison.cases import CASES, Case


def timed(work):
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def quantile_cuts(values: pl.Series, n_bins: int) -> list:
    """The cuts that the peer's script makes, each as the least value of its bin."""
    quantiles = np.quantile(values.to_numpy(), np.linspace(0, 1, n_bins + 1)[1:-1])
    return sorted({values.filter(values > quantile).min() for quantile in quantiles})


def fitter(case: Case, path: Path):
    """The network, the seconds that it took to build, and a function that times a fit."""
    edges = pl.read_csv(path)
    column = case.quantiles and case.quantiles[0]
    network, network_seconds = timed(
        lambda: sbm.Network(edges, value=column, directed=case.directed)
    )
    model = sbm.Model(case.layers, degree_corrected=case.degree_corrected, nested=case.nested)
    bins = quantile_cuts(edges[column], case.quantiles[1]) if column else None

    def fit(**options):
        return timed(lambda: sbm.fit(network, model, bins=bins, progress=False, **options))

    return network, network_seconds, fit


def measure(case: Case, path: Path) -> dict:
    network, network_seconds, fit = fitter(case, path)
    fits, seconds = zip(*(fit(seed=seed + 1) for seed in range(case.seeds)), strict=True)
    first = fits[0]
    _, table_seconds = timed(lambda: (first.groups, first.edges, first.bins, first.block_counts))
    result = {
        "edges": network.n_edges,
        "seconds": statistics.mean(seconds),
        "overhead_seconds": network_seconds + table_seconds,
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
        "lengths": [found.description_length for found in fits],
        "groups": first.n_groups,
    }
    if truth_path := case.truth_beside(path):
        truth = pl.read_csv(truth_path).filter(pl.col("node").is_in(network.nodes.implode()))
        planted = sbm.score(network, truth, first.model)
        result["planted_length"] = planted.description_length
        result["nmi"] = [sbm.compare(found, truth).nmi for found in fits]
        result["nmi_from_planted"] = sbm.compare(fit(seed=1, start=planted)[0], truth).nmi
    if case.network == "planted-100k":
        alone, result["one_thread_seconds"] = fit(seed=1, threads=1)
        result["same_on_one_thread"] = alone.groups.equals(first.groups)
    if case.layers == "independent" and case.network in ("congress-years", "airport-pairs"):
        efforts = {effort: fit(seed=1, effort=effort) for effort in (0.1, 1, 10)}
        result["efforts"] = [
            (effort, found.description_length, spent) for effort, (found, spent) in efforts.items()
        ]
    return result


if __name__ == "__main__":
    warnings.simplefilter("ignore", sbm.LayerSBMWarning)
    name, file = sys.argv[1:]
    print(json.dumps(measure(next(case for case in CASES if case.name == name), Path(file))))
