"""Moving groups: accuracy and time beside temporal Leiden, false moves, events, and size.

    python benches/moving.py [paths] [still] [events] [carry] [large] [--seeds 10]

It needs scikit-learn, and leidenalg for `paths`. AMI is over every node at every step.
"""

import argparse
import itertools
import re
import resource
import statistics
import time

import layersbm as sbm
import polars as pl
from layersbm import generate
from sklearn.metrics import adjusted_mutual_info_score

MOVING = sbm.Model(moving=True)
SETTINGS = [(0.98, 8, 0.6), (0.9, 8, 0.6), (0.95, 4, 0.6), (0.9, 16, 0.7)]
COUPLING = 1


def timed(work, *args, **options):
    began = time.perf_counter()
    return work(*args, **options), time.perf_counter() - began


def ami(memberships: pl.DataFrame, truth: generate.Planted) -> float:
    both = truth.memberships.join(memberships, left_on=["node", "layer"], right_on=["node", "bin"])
    return adjusted_mutual_info_score(both["group"], both["group_right"])


def leiden(truth: generate.Planted) -> tuple[float, float]:
    import igraph
    import leidenalg

    nodes = truth.groups["node"].to_list()
    graphs = [
        igraph.Graph(len(nodes), step["source", "target"].rows(), vertex_attrs={"id": nodes})
        for step in truth.edges.partition_by("layer")
    ]
    kind = leidenalg.RBConfigurationVertexPartition
    (found, _), seconds = timed(
        leidenalg.find_partition_temporal, graphs, kind, interslice_weight=COUPLING, seed=1
    )
    rows = [(node, at, group) for at, step in enumerate(found) for node, group in enumerate(step)]
    return ami(pl.DataFrame(rows, ["node", "bin", "group"], orient="row"), truth), seconds


def paths(seeds: range) -> None:
    print(
        "| Stay, degree, signal | 4 groups | At or below the planted paths | AMI, median (least) | "
        "Seconds | Leiden's AMI | Its seconds | Ratio |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for stay, degree, signal in SETTINGS:
        runs = []
        for seed in seeds:
            truth = generate.snapshots(stay=stay, edges=250 * degree, signal=signal, seed=seed)
            fit, seconds = timed(sbm.fit, truth.network, MOVING, seed=seed)
            planted = sbm.score(truth.network, truth.memberships, MOVING).description_length
            runs.append(
                (
                    fit.n_groups == 4,
                    fit.description_length <= planted,
                    ami(fit.memberships, truth),
                    seconds,
                )
            )
        four, below, amis, seconds = zip(*runs, strict=True)
        (its_ami, its_seconds), ours = leiden(truth), statistics.mean(seconds)
        print(
            f"| {stay}, {degree}, {signal} | {sum(four)} | {sum(below)} | "
            f"{statistics.median(amis):.3f} ({min(amis):.3f}) | {ours:.2f} | {its_ami:.2f} | "
            f"{its_seconds:.1f} | {its_seconds / ours:.0f} |",
            flush=True,
        )


def still(seeds: range) -> None:
    networks = (generate.snapshots(stay=1, seed=seed).network for seed in range(2 * len(seeds)))
    wins = [not sbm.select(each, moving=True, seed=1).best.model.moving for each in networks]
    print(f"Where nobody moves, a fixed model wins {sum(wins)} of {len(wins)} times.")


def events(seeds: range) -> None:
    phrases = {None: "", "split": "splits from", "merger": "merges into", "birth": "is born"}
    for (event, phrase), stay in itertools.product(phrases.items(), (1, 0.9)):
        right = 0
        for seed in seeds:
            truth = generate.snapshots(stay=stay, event=event, seed=seed)
            said = re.findall(r"events +(.*)", str(sbm.fit(truth.network, MOVING, seed=seed)))
            expected = rf"group \d {phrase}( \d)? in bin 10" if event else ""
            right += bool(re.fullmatch(expected, "".join(said)))
        print(f"Event {event}, stay={stay}: just that is reported {right} of {len(seeds)} times.")


def carry(seeds: range) -> None:
    for groups, stay in ((1, 1), (4, 1), (4, 0.9)):
        right, amis = 0, []
        for seed in seeds:
            truth = generate.snapshots(groups=groups, stay=stay, carry=0.5, seed=seed)
            best = sbm.select(truth.network, moving=True, seed=seed).best
            right += (best.n_groups, best.moves.height > 0) == (groups, stay < 1)
            amis += [ami(best.memberships, truth)] * (stay < 1)
        print(
            f"Half the edges carry over, {groups} groups, stay={stay}: the number of groups, and "
            f"whether nodes move, are right {right} of {len(seeds)} times."
            + (f" Median AMI {statistics.median(amis):.2f}." if amis else "")
        )


def large(_: range) -> None:
    truth = generate.snapshots(nodes=100_000, edges=250_000, seed=1)
    fit, seconds = timed(sbm.fit, truth.network, MOVING, seed=1)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    fixed, fixed_seconds = timed(sbm.fit, truth.network, sbm.Model(), seed=1)
    print(
        f"5 million edges: {fit.n_groups} groups, AMI {ami(fit.memberships, truth):.2f}, "
        f"{seconds:.0f} s, {megabytes:,} MB. A fixed fit: {fixed.n_groups} groups, "
        f"{fixed_seconds:.0f} s, {fixed.description_length - fit.description_length:+,.0f} nats."
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (paths, still, events, carry, large)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--seeds", type=int, default=10)
    args = parser.parse_args()
    for name in args.parts:
        parts[name](range(args.seeds))
