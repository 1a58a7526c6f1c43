"""Overlapping groups: what is found, and the time and memory beside the plain fit.

python benches/overlap.py [drift] [evidence] [physicians] [congress] [planted-10k] [planted-100k]

The real networks are read from the folder in LAYERSBM_DATA, or from ../shared/data.
"""

import argparse
import os
import resource
import sys
import time
from dataclasses import replace
from pathlib import Path

import layersbm as sbm
import polars as pl
from cases import PAPER

DATA = Path(os.environ.get("LAYERSBM_DATA", Path(__file__).resolve().parents[2] / "shared/data"))
SEEDS = (1, 2, 3)


def both_fits(name, network, model, seed, **options):
    """Fit without and with overlap, and print a line on the two."""
    fits, line, seconds = [], f"{name:28}", []
    for overlapping in (False, True):
        began, cpu = time.perf_counter(), time.process_time()
        fit = sbm.fit(network, replace(model, overlapping=overlapping), seed=seed, **options)
        seconds.append(time.perf_counter() - began)
        line += f" | {fit.description_length:11,.1f} nats, {fit.n_groups:3} groups,"
        line += f" {seconds[-1]:5.2f} s ({time.process_time() - cpu:5.2f} CPU)"
        fits.append(fit)
    mixed = fits[1].groups.filter(pl.col("node").is_duplicated())["node"].n_unique()
    print(f"{line} | {mixed} nodes in several groups, {seconds[1] / seconds[0]:.1f} times as long")
    return fits


def main_groups(fit):
    return fit.memberships.sort("degree").group_by("node", "bin").last()


def drift():
    for moving in (0.03, 0):
        for seed in SEEDS:
            truth = sbm.generate.drifting(
                nodes=1_000, edges=40_000, groups=5, layers=5, moving=moving, seed=seed
            )
            _, fit = both_fits(f"{moving:.0%} move, seed {seed}", truth.network, PAPER, seed)
            planted_fit = sbm.score(truth.network, truth.groups, fit.model, ends=truth.ends)
            pairs = main_groups(fit).join(main_groups(planted_fit), ["node", "bin"])
            shared = pairs.group_by("group", "group_right").len().sort("len", descending=True)
            matched = shared.unique("group", keep="first", maintain_order=True)
            right = matched.unique("group_right", keep="first")["len"].sum() / pairs.height
            print(f"  planted: {planted_fit.description_length:,.1f} nats; {right:.1%} right")


def evidence():
    for seed in SEEDS:
        edges = sbm.generate.overlapping_layers(seed=seed).edges
        model = replace(PAPER, layers="covariates", degree_corrected=False)
        both_fits(f"with layers, seed {seed}", edges, model, seed)
        one_group = sbm.fit(edges, replace(PAPER, degree_corrected=False), n_groups=1, seed=seed)
        print(f"  one group in independent layers: {one_group.description_length:,.1f} nats")
        both_fits(f"collapsed, seed {seed}", edges.drop("layer"), model, seed)


def physicians():
    network = sbm.read(DATA / "physicians.csv", directed=True)
    for seed in SEEDS:
        both_fits(f"physicians, null, seed {seed}", network, replace(PAPER, layers="null"), seed)


def congress():
    network = sbm.read(DATA / "congress-years.csv", directed=True)
    for layers in ("null", "covariates", "independent"):
        both_fits(f"congress-years, {layers}", network, replace(PAPER, layers=layers), 1)
    _, fit = both_fits("the same, five groups", network, PAPER, 1, n_groups=5)
    members = main_groups(fit).join(pl.read_csv(DATA / "congress-years.nodes.csv"), "node")
    commonest = pl.col("party").value_counts(sort=True).head(3).struct.field("party")
    bloc = dict(members.group_by("group").agg(commonest).rows())
    moved = fit.flows.filter(pl.col("from_group") != pl.col("to_group"))
    print(f"  {moved['nodes'].sum()} of {fit.flows['nodes'].sum()} steps change group; most often:")
    for in_bin, old, new, nodes in moved.sort("nodes", descending=True).head(5).rows():
        year = fit.bins["layer"][in_bin]
        print(f"  {year}: {nodes:2} from {'/'.join(bloc[old])} to {'/'.join(bloc[new])}")


def large(name):
    from planted import CASES, planted

    rows, _ = planted(*CASES[name])
    network = sbm.Network(pl.DataFrame(rows, ["source", "target", "layer"], orient="row"))
    both_fits(name, network, PAPER, 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"  peak memory so far: {peak / 2 ** (20 if sys.platform == 'darwin' else 10):.0f} MB")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (drift, evidence, physicians, congress)}
    parts |= {name: lambda name=name: large(name) for name in ("planted-10k", "planted-100k")}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    print(f"{'':28} | {'plain':52} | overlapping")
    for name in parser.parse_args().parts or parts:
        parts[name]()
