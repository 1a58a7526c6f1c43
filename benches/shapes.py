"""Awkward shapes beside an ordinary network with as many rows, and the time of the import.

python benches/shapes.py [ROWS]
"""

import subprocess
import sys
import time

import layersbm as sbm
import numpy as np
import polars as pl


def shapes(rows: int):
    rng = np.random.default_rng(1)
    nodes, each = rows // 10, np.arange(rows)

    def table(source, target, **more):
        layer = rng.integers(3, size=rows)
        return pl.DataFrame({"source": source, "target": target, "layer": layer, **more})

    def in_group_of(source):
        """A node of the same one of 20 groups, four times in five."""
        anyone = rng.integers(nodes, size=rows)
        return np.where(rng.random(rows) < 0.8, anyone // 20 * 20 + source % 20, anyone)

    source = rng.integers(nodes, size=rows)
    yield "ordinary: 20 groups", table(source, in_group_of(source))
    yield "bipartite: 20 + 20 groups", table(source, nodes + in_group_of(source))
    counts = np.where(each % 100 == 0, 1_000_000, 1)
    yield "a count of a million in 1 row of 100", table(source, in_group_of(source), count=counts)
    yield "a star", table(np.zeros(rows, int), each + 1)
    component = each // 10 * 5
    ends = (component + rng.integers(5, size=rows) for _ in range(2))
    yield "components of 5 nodes", table(*ends)
    yield "a path", table(each, each + 1)
    yield "random", table(source, rng.integers(nodes, size=rows))


def import_seconds() -> float:
    script = (
        "import time, numpy, polars; began = time.perf_counter(); import layersbm; "
        "print(time.perf_counter() - began)"
    )
    return min(float(subprocess.check_output([sys.executable, "-c", script])) for _ in range(5))


def main() -> None:
    print("| Shape | Groups | Σ less one group's | Seconds | Ratio |\n|---|--:|--:|--:|--:|")
    ordinary = None
    for name, edges in shapes(int(sys.argv[1]) if sys.argv[1:] else 100_000):
        network = sbm.Network(edges, count="count" if "count" in edges.columns else None)
        began = time.perf_counter()
        fit = sbm.fit(network, seed=1, progress=False)
        seconds = time.perf_counter() - began
        ordinary = ordinary or seconds
        one_group = sbm.score(network, fit.groups.select("node", group=pl.lit(0)))
        gain = fit.description_length - one_group.description_length
        cells = f"{fit.n_groups} | {gain:,.0f} | {seconds:.1f} | {seconds / ordinary:.1f}"
        print(f"| {name} | {cells} |", flush=True)
    print(f"\nimport layersbm, after Polars and NumPy: {import_seconds():.3f} s")


if __name__ == "__main__":
    main()
