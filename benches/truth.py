"""How often the default answer is true, over seeds. It writes the tables of docs/trust.md.

    python benches/truth.py DATA [--seeds 10] [--only PART ...]

DATA is the folder of real networks.
"""

import argparse
import itertools
import json
import multiprocessing
import random
import re
import statistics
import sys
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import igraph
import layersbm as sbm
import polars as pl
from layersbm import generate
from tables import markdown, write

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from habits import HABITS, drawn

Seeds = Callable[..., list[Any]]
"""Runs a trial with these arguments on each seed."""
RECORDS = ("contacts", "messages", "counts", "multiplex")
CUTS = (0.3, 0.45, 0.8)
MOVING = sbm.Model(moving=True)
TIMED = {
    "highschool.csv": "t",
    "formats/CollegeMsg.txt.gz": 2,
    "formats/out.radoslaw_email": 3,
}
warnings.simplefilter("ignore", sbm.LayerSBMWarning)
fit = partial(sbm.fit, threads=1)
select = partial(sbm.select, threads=1)


def rate(found: Sequence[bool]) -> str:
    return f"{sum(found)} of {len(found)}"


def spread(found: Sequence[float], style: str = ".2f") -> str:
    middle, low, high = (format(f(found), style) for f in (statistics.median, min, max))
    return middle if low == high else f"{middle} ({low} to {high})"


def planted(kind: str, seed: int, **shape: Any) -> tuple[sbm.Network, Any]:
    if kind in HABITS:
        return drawn(kind, seed=seed, **shape)
    truth = getattr(generate, kind)(seed=seed, **shape)
    return truth.network, truth


def groups_trial(kind: str, model: sbm.Model, seed: int) -> tuple[bool, int, float, bool]:
    nothing = fit(planted(kind, seed, groups=1)[0], model, seed=seed)
    network, truth = planted(kind, seed, groups=4)
    four = fit(network, model, seed=seed)
    is_blank = nothing.n_groups == 1 and not nothing.change_points
    return is_blank, four.n_groups, sbm.compare(four, truth).ami, not four.change_points


def groups(_: Path, seeds: Seeds) -> None:
    cases = [(kind, kind, sbm.Model()) for kind in (*HABITS, *RECORDS)]
    cases += [(f"{kind}, flat", kind, sbm.Model(nested=False)) for kind in RECORDS[:2]]
    rows = []
    for name, kind, model in cases:
        blank, sizes, amis, still = zip(*seeds(groups_trial, kind, model), strict=True)
        rows.append((name, rate(blank), spread(sizes, ".0f"), spread(amis), rate(still)))
    headings = "Habit", "None planted: one group, no cut", "4 planted: groups", "AMI", "No cut"
    write("trust.md", "groups", markdown(headings, rows))


def cuts_trial(kind: str, cuts: tuple[float, ...], seed: int) -> tuple[float, bool]:
    network, truth = planted(kind, seed, groups=4, cuts=cuts)
    span = 1000 if kind in HABITS else truth.change_points[0] / cuts[0]
    best = select(network, seed=seed).best
    if len(best.change_points) != len(cuts):
        return 1, False
    errors = (abs(point / span - cut) for point, cut in zip(best.change_points, cuts, strict=True))
    return max(errors), best.bins["state"].to_list() == [0, 1, 0, 1][: len(cuts) + 1]


def shifted_trial(path: Path, time: str | int, seed: int) -> bool:
    network = generate.shifted(sbm.read(path, time=time, directed=False), seed=seed)
    return not fit(network, seed=seed).change_points


def cuts(data: Path, seeds: Seeds) -> None:
    rows = []
    for kind, at in (("turnover", (0.5,)), ("contacts", CUTS), ("messages", CUTS)):
        errors, states = zip(*seeds(cuts_trial, kind, at), strict=True)
        right = rate([error < 1 for error in errors])
        rows.append((kind, len(at), right, f"{statistics.median(errors):.2%}", rate(states)))
    for name, time in TIMED.items():
        right = rate(seeds(shifted_trial, data / name, time))
        rows.append((f"{Path(name).name}, shifted", 0, right, "", ""))
    headings = "Records", "True cuts", "Just so many", "The worst is off by", "Right states"
    write("trust.md", "cuts", markdown(headings, rows))


def by_visit(found: sbm.Fit, truth: pl.DataFrame, axis: str) -> float:
    """The AMI over each node at each step. `truth` has `node`, the axis, and a label."""
    ends = (
        found.edges.select(axis, node=end, group=f"{end}_group") for end in ("source", "target")
    )
    both = pl.concat(ends).unique().join(truth, ["node", axis]).drop("node", axis)
    return sbm.compare(*(dict(enumerate(column)) for column in both)).ami


def moving_trial(shape: dict[str, Any], seed: int) -> tuple[bool, float]:
    truth = generate.snapshots(**shape, seed=seed)
    best = select(truth.network, moving=True, seed=seed).best
    is_right = (best.n_groups, best.moves.height > 0) == (shape.get("groups", 4), shape["stay"] < 1)
    return is_right, by_visit(best, truth.memberships["node", "layer", "group"], "layer")


def event_trial(event: str | None, seed: int) -> bool:
    phrase = {"split": "splits from", "merger": "merges into", "birth": "is born"}.get(event)
    found = fit(generate.snapshots(stay=0.9, event=event, seed=seed).network, MOVING, seed=seed)
    said = "".join(re.findall(r"events +(.*)", str(found)))
    return bool(re.fullmatch(rf"group \d {phrase}( \d)? in bin 10" if event else "", said))


def college_trial(data: Path, axis: str, seed: int) -> tuple[float, int, int]:
    truth = pl.read_csv(data / "college-seasons.conferences.csv").sort("node", "season")
    moved = truth.filter(pl.col("conference") != pl.col("conference").shift().over("node"))
    true = set(moved["node", "season"].rows())
    found = fit(sbm.read(data / "college-seasons.csv", **{axis: "season"}), MOVING, seed=seed)
    moves = found.moves["node", "when"].rows()
    false = sum(all((node, when + off) not in true for off in (-1, 0, 1)) for node, when in moves)
    return by_visit(found, truth, "season"), len(true.intersection(moves)), false


def moving(data: Path, seeds: Seeds) -> None:
    rows = []
    for name, shape in {
        "nobody moves": {"stay": 1},
        "2% move at a step": {"stay": 0.98},
        "10% move at a step": {"stay": 0.9},
        "one group, and half the edges carry over": {"groups": 1, "stay": 1, "carry": 0.5},
        "nobody moves, and half carry over": {"stay": 1, "carry": 0.5},
        "10% move, and half carry over": {"stay": 0.9, "carry": 0.5},
    }.items():
        right, amis = zip(*seeds(moving_trial, shape), strict=True)
        rows.append(
            (name, "the groups, and whether they move", f"{rate(right)}; AMI {spread(amis)}")
        )
    for event in (None, "split", "merger", "birth"):
        rows.append(
            (
                f"a {event}" if event else "no event",
                "just that is told",
                rate(seeds(event_trial, event)),
            )
        )
    for axis in ("time", "layer"):
        amis, hits, false = zip(*seeds(college_trial, data, axis), strict=True)
        found = f"{spread(hits, '.0f')}, and {spread(false, '.0f')} false; AMI {spread(amis)}"
        rows.append((f"college football, `{axis}=`", "of 78 moves, in their season", found))
    write("trust.md", "moving", markdown(["Snapshots", "Question", "Right"], rows, words=3))


def known_trial(folder: Path, name: str, options: dict[str, Any], seed: int) -> list[float]:
    edges = pl.read_csv(folder / f"{name}.csv", try_parse_dates=True)
    truth = pl.read_csv(folder / f"{name}.nodes.csv")
    found = fit(sbm.Network(edges, **options), seed=seed)
    amount, ends = options.get("weight") or options.get("count"), ["source", "target"]
    pairs = edges.filter(pl.col("source") != pl.col("target"))
    pairs = pairs.group_by(u=pl.min_horizontal(ends), v=pl.max_horizontal(ends))
    pairs = pairs.agg(w=pl.col(amount).sum() if amount else pl.len()).filter(pl.col("w") > 0)
    graph = igraph.Graph.TupleList(pairs.sort("u", "v").rows(), weights=True)
    random.seed(seed)
    leiden = graph.community_leiden("modularity", weights="weight", n_iterations=5).membership
    each = found, found.communities, dict(zip(graph.vs["name"], leiden, strict=True))
    return [sbm.compare(labels, truth).ami for labels in each]


def known(data: Path, seeds: Seeds) -> None:
    panel = json.loads((data / "known" / "panel.json").read_text())
    rows = []
    for name, options in panel.items():
        amis = map(
            statistics.mean, zip(*seeds(known_trial, data / "known", name, options), strict=True)
        )
        rows.append((name, *amis))
    others = [row[1:] for row in rows if row[0] != "karate"]
    rows.append(("**Mean, without karate**", *map(statistics.mean, zip(*others, strict=True))))
    cells = ((name, *(f"{ami:.2f}" for ami in amis)) for name, *amis in rows)
    write("trust.md", "known", markdown(["Network", "`groups`", "`communities`", "Leiden"], cells))


def grid_trial(nodes: int, edges: int, n_groups: int, layers: int, seed: int) -> list[bool]:
    shape = {"nodes": nodes, "edges": edges, "groups": n_groups, "seed": seed}
    options = shape | {"signal": 0.7, "heavy_tails": seed % 2 == 1}
    truths = [generate.planted(layers=["assortative"] * layers, **options)]
    # Mixed layers show groups only by two edges of one node in one layer. By Kesten and
    # Stigum's bound, a node needs over 1 / signal⁴ such paths; we ask for about twice that.
    if layers > 1 and (2 * edges / nodes) ** 2 / layers * 0.7**4 > 1.9:
        truths.append(generate.planted(layers=layers, **options))
    truths += [generate.hidden_groups(**shape)] * (layers == 1)
    models = [sbm.Model(x, priors="exact", repeats="each") for x in ("covariates", "independent")]
    return [
        fit(truth.network, model, seed=1).description_length
        <= sbm.score(truth.network, truth.groups, model).description_length + 1e-6
        for truth, model in itertools.product(truths, models)
    ]


def grid(_: Path, seeds: Seeds) -> None:
    shapes = itertools.product([(200, 3_000, 4), (1_000, 10_000, 10)], (1, 3, 10, 30, 100))
    reached = [x for shape, n in shapes for each in seeds(grid_trial, *shape, n) for x in each]
    write(
        "trust.md", "grid", f"At or below the length of the planted groups: {rate(reached)} fits."
    )


def main() -> None:
    parts = {part.__name__: part for part in (groups, cuts, moving, known, grid)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    args = parser.parse_args()
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:

        def seeds(trial: Callable[..., Any], *arguments: Any) -> list[Any]:
            return list(pool.map(partial(trial, *arguments), range(args.seeds)))

        for name in args.only:
            parts[name](args.data, seeds)


if __name__ == "__main__":
    main()
