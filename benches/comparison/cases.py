"""The networks and models of the comparison."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Case:
    network: str
    layers: str = "independent"
    directed: bool = False
    degree_corrected: bool = True
    nested: bool = True
    quantiles: tuple[str, int] | None = None
    """A numeric column, and the number of equally filled bins to cut it into."""
    peer_best: float | None = None
    """graph-tool's least description length that is known: 2.45's over seeds 1 to 3, or 2.98's.
    The run's own result counts if it is less. None: too large for it."""
    heuristics: tuple[str, ...] = ()
    seeds: int = 3
    quick: bool = False

    @property
    def name(self) -> str:
        extras = [
            *["no degree correction"] * (not self.degree_corrected),
            *["flat"] * (not self.nested),
            *([f"{self.quantiles[1]} bins"] if self.quantiles else []),
        ]
        return ", ".join([self.network, self.layers, *extras])

    @property
    def is_generated(self) -> bool:
        return self.network.startswith("planted")

    def truth_beside(self, edges: Path) -> Path | None:
        if self.network.startswith("challenge"):
            return edges.with_suffix(".nodes.csv")
        return edges.with_suffix(".truth.csv") if self.is_generated else None


def _three_models(network: str, bests: tuple[float, float, float], **options) -> list[Case]:
    models = ("null", "covariates", "independent")
    return [
        Case(network, layers, peer_best=best, **options)
        for layers, best in zip(models, bests, strict=True)
    ]


BOTH = ("infomap", "leiden")

CASES = [
    *_three_models("physicians", (6653.0, 6836.6, 6856.3), directed=True, seeds=10, quick=True),
    Case("physicians", directed=True, degree_corrected=False, peer_best=7021.5, quick=True),
    *_three_models("congress-terms", (17428.0, 15849.2, 15280.3), directed=True, quick=True),
    *_three_models("congress-years", (56108.1, 53652.4, 50587.5), directed=True),
    *_three_models("eu-air", (20880.2, 17500.8, 15215.5), quick=True),
    Case("airport-pairs", "null", peer_best=65442.2),
    Case("arxiv", "null", peer_best=368783.6),
    Case("arxiv", "covariates", peer_best=378273.9),
    Case("arxiv", peer_best=345815.9),
    Case("mathoverflow", "null", directed=True),
    Case("highschool-day1", quantiles=("t", 20), peer_best=44291.7),
    Case("airport-pairs", quantiles=("km", 5), peer_best=249728.2),
    Case("challenge-5k", "null", directed=True, peer_best=459045.4),
    Case("planted-1k", "null", peer_best=54183.4),
    Case("planted-1k", "covariates", peer_best=50007.5),
    Case("planted-1k", peer_best=50902.2, heuristics=BOTH),
    Case("planted-10k", "null", nested=False, peer_best=801757.3),
    Case("planted-10k", "covariates", nested=False, peer_best=737666.2),
    Case("planted-10k", peer_best=749419.2, heuristics=BOTH),
    Case("planted-10k-100-layers"),
    Case("planted-10k-200-groups"),
    Case("challenge-50k", "null", directed=True, heuristics=("infomap",), seeds=1),
    Case("planted-100k", heuristics=("leiden",), seeds=1),
    Case("planted-1m", seeds=1),
]
