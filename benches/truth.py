"""How often the default answer is true, on records whose truth is known.

    python benches/truth.py [DATA] [--seeds 20] [--only TEXT]

DATA is the folder of real networks; without it, only the generated records are used.
It needs scikit-learn, for the adjusted mutual information (AMI).
"""

import argparse
import multiprocessing
import statistics
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import layersbm as sbm
import polars as pl
from layersbm import generate
from sklearn.metrics import adjusted_mutual_info_score

KINDS = ("contacts", "messages", "counts", "multiplex")
CUTS = (0.3, 0.45, 0.8)
SCHOOLS = ("highschool-day1.csv", "highschool.csv")
TIMED = {
    **dict.fromkeys(SCHOOLS, "t"),
    "formats/CollegeMsg.txt.gz": 2,
    "formats/out.radoslaw_email": 3,
}


def answer(call: str, network: sbm.Network, seed: int) -> sbm.Fit:
    """What a call without options gives, on one thread so that seeds can run side by side."""
    warnings.simplefilter("ignore", sbm.LayerSBMWarning)
    found = getattr(sbm, call)(network, seed=seed, threads=1)
    return found.best if call == "select" else found


def ami(fit: sbm.Fit, known: pl.DataFrame, level: str = "group") -> float:
    both = fit.groups.select("node", found=level).join(known, "node")
    return adjusted_mutual_info_score(both[known.columns[1]], both["found"])


def finds_nothing(kind: str, seed: int) -> bool:
    fit = answer("select", getattr(generate, kind)(groups=1, seed=seed).network, seed)
    return fit.n_groups == 1 and fit.n_bins == 1


def finds_groups(kind: str, seed: int) -> float:
    truth = getattr(generate, kind)(groups=4, seed=seed)
    return ami(answer("select", truth.network, seed), truth.groups)


def worst_cut(call: str, kind: str, seed: int) -> float:
    """As a share of the span; 1 unless the number of cuts is right."""
    truth = getattr(generate, kind)(cuts=CUTS, seed=seed)
    found, span = answer(call, truth.network, seed).change_points, truth.change_points[0] / CUTS[0]
    if len(found) != len(CUTS):
        return 1
    return max(abs(point / span - cut) for point, cut in zip(found, CUTS, strict=True))


def finds_no_change(path: Path, time: str | int, seed: int) -> bool:
    network = generate.shifted(sbm.read(path, time=time, directed=False), seed=seed)
    return not answer("fit", network, seed).change_points


def finds_classes(call: str, path: Path, seed: int) -> tuple[int, float, float]:
    fit = answer(call, sbm.read(path, time="t"), seed)
    classes = pl.read_csv(path.with_name("highschool.nodes.csv"))
    by_level = [ami(fit, classes, level) for level in fit.groups.columns[1:]]
    return fit.n_groups, by_level[0], max(by_level)


def rate(found: list[bool]) -> str:
    return f"{sum(found)} of {len(found)}"


def spread(found: list[float], style: str = ".2f") -> str:
    middle, low, high = (format(f(found), style) for f in (statistics.median, min, max))
    return f"{middle} ({low} to {high})"


def cuts(found: list[float]) -> str:
    return f"{rate([x < 1 for x in found])}; the worst is {statistics.median(found):.2%} off"


def classes(found: list[tuple[int, float, float]]) -> str:
    groups, lowest, best = zip(*found, strict=True)
    return f"{spread(groups, '.0f')} groups; AMI {spread(lowest)}; best level {spread(best)}"


def trials(data: Path | None):
    """Each row's question, records, trial of one seed, and summary."""
    for kind in KINDS:
        yield "`select` finds one group and one bin", kind, partial(finds_nothing, kind), rate
    for kind in KINDS:
        yield "`select` finds 4 groups: AMI", kind, partial(finds_groups, kind), spread
    for call in ("select", "fit"):
        for kind in KINDS[:2]:
            yield f"`{call}` finds just the 3 cuts", kind, partial(worst_cut, call, kind), cuts
    if data is None:
        return
    for name, time in TIMED.items():
        trial = partial(finds_no_change, data / name, time)
        yield "`fit` finds no change point", f"{Path(name).name}, shifted", trial, rate
    for call in ("select", "fit"):
        for name in SCHOOLS:
            yield (
                f"`{call}` finds the classes",
                name,
                partial(finds_classes, call, data / name),
                classes,
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--only", default="", help="rows whose question or records hold this")
    args = parser.parse_args()
    print("| Question | Records | Result |\n|---|---|---|")
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for question, records, trial, summary in trials(args.data):
            if args.only in f"{question} {records}":
                found = list(pool.map(trial, range(args.seeds)))
                print(f"| {question} | {records} | {summary(found)} |", flush=True)


if __name__ == "__main__":
    main()
