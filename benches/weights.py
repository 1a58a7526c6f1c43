"""How often default fits of weights are right. It writes its table into docs/weights.md.

    python benches/weights.py [--seeds N] [--data DIR]

It needs scikit-learn. DIR holds sp500.csv, brain.csv and trade.csv, each with a NAME.nodes.csv.
"""

import argparse
import re
import resource
import statistics
import time
import warnings
from functools import partial
from pathlib import Path

import layersbm as sbm
import numpy as np
import polars as pl

PAGE = Path(__file__).parents[1] / "docs" / "weights.md"


def factors(nodes, samples, groups, seed, market=False, memory=0, tail=None):
    """Series that follow their group's factor, and perhaps a market with a loading each."""
    rng = np.random.default_rng(seed)
    truth = rng.integers(groups, size=nodes)
    series = rng.normal(size=(nodes, samples))
    series += 0.6 * (groups > 1) * rng.normal(size=(groups, samples))[truth]
    series += market * rng.uniform(0.3, 1.3, (nodes, 1)) * rng.normal(size=samples)
    for step in range(1, samples if memory else 0):
        series[:, step] += memory * series[:, step - 1]
    return np.corrcoef(series / np.sqrt(rng.chisquare(tail, samples) if tail else 1)), truth


def yearly_flows(groups, seed, growth=0.0):
    """Five years of trade among 50 nodes, in which each pair keeps a level of its own."""
    rng = np.random.default_rng(seed)
    truth, size = rng.integers(groups, size=50), rng.lognormal(0, 1, 50)
    u, v = np.triu_indices(50, 1)
    level = size[u] * size[v] * np.where(truth[u] == truth[v], 4, 1) * rng.lognormal(0, 0.8, len(u))
    rate = rng.lognormal(0, growth, 50)
    weights = [level * (rate[u] * rate[v]) ** n * rng.lognormal(0, 0.2, len(u)) for n in range(5)]
    years = ({"source": u, "target": v, "layer": n, "weight": w} for n, w in enumerate(weights))
    return pl.concat(map(pl.DataFrame, years)), truth


def flows(groups, seed, **shape):
    planted = sbm.generate.flows(groups=groups, seed=seed, **shape)
    return planted.edges, planted.groups["group"]


CASES = {
    **{
        f"{nodes:,} series, {samples:,} samples": partial(factors, nodes, samples)
        for nodes, samples in ((50, 30), (50, 2_000), (200, 30), (200, 60), (400, 150), (1_000, 30))
    },
    "1,000 series, 2,000 samples": partial(factors, 1_000, 2_000),
    "200 series, 60 samples, a market": partial(factors, 200, 60, market=True),
    "200 series, 1,000 samples, a market": partial(factors, 200, 1_000, market=True),
    "200 series, 300 samples, memory": partial(factors, 200, 300, memory=0.7),
    "200 series, 300 samples, wild days": partial(factors, 200, 300, tail=4),
    "flows, noise 0.3": partial(flows, noise=0.3),
    "flows, noise 1": flows,
    "sparse flows, noise 0.5": partial(flows, nodes=400, edges=6_000, noise=0.5),
    "yearly flows": yearly_flows,
    "yearly flows, nodes that grow": partial(yearly_flows, growth=0.05),
}


def ami(first, second):
    # Imported late, so that its memory is not counted as the fit's.
    from sklearn.metrics import adjusted_mutual_info_score

    return adjusted_mutual_info_score(first, second)


def fit(edges, seed, **options):
    return sbm.fit(sbm.Network(edges, weight="weight", **options), seed=seed, threads=1)


def share(flags):
    flags = list(flags)
    return f"{sum(flags)} of {len(flags)}"


def spread(values):
    values = list(values)
    return f"{statistics.median(values):.2f} ({min(values):.2f})"


def planted(seeds):
    yield "| Weights | One group where there is one | Four where there are four | Their AMI |"
    yield "|---|--:|--:|--:|"
    for name, make in CASES.items():
        ones = (fit(make(groups=1, seed=seed)[0], seed).n_groups == 1 for seed in seeds)
        found = []
        for seed in seeds:
            edges, truth = make(groups=4, seed=seed)
            groups = fit(edges, seed).groups["group"]
            found.append((groups.n_unique() == 4, ami(truth, groups)))
        fours, amis = zip(*found, strict=True)
        yield f"| {name} | {share(ones)} | {share(fours)} | {spread(amis)} |"


def is_nested_right(seed):
    rng, truth = np.random.default_rng(seed), np.repeat(np.arange(12), 10)
    wide, narrow, own = (rng.normal(size=(n, 2_000)) for n in (3, 12, 120))
    groups = fit(np.corrcoef(wide[truth // 4] + 0.7 * narrow[truth] + own), seed).groups
    levels = groups.select(pl.selectors.starts_with("level_"))
    return ami(truth, groups["group"]) > 0.999 and any(ami(truth // 4, x) > 0.999 for x in levels)


def copies_add_none(matrix, seed):
    alone = fit(matrix, seed).n_groups
    return all(fit([matrix] * copies, seed).n_groups <= alone for copies in (2, 4, 8))


def cohorts(seed):
    """Whether each of twenty random deals differs, and whether just the planted block does."""
    rng, truth, scans = np.random.default_rng(seed), np.arange(60) % 4, []
    for subject in range(24):
        # Subjects differ among themselves too: each has correlations of its own between groups.
        mix = np.eye(4) + rng.normal(0, 0.05, (4, 4))
        mix[0, 1] += 0.3 * (subject < 12)
        scans.append(
            np.corrcoef((mix @ rng.normal(size=(4, 150)))[truth] + rng.normal(size=(60, 150)))
        )
    found = fit(scans, seed)
    deals = (dict(enumerate(rng.permutation(24) < 12)) for _ in range(20))
    table = sbm.compare_cohorts(found, {n: n < 12 for n in range(24)}).table.filter("differs")
    at_block = table["source_group", "target_group"].rows()[:1] == [
        tuple(found.groups["group"][:2].sort())
    ]
    return [sbm.compare_cohorts(found, deal).differ for deal in deals], at_block


def large_matrix():
    edges, began = factors(2_000, 500, 4, 1)[0], time.process_time()
    n_groups, seconds = fit(edges, 1).n_groups, time.process_time() - began
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    return f"{n_groups} groups, {seconds:.0f} s on one thread, {megabytes} MB"


def real(folder, seeds):
    for name in ("sp500", "brain", "trade"):
        edges = pl.read_csv(folder / f"{name}.csv")
        classes = pl.read_csv(folder / f"{name}.nodes.csv")
        fits = (fit(edges, seed, directed=name == "trade") for seed in seeds)
        tables = (each.groups.join(classes, "node") for each in fits)
        amis = (ami(table["class"], table["group"]) for table in tables)
        yield f"| {name}: AMI with its classes | {spread(amis)} |"


def lines(seeds, folder):
    large = large_matrix()  # first, so that the peak of memory is its own
    yield from planted(seeds)
    yield from ("", "| Case | Result |", "|---|--:|")
    yield f"| 12 groups in 3: both levels exactly | {share(map(is_nested_right, seeds))} |"
    copies = (copies_add_none(factors(100, 60, 4, seed)[0], seed) for seed in seeds)
    yield f"| 2, 4 and 8 copies of a matrix add no group | {share(copies)} |"
    dealt, at_block = zip(*map(cohorts, seeds), strict=True)
    yield f"| 24 subjects dealt at random are said to differ | {share(np.ravel(dealt))} |"
    yield f"| A planted difference is found, first at its block | {share(at_block)} |"
    yield from real(folder, seeds) if folder else ()
    yield f"| 2,000 series in 4 groups | {large} |"


if __name__ == "__main__":
    warnings.simplefilter("ignore", sbm.LayerSBMWarning)
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--data", type=Path)
    args, table = parser.parse_args(), ""
    for line in lines(range(args.seeds), args.data):
        print(line, flush=True)
        table += f"{line}\n"
    marked = r"(?s)(?<=<!-- weights -->\n).*(?=<!-- /weights -->)"
    PAGE.write_text(re.sub(marked, f"\n{table}\n", PAGE.read_text("utf-8")), "utf-8")
