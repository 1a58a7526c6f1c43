"""How far a default fit of each real network lies above what more effort finds."""

import warnings
from pathlib import Path

from comparison.cases import Case
from comparison.ours import fitter
from comparison.report import markdown

# Beyond so many edges an effort of 30 can take an hour, and is left out.
MOST_EDGES_FOR_30 = 50_000


def row(case: Case, path: Path) -> list[str]:
    network, _, fit = fitter(case, path)
    usual = [fit(seed=seed)[0].description_length for seed in (1, 2, 3)]
    efforts = (10, 30) if network.n_edges <= MOST_EDGES_FOR_30 else (10,)
    more = [fit(seed=1, effort=effort)[0].description_length for effort in efforts]
    best = min(*usual, *more)
    return [
        case.name,
        f"{best:,.1f}",
        f"{max(usual) / best - 1:.2%}",
        f"{max(usual) - min(usual):,.1f}",
        f"{more[0] - min(usual):+,.1f}",
    ]


def table(cases: list[Case], data: Path) -> str:
    warnings.simplefilter("ignore")
    real = [case for case in cases if not case.truth_beside(data / "edges.csv")]
    header = ["Case", "Least Σ found", "Worst of 3 seeds above it", "Their spread"]
    rows = [row(case, data / f"{case.network}.csv") for case in real]
    return markdown([*header, "`effort=10` less their best"], rows)
