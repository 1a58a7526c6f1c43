"""The networks on which the search is judged."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import layersbm as sbm
import numpy as np
import polars as pl
from planted import CASES, planted

PAPER = sbm.Model(priors="exact", repeats="each")


@dataclass(frozen=True)
class Real:
    network: str
    layers: str
    released: float
    """The default length of release 0.1.0, which searched six times as long."""
    directed: bool = False
    quantiles: tuple[str, int] | None = None
    """A numeric column, and the number of equally filled bins to cut it into."""
    peer: tuple[float, float] | None = None
    """graph-tool 2.98's length and seconds, where it takes too long to be run each time."""

    @property
    def name(self) -> str:
        bins = f", {self.quantiles[1]} bins" if self.quantiles else ""
        return f"{self.network}, {self.layers}{bins}"

    def options(self, data: Path) -> dict:
        """The arguments of `fit`."""
        edges, bins = pl.read_csv(data / f"{self.network}.csv"), None
        if self.quantiles:
            values, n_bins = edges[self.quantiles[0]], self.quantiles[1]
            cuts = np.quantile(values.to_numpy(), np.linspace(0, 1, n_bins + 1)[1:-1])
            bins = sorted({values.filter(values > cut).min() for cut in cuts})
        value = self.quantiles and self.quantiles[0]
        model = sbm.Model(self.layers, priors="exact", repeats="each")
        network = sbm.Network(edges, value=value, directed=self.directed)
        return {"network": network, "model": model, "bins": bins, "progress": False}


def _three(network: str, lengths: tuple[float, float, float], **options: bool) -> list[Real]:
    each = zip(("null", "covariates", "independent"), lengths, strict=True)
    return [Real(network, layers, length, **options) for layers, length in each]


REAL = [
    *_three("physicians", (6_629.7, 6_789.2, 6_804.7), directed=True),
    *_three("congress-terms", (17_329.4, 15_729.8, 15_211.3), directed=True),
    *_three("congress-years", (56_010.4, 53_110.6, 50_409.9), directed=True),
    *_three("eu-air", (20_796.5, 15_382.5, 13_905.0)),
    Real("airport-pairs", "null", 64_484.8),
    Real("highschool-day1", "independent", 41_715.9, quantiles=("t", 20)),
    Real("airport-pairs", "independent", 246_908.2, quantiles=("km", 5), peer=(249_728.2, 47.4)),
    Real("arxiv", "null", 350_024.7),
    Real("arxiv", "covariates", 311_589.6, peer=(378_273.9, 114.5)),
    Real("arxiv", "independent", 304_132.6, peer=(345_815.9, 97.0)),
]


def generated(name: str) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The edges of a network of `planted.py`, and its groups."""
    rows, truth = planted(*CASES[name])
    edges = pl.DataFrame(rows, ["source", "target", "layer"], orient="row")
    seen = np.flatnonzero(np.bincount(rows[:, :2].ravel()))
    return edges, pl.DataFrame({"node": seen, "group": truth[seen]})


def shapes(rows: int) -> Iterator[tuple[str, pl.DataFrame]]:
    """An ordinary network, and then awkward ones with as many rows."""
    rng, nodes, each = np.random.default_rng(1), rows // 10, np.arange(rows)

    def table(source: np.ndarray, target: np.ndarray) -> pl.DataFrame:
        return pl.DataFrame(
            {"source": source, "target": target, "layer": rng.integers(3, size=rows)}
        )

    source, anyone = rng.integers(nodes, size=(2, rows))
    target = np.where(rng.random(rows) < 0.8, anyone // 20 * 20 + source % 20, anyone)
    yield "ordinary: 20 groups", table(source, target)
    yield "two modes: 20 + 20 groups", table(source, nodes + target)
    yield "a star", table(each * 0, each + 1)
    yield "components of 5 nodes", table(*(each // 10 * 5 + rng.integers(5, size=(2, rows))))
    yield "a path", table(each, each + 1)
    yield "random", table(source, anyone)
