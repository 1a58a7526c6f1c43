"""Weights and updates: accuracy beside graph-tool and Leiden, time, and memory.

    python benches/weights.py [truth] [schools] [speed] [matrix] [update]
        [--data DIR] [--peer PYTHON]

It needs scikit-learn and leidenalg. `--peer` is a Python with graph-tool, which gets three seeds.
"""

import argparse
import itertools
import json
import resource
import statistics
import subprocess
import time
import warnings
from functools import partial
from pathlib import Path

import layersbm as sbm
import numpy as np
import polars as pl
from layersbm import generate

CASES = {
    "flows, noise 0.3": partial(generate.flows, noise=0.3),
    "flows, noise 1": generate.flows,
    "sparse flows, noise 0.5": partial(generate.flows, nodes=400, edges=6_000, noise=0.5),
    "correlations": generate.correlations,
}
MILLION = {"nodes": 100_000, "edges": 1_000_000, "groups": 50, "layers": 5, "seed": 1}


def ami(first, second):
    # Imported late, so that its memory is not counted as the fit's.
    from sklearn.metrics import adjusted_mutual_info_score

    return adjusted_mutual_info_score(first, second)


def timed(*args, seed=1, **options):
    began = time.perf_counter()
    return sbm.fit(*args, seed=seed, **options), time.perf_counter() - began


def ours(truth, _):
    return sbm.fit(truth.network, seed=1).groups["group"]


def leiden(truth, _):
    import igraph
    import leidenalg

    graph = igraph.Graph(truth.groups.height, truth.edges["source", "target"].rows())
    weights, kind = truth.edges["weight"].clip(0).to_list(), leidenalg.ModularityVertexPartition
    return leidenalg.find_partition(graph, kind, weights=weights, seed=1).membership


def graph_tool(truth, args):
    """On the scale that suits it best: logarithms, where the weights have them."""
    weight = truth.edges["weight"]
    rows = truth.edges.select("source", "target", weight.log() if weight.min() > 0 else weight)
    command = [args.peer, Path(__file__).parent / "peers" / "weighted_graph_tool.py"]
    return json.loads(
        subprocess.check_output(command, input=json.dumps(rows.rows()).encode(), env={})
    )


def truth(args):
    fitters = {"layersbm": (ours, 10), "Leiden": (leiden, 10)}
    fitters |= {"graph-tool": (graph_tool, 3)} if args.peer else {}
    print(
        "| Weights | Fitted by | One group where there is one | AMI with 4 groups, median (least) |"
    )
    print("|---|---|--:|--:|")
    for name, make in CASES.items():
        for fitter, (find, seeds) in fitters.items():
            if find is graph_tool and name.startswith("sparse"):
                continue  # It takes minutes.
            ones = [len(set(find(make(groups=1, seed=s), args))) == 1 for s in range(seeds)]
            planted = [make(seed=s) for s in range(seeds)]
            amis = [ami(each.groups["group"], find(each, args)) for each in planted]
            middle, least = statistics.median(amis), min(amis)
            print(
                f"| {name} | {fitter} | {sum(ones)} of {seeds} | {middle:.2f} ({least:.2f}) |",
                flush=True,
            )


def schools(args):
    classes = pl.read_csv(args.data / "highschool.nodes.csv")
    for name in ("highschool-day1", "highschool"):
        edges = pl.read_csv(args.data / f"{name}.csv")
        ends = {"source": pl.min_horizontal, "target": pl.max_horizontal}
        pairs = edges.group_by(**{end: of("source", "target") for end, of in ends.items()}).len()
        fits = [sbm.fit(sbm.Network(pairs, count="len"), seed=seed) for seed in range(10)]
        both = [fit.groups.join(classes, "node") for fit in fits]
        amis = sorted(ami(each["class"], each["group"]) for each in both)
        print(
            f"{name} as counts: {statistics.median(fit.n_groups for fit in fits):.0f} groups, "
            f"AMI {statistics.median(amis):.2f} ({amis[0]:.2f} to {amis[-1]:.2f})"
        )


def speed(_):
    shapes = MILLION | {"nodes": 10_000, "edges": 100_000, "groups": 20}, MILLION
    for shape, layer in itertools.product(shapes, (None, "layer")):
        planted = generate.planted(**shape, heavy_tails=True)
        noise = np.random.default_rng(1).lognormal(size=shape["edges"])
        inside = planted.ends["source_group"] == planted.ends["target_group"]
        weights = {"no": None, "random": noise, "telling": noise * np.where(inside, 4, 1)}
        runs = {kind: [] for kind in weights}
        for seed, (kind, weight) in itertools.product((1, 2, 3), weights.items()):
            edges = planted.edges.select("source", "target", "layer")
            edges = edges if weight is None else edges.with_columns(w=weight)
            network = sbm.Network(edges, layer=layer, weight=None if weight is None else "w")
            fit, seconds = timed(network, sbm.Model(), seed=seed)
            runs[kind].append((seconds, sbm.compare(fit, planted).nmi))
        means = {kind: np.mean(each, axis=0) for kind, each in runs.items()}
        for kind, (seconds, nmi) in means.items():
            print(
                f"{shape['edges']:,} edges, {layer=}, {kind} weights: {seconds:.1f} s, "
                f"{seconds / means['no'][0]:.2f} times that without; NMI {nmi:.2f}",
                flush=True,
            )


def matrix(_):
    planted = generate.flows(nodes=2_000, seed=1)
    dense = np.zeros((2_000, 2_000))
    dense[planted.edges["source"], planted.edges["target"]] = planted.edges["weight"]
    groups, planted = planted.groups, None
    fit, seconds = timed(sbm.Network(dense + dense.T, weight="weight"))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(f"2,000 × 2,000: NMI {sbm.compare(fit, groups).nmi:.2f}, {seconds:.0f} s, {megabytes} MB")


def update(_):
    edges = generate.planted(**MILLION, heavy_tails=True).edges
    earlier, _ = timed(sbm.Network(edges.filter(pl.min_horizontal("source", "target") >= 500)))
    fresh, fresh_seconds = timed(sbm.Network(edges))
    updated, seconds = timed(sbm.Network(edges), start=earlier)
    print(
        f"After {1 - earlier.network.n_edges / edges.height:.1%} of the edges came: "
        f"{seconds:.1f} s, "
        f"{fresh_seconds / seconds:.1f} times as fast as afresh, and "
        f"{updated.description_length / fresh.description_length - 1:+.3%} in length"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", sbm.LayerSBMWarning)
    parts = {part.__name__: part for part in (matrix, truth, schools, speed, update)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--data", type=Path, default=Path("data"))
    parser.add_argument("--peer")
    args = parser.parse_args()
    for name in args.parts:
        parts[name](args)
