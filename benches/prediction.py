"""Predict a held-out tenth of the edges, and their layers, beside the usual baselines.

python benches/prediction.py DATA_FOLDER [NETWORK ...] [--seeds 3] [--draws 25]

AUC sets each held-out edge that the rest does not repeat against absent pairs drawn uniformly, in
the same layers. "fit" is the model that `select` ranks first on the other nine tenths, "posterior"
its average over draws, and "null" the best null model. Each heuristic is tried on the edge's own
layer and on the collapsed network, and is given the better of the two.
"""

import argparse
import math
import warnings
from collections import Counter, defaultdict
from pathlib import Path

import layersbm as sbm
import numpy as np
import polars as pl
from tables import markdown, write

DIRECTED = {"physicians": True, "congress-terms": True, "eu-air": False, "arxiv": False}
KEY = ["source", "target", "layer"]
ABSENT_PER_EDGE = 10


def auc(scores, n_true):
    ranks = pl.Series(scores).round(9).rank()
    return (ranks[:n_true].mean() - (n_true + 1) / 2) / (len(ranks) - n_true)


def not_among(pairs, edges, directed):
    pairs = pairs.join(edges, KEY, how="anti")
    turned = edges.rename({"source": "target", "target": "source"})
    return pairs if directed else pairs.join(turned, KEY, how="anti")


def heuristics(kept, asked, directed, by_layer):
    neighbours, degree = defaultdict(set), Counter()
    for u, v, layer in kept.iter_rows():
        layer = layer if by_layer else None
        neighbours[u, layer].add(v)
        neighbours[v, layer].add(u)
        degree.update([(u, layer, 0), (v, layer, int(directed))])
    adamic_adar, product = [], []
    for u, v, layer in asked.iter_rows():
        layer = layer if by_layer else None
        common = neighbours[u, layer] & neighbours[v, layer]
        weights = (1 / math.log(max(len(neighbours[w, layer]), 2)) for w in common)
        adamic_adar.append(math.fsum(weights))
        product.append(float(degree[u, layer, 0] * degree[v, layer, int(directed)]))
    return adamic_adar, product


def trial(whole, seed, draws):
    rng, edges, directed = np.random.default_rng(seed), whole.edges.select(KEY), whole.directed
    is_held = pl.Series(rng.permutation(edges.height) < edges.height // 10)
    kept, held = edges.filter(~is_held), edges.filter(is_held)
    held = held.join(kept, "layer", how="semi")
    true = not_among(held, kept, directed)
    ends = rng.integers(whole.n_nodes, size=(2, ABSENT_PER_EDGE * true.height))
    absent = pl.concat([true] * ABSENT_PER_EDGE).with_columns(
        source=whole.nodes.gather(ends[0]), target=whole.nodes.gather(ends[1])
    )
    absent = not_among(absent.filter(pl.col("source") != pl.col("target")), edges, directed)
    asked = pl.concat([true, absent])

    ranking = sbm.select(sbm.Network(kept, directed=directed, nodes=whole.nodes), seed=seed)
    best, null = ranking.best, next(fit for fit in ranking.fits if fit.model.layers == "null")
    posterior = sbm.sample(best, draws=draws, seed=seed)
    row = {
        name: auc(sbm.predict.edges(basis, asked)["log_odds"], true.height)
        for name, basis in (("posterior", posterior), ("fit", best), ("null", null))
    }
    variants = (heuristics(kept, asked, directed, by_layer) for by_layer in (True, False))
    for name, *scores in zip(("Adamic-Adar", "degrees"), *variants, strict=True):
        row[name] = max(auc(each, true.height) for each in scores)
    guess = sbm.predict.layers(best, held, top=1)["layer"]
    row["layer right"] = (guess == held["layer"]).mean()
    row["commonest"] = (held["layer"] == kept["layer"].mode().min()).mean()
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("networks", nargs="*", default=list(DIRECTED))
    parser.add_argument("--seeds", type=int, default=3, help="splits to average over")
    parser.add_argument("--draws", type=int, default=25, help="from each of four chains")
    args = parser.parse_args()
    warnings.simplefilter("ignore", sbm.LayerSBMWarning)
    table = []
    for name in args.networks:
        whole = sbm.read(args.data / f"{name}.csv", directed=DIRECTED.get(name, False))
        rows = pl.DataFrame([trial(whole, seed + 1, args.draws) for seed in range(args.seeds)])
        means = rows.mean().row(0, named=True)
        table.append([name, *(f"{value:.3f}" for value in means.values())])
    headings = "Network", "Posterior", "Fit", "Null model", "Adamic-Adar", "Degrees"
    write("performance.md", "prediction", markdown([*headings, "Layer right", "Commonest"], table))


if __name__ == "__main__":
    main()
