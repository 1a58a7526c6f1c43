"""Every public call, on generated networks of a given size."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import layersbm as sbm
import numpy as np
import polars as pl
from layersbm import generate

Call = Callable[[], Any]


def calls(n_edges: int, folder: Path, shell: Callable[..., Call]) -> Iterator[tuple[str, Call]]:
    """Each with its name. A fit gets a new network, so that it finds the echoes anew."""
    shape = {"nodes": n_edges // 10, "edges": n_edges, "groups": 10, "seed": 1}
    edges = generate.planted(**shape, layers=5, heavy_tails=True).edges
    timed = generate.regimes(**shape).edges
    steps = generate.snapshots(nodes=n_edges // 40, edges=n_edges // 10, steps=10, seed=1).edges
    weighted = edges.with_columns(w=np.random.default_rng(1).lognormal(size=n_edges))
    edges.write_csv(path := folder / "edges.csv")

    def fitting(table: pl.DataFrame, model: dict | None = None, **columns: Any) -> Call:
        return lambda: sbm.fit(sbm.Network(table, **columns), sbm.Model(**model or {}), seed=1)

    yield "`read`", partial(sbm.read, path)
    yield "`fit`, labels", fitting(edges)
    yield "`fit`, no axis", fitting(edges.drop("layer"))
    yield "`fit`, a time", fitting(timed, time="time")
    kinds = timed.with_columns(kind=pl.int_range(pl.len()) % 3)
    yield "`fit`, labels and a time", fitting(kinds, layer="kind", time="time")
    yield "`fit`, weights", fitting(weighted, weight="w")
    yield "`fit`, two modes", fitting(edges, bipartite=True)
    yield "`fit`, the paper's model", fitting(edges, {"priors": "exact", "repeats": "each"})
    yield "`fit`, assortative", fitting(edges, {"assortative": True})
    yield "`fit`, moving", fitting(steps, {"moving": True})
    yield "`fit`, overlapping", fitting(edges, {"overlapping": True})
    yield "`select`", partial(sbm.select, edges, seed=1)
    fit = sbm.fit(edges, seed=1)
    yield "`communities`", lambda: fit.communities
    yield "`print`", partial(str, fit)
    yield "`describe`, `changes`", lambda: (fit.describe(), fit.changes)
    yield "`sample`, 4 chains of 100 sweeps", partial(sbm.sample, fit, draws=10, burn_in=0, seed=1)
    yield "`predict.edges`, 5,000", partial(sbm.predict.edges, fit, edges.head(5_000))
    yield "`predict.candidates`, all nodes", partial(sbm.predict.candidates, fit)
    yield "`predict.spurious`", partial(sbm.predict.spurious, fit)
    yield "`report`", partial(fit.report, folder / "report.html")
    yield "`save`", partial(fit.save, saved := folder / "fit.layersbm")
    yield "`load`", partial(sbm.load, saved)
    yield "`to_networkx`", fit.to_networkx
    yield "`to_igraph`", fit.to_igraph
    yield "`write_graphml`", partial(fit.write_graphml, folder / "fit.graphml")
    yield "`layersbm info`", shell("info", path)
    yield "`layersbm fit --out`", shell("fit", path, "--out", folder / "out")
    yield "`layersbm select --report`", shell("select", path, "--report", folder / "page.html")
    yield "`layersbm sample`, 100 sweeps", shell("sample", saved, "--draws", 10, "--burn-in", 0)
    yield "`layersbm predict --spurious`", shell("predict", saved, "--spurious", "--top", 10)
