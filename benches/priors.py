"""The exact and the smooth prior for degrees, side by side on the real networks.

python benches/priors.py DATA [NETWORK ...]

Each fit is of independent layers, with each pair once where the data ask for that. AUC sets a
held-out tenth of the pairs against absent pairs drawn uniformly, in any layer.
"""

import argparse
import time
import warnings
from pathlib import Path

import layersbm as sbm
import numpy as np
import polars as pl
from prediction import ABSENT_PER_EDGE, auc

NETWORKS = {
    "physicians": {"directed": True},
    "congress-terms": {"directed": True},
    "congress-years": {"directed": True},
    "eu-air": {},
    "arxiv": {},
    "airports": {"directed": True},
    "airport-pairs": {"value": "km"},
    "highschool-day1": {"time": "t"},
    "highschool": {"time": "t"},
    "bikes": {"directed": True, "time": ("start", "end")},
    "mathoverflow": {"directed": True},
}
MOST_ASKED = 2_000


def split(whole, options):
    """The network without a tenth of its pairs, some of those pairs, and absent ones after them."""
    rng, nodes = np.random.default_rng(1), whole.nodes
    ends = np.array([nodes.search_sorted(whole.edges[end]) for end in ("source", "target")], int)
    key = np.ravel_multi_index(ends if whole.directed else np.sort(ends, 0), (len(nodes),) * 2)
    linked = rng.permutation(np.unique(key))
    held = linked[: len(linked) // 10]
    kept = sbm.Network(whole.edges.filter(~np.isin(key, held)), nodes=nodes, **options)
    true = held[:MOST_ASKED]
    source, target = rng.integers(len(nodes), size=(2, ABSENT_PER_EDGE * len(true)))
    drawn = (source * len(nodes) + target)[
        (source != target) if whole.directed else source < target
    ]
    source, target = np.divmod(np.append(true, np.setdiff1d(drawn, linked)), len(nodes))
    asked = pl.DataFrame({"source": nodes.gather(source), "target": nodes.gather(target)})
    return kept, asked, len(true)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("networks", nargs="*", default=list(NETWORKS))
    args = parser.parse_args()
    warnings.simplefilter("ignore", sbm.LayerSBMWarning)
    print("| Network | Σ, exact | Smooth less exact | Groups | Seconds | AUC |")
    print("|---|--:|--:|--:|--:|--:|")
    for name in args.networks:
        whole = sbm.read(args.data / f"{name}.csv", **NETWORKS[name])
        kept, asked, n_true = split(whole, NETWORKS[name])
        repeats = sbm.fit(whole, sbm.Model("null", repeats="auto"), n_groups=1).model.repeats
        rows = []
        for priors in ("exact", "smooth"):
            model, began = sbm.Model(priors=priors, repeats=repeats), time.perf_counter()
            fit = sbm.fit(whole, model, seed=1)
            seconds = time.perf_counter() - began
            odds = sbm.predict.edges(sbm.fit(kept, model, seed=1), asked)["log_odds"]
            rows.append((fit.description_length, fit.n_groups, seconds, auc(odds, n_true)))
        (exact, smooth), *rest = zip(*rows, strict=True)
        cells = [
            " → ".join(format(x, style) for x in both)
            for both, style in zip(rest, ("d", ".2f", ".3f"), strict=True)
        ]
        label = name + ", each pair once" * (repeats == "once")
        print(
            f"| {label} | {exact:,.0f} | {smooth - exact:+,.0f} | {' | '.join(cells)} |", flush=True
        )


if __name__ == "__main__":
    main()
