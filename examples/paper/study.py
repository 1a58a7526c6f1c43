"""What the experiments share: reading data, fitting, and writing down the results."""

from __future__ import annotations

import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import layersbm as sbm
import polars as pl
from matplotlib import pyplot as plt
from matplotlib.figure import Figure
from PIL import Image

PRIORS = ("exact", "paper")
EXACT = sbm.Model(priors="exact", repeats="each")
"""The paper's model."""
SIX_MODELS = [
    replace(EXACT, layers=layers, degree_corrected=corrected)
    for layers in ("null", "covariates", "independent")
    for corrected in (True, False)
]


class Study:
    """One experiment. What it says goes to standard output and to `<name>.md`."""

    def __init__(self, name: str, data: Path, out: Path, effort: float, seed: int) -> None:
        self.name, self.data, self.out, self.seed = name, data, out, seed
        self.search: dict[str, Any] = {"effort": effort, "seed": seed}
        self._said = [f"## {name}"]

    def table(self, name: str) -> pl.DataFrame:
        path = self.data / f"{name}.csv"
        if not path.is_file():
            raise FileNotFoundError(f"there is no {path}")
        return pl.read_csv(path)

    def rank(self, network: sbm.Network, models: Sequence[sbm.Model] = SIX_MODELS) -> sbm.Ranking:
        """Rank under both priors, show the two side by side, and return the first."""
        exact, paper = (
            sbm.select(network, [replace(m, priors=priors) for m in models], **self.search)
            for priors in PRIORS
        )
        exact.save(self.out / f"{self.name}.layersbm")
        keys = ["layers", "degree_corrected", "overlapping"]
        figures = ["n_groups", "n_bins", "description_length", "log10_odds"]
        both = exact.table.select(keys + figures).join(
            paper.table.select(keys + figures), keys, suffix=" (paper)", maintain_order="left"
        )
        self.say(f"{network.n_nodes:,} nodes and {network.n_edges:,} edges. {exact.verdict}")
        self.show(both.iter_rows(named=True))
        return exact

    def compare(self, fits: dict[str, sbm.Fit], facts: pl.DataFrame) -> None:
        """Show some fits, and how many nodes have the fact that is most common in their group."""
        self.show(
            {
                "fit": name,
                "edges": fit.network.n_edges,
                "groups": fit.n_groups,
                "bins": fit.n_bins,
                "nats": fit.description_length,
                "with Stirling's form": with_stirling(fit) or "",
                f"% in the usual {facts.columns[1]}": 100 * purity(fit, facts),
            }
            for name, fit in fits.items()
        )

    def say(self, text: str) -> None:
        print(f"{self._said[0]}\n\n{text}\n" if len(self._said) == 1 else f"{text}\n", flush=True)
        self._said.append(text)
        (self.out / f"{self.name}.md").write_text("\n\n".join(self._said) + "\n", encoding="utf-8")

    def show(self, rows: Iterable[dict[str, Any]]) -> None:
        listed = list(rows)
        lines = [list(listed[0]), ["---"] * len(listed[0])]
        lines += [[_cell(value) for value in row.values()] for row in listed]
        self.say("\n".join(f"| {' | '.join(line)} |" for line in lines))

    def save(self, figure: Figure, part: str = "") -> None:
        save_small(figure, self.out / f"{self.name}{'-' * bool(part)}{part}.png")


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.1f}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def save_small(figure: Figure, path: Path) -> None:
    """A PNG of 256 colours, a third of the usual size."""
    full = io.BytesIO()
    figure.savefig(full, dpi=130)
    plt.close(figure)
    image = Image.open(full).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE).save(
        path, optimize=True
    )


def best_of(ranking: sbm.Ranking, layers: str) -> sbm.Fit:
    return next(fit for fit in ranking.fits if fit.model.layers == layers)


def with_stirling(fit: sbm.Fit) -> float | None:
    """The length of a degree-corrected fit, had ln m! been m ln m − m for the groups' counts."""
    if not fit.model.degree_corrected or fit.model.overlapping:
        return None

    def lost(table: pl.DataFrame, *keys: str) -> float:
        counts = table.group_by(keys).agg(pl.col("edges").sum())["edges"]
        return sum(math.lgamma(m + 1) - m * math.log(m) + m for m in counts)

    blocks, scope = fit.block_counts, ["bin"] * (fit.model.layers == "independent")
    ends = pl.concat(
        blocks.select("bin", "edges", group=f"{end}_group", side=side * fit.network.directed)
        for side, end in enumerate(("source", "target"))
    )
    between = lost(blocks, *scope, "source_group", "target_group")
    return fit.description_length + between - lost(ends, *scope, "group", "side")


def purity(fit: sbm.Fit, facts: pl.DataFrame, level: str = "group") -> float:
    cells = fit.groups.join(facts, "node").group_by(level, facts.columns[1]).len()
    return float(cells.group_by(level).agg(pl.col("len").max())["len"].sum() / cells["len"].sum())
