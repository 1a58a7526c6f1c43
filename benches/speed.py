"""Time the search and every public call, and write the tables of docs/performance.md.

    python benches/speed.py DATA [--graph-tool PYTHON] [--only PART ...]

DATA is the folder of real networks. PYTHON has graph-tool; without it that table stays as it is.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import igraph
import layersbm as sbm
import polars as pl
from calls import calls
from cases import PAPER, REAL, Real, generated, shapes
from tables import markdown, write

HERE = Path(__file__).resolve().parent
PAGE = "performance.md"
SEEDS = (1, 2, 3)


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    began = time.perf_counter()
    return work(*arguments, **options), time.perf_counter() - began


def graph_tool(case: Real, args: argparse.Namespace) -> tuple[float, float]:
    command = [args.graph_tool, HERE / "peers" / "fit_graph_tool.py"]
    command += [args.data / f"{case.network}.csv", "--layers", case.layers]
    command += ["--directed"] * case.directed
    if case.quantiles:
        command += ["--layer", case.quantiles[0], "--quantile-bins", str(case.quantiles[1])]
    printed = subprocess.check_output(command, env={"PYTHONPATH": str(HERE.parent / "tests")})
    found = json.loads(printed.splitlines()[-1])
    return found["description_length"], found["seconds"]


def peer(args: argparse.Namespace) -> None:
    if args.graph_tool is None:
        return
    rows, ratios, excesses = [], [], []
    for case in REAL:
        options = case.options(args.data)
        fits, seconds = zip(*(timed(sbm.fit, **options, seed=seed) for seed in SEEDS), strict=True)
        length, ours = max(fit.description_length for fit in fits), statistics.median(seconds)
        its_length, its = case.peer or graph_tool(case, args)
        ratios += [] if case.peer else [its / ours]
        excesses.append(length / case.released - 1)
        lengths = f"{length:,.0f}", f"{length - its_length:+,.0f}", f"{excesses[-1]:+.2%}"
        times = f"{ours:.2f}", f"{its:.1f}{'†' * bool(case.peer)}", f"{its / ours:.0f}"
        rows.append((case.name, *lengths, *times))
    headings = "Case", "Σ", "Less graph-tool's", "Over 0.1.0's", "Seconds", "graph-tool's", "Ratio"
    summary = (
        f"Without the rows marked †, that is **{statistics.geometric_mean(ratios):.0f} times** as "
        f"fast in the geometric mean, and {min(ratios):.0f} times at worst. Over all rows, Σ is "
        f"{statistics.median(excesses):.2%} above that of 0.1.0 in the median."
    )
    write(PAGE, "peer", f"{markdown(headings, rows)}\n\n{summary}")


def effort(args: argparse.Namespace) -> None:
    efforts, rows = (0.3, 0.9, 1, 3, 10), []
    for case in (REAL[0], REAL[8], REAL[12], REAL[15]):
        options = case.options(args.data)
        runs = (timed(sbm.fit, **options, effort=each, seed=1) for each in efforts)
        cells = (
            f"{fit.description_length / case.released - 1:+.2%} in {s:.2f} s" for fit, s in runs
        )
        rows.append((case.name, *cells))
    write(PAGE, "effort", markdown(["Case", *(f"`effort={each}`" for each in efforts)], rows))


def large(args: argparse.Namespace) -> None:
    rows = []

    def add(name: str, network: sbm.Network, truth: pl.DataFrame | None = None) -> None:
        cells = []
        for model in (PAPER, sbm.Model()):
            fit, seconds = timed(sbm.fit, network, model, seed=1, progress=False)
            ami = "" if truth is None else f", AMI {sbm.compare(fit, truth).ami:.2f}"
            cells += [f"{fit.n_groups:,}{ami}", f"{seconds:.2f}"]
        echoes = seconds - timed(sbm.fit, network, seed=1, progress=False)[1]
        rows.append((name, f"{network.n_edges:,}", *cells, f"{max(echoes, 0) / seconds:.0%}"))

    for name in ("10k", "10k-100-layers", "10k-200-groups", "100k", "1m"):
        edges, truth = generated(f"planted-{name}")
        add(f"planted-{name}", sbm.Network(edges), truth)
    add("arxiv", sbm.read(args.data / "arxiv.csv"))
    posts = pl.read_csv(args.data / "mathoverflow.csv")
    add("mathoverflow, no axes", sbm.Network(posts["source", "target"], directed=True))
    for name, edges in shapes(100_000):
        add(name, sbm.Network(edges))
    headings = "Network", "Edges", "The paper's model: groups", "Seconds"
    write(
        PAGE, "large", markdown([*headings, "The default: groups", "Seconds", "For echoes"], rows)
    )


def leiden(_: argparse.Namespace) -> None:
    shape = {"nodes": 100_000, "edges": 1_000_000, "groups": 50, "signal": 0.7, "seed": 1}
    truth, rows = sbm.generate.planted(**shape, layers=["assortative"] * 5), []
    for name, edges in (("one layer", truth.edges.drop("layer")), ("five layers", truth.edges)):
        fit, seconds = timed(sbm.fit, sbm.Network(edges), sbm.Model(assortative=True), seed=1)
        rows.append((f"`assortative=True`, {name}", fit, seconds))
    fit, seconds = timed(sbm.fit, sbm.Network(truth.edges), seed=1)
    rows += [("The default, five layers", fit, seconds)]
    rows += [("Its `communities`", *timed(lambda: fit.communities))]
    graph = igraph.Graph(shape["nodes"], truth.edges["source", "target"].to_numpy())
    found, seconds = timed(graph.community_leiden, "modularity")
    rows.append(("igraph's Leiden, one layer", dict(enumerate(found.membership)), seconds))
    cells = ((name, f"{sbm.compare(x, truth).ami:.2f}", f"{s:.2f}") for name, x, s in rows)
    write(PAGE, "leiden", markdown(["Method", "AMI", "Seconds"], cells))


def public(_: argparse.Namespace) -> None:
    columns = []
    for n_edges in (5_000, 200_000):
        with tempfile.TemporaryDirectory() as folder:
            each = {name: timed(call)[1] for name, call in calls(n_edges, Path(folder), shell)}
        columns.append([f"{s:.2f} ({s / each['`fit`, labels']:.1f})" for s in each.values()])
    write(
        PAGE,
        "calls",
        markdown(["Call", "5,000 edges", "200,000 edges"], zip(each, *columns, strict=True)),
    )


def shell(*words: object) -> Callable[[], Any]:
    command = [sys.executable, "-m", "layersbm", *map(str, words)]
    return partial(subprocess.run, command, capture_output=True, check=True)


def main() -> None:
    parts = {part.__name__: part for part in (peer, effort, large, leiden, public)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--graph-tool", metavar="PYTHON")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    args = parser.parse_args()
    warnings.simplefilter("ignore", sbm.LayerSBMWarning)
    for name in args.only:
        parts[name](args)


if __name__ == "__main__":
    main()
