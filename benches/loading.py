"""Time `read` on clean CSV files beside `polars.read_csv` plus a plain encoding of the labels.

    python benches/loading.py [--rows 10000000] [--repeats 3] [CASE ...]

Each measurement runs in a process of its own, and the fastest of the repeats is kept. Both sides
print the nodes and layers that they found. The aim is a ratio of at most 2 on the clean cases;
`untidy` shows what one blank line and stray spaces cost.
"""

from __future__ import annotations

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import layersbm as sbm
import numpy as np
import polars as pl

CASES = ("integers", "names", "quoted", "times", "untidy")


def write_case(case: str, rows: int, path: Path) -> None:
    """Write a file with a node for every ten rows, and five layers or a time for each row."""
    rng = np.random.default_rng(0)
    edges = pl.DataFrame({end: rng.integers(rows // 10, size=rows) for end in ("source", "target")})
    if case == "times":
        edges = edges.with_columns(t=pl.Series(rng.integers(10**9, 2 * 10**9, size=rows)))
    else:
        edges = edges.with_columns(layer=pl.Series(rng.integers(5, size=rows)))
    if case in ("names", "quoted"):
        edges = edges.select(
            source=pl.format("user{}", "source"),
            target=pl.format("user{}", "target"),
            layer=pl.format("kind{}", "layer"),
        )
    edges.write_csv(path, quote_style="always" if case == "quoted" else "necessary")
    if case == "untidy":
        with path.open("a") as file:
            file.write("\n1 , 2 , 3\n")


def with_polars(case: str, path: str) -> tuple[int, int]:
    """Read the file, and number its labels as a user of Polars would."""
    edges = pl.read_csv(path, ignore_errors=case == "untidy")
    edges = edges.drop_nulls() if case == "untidy" else edges
    ends = pl.concat([edges["source"], edges["target"]])
    return count_by_encoding(ends), count_by_encoding(edges.to_series(2))


def count_by_encoding(column: pl.Series) -> int:
    labels = column.unique().sort()
    if column.dtype == pl.String:
        codes = column.cast(pl.Enum(labels)).to_physical()
    else:
        codes = column.replace_strict(labels, pl.int_range(len(labels), eager=True))
    return int(codes.to_numpy().max()) + 1


def with_layersbm(case: str, path: str) -> tuple[int, int]:
    network = sbm.read(path, time="t" if case == "times" else None)
    return network.n_nodes, network.n_layers


def measure_here(side: str, case: str, path: str) -> None:
    wall, cpu = time.perf_counter(), time.process_time()
    found = {"polars": with_polars, "layersbm": with_layersbm}[side](case, path)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(json.dumps([wall, cpu, peak / (1e6 if sys.platform == "darwin" else 1e3), *found]))


def in_own_process(*arguments: object) -> str:
    command = [sys.executable, __file__, *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def compare(case: str, rows: int, repeats: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edges.csv"
        in_own_process("--write", case, path, "--rows", rows)
        baseline = None
        for side in ("polars", "layersbm"):
            runs = [in_own_process("--measure", side, case, path) for _ in range(repeats)]
            wall, cpu, peak, nodes, layers = min(map(json.loads, runs))
            baseline = baseline or wall
            print(
                f"{case:<10}{side:<10}{wall:>8.2f}{cpu:>8.2f}{peak:>9.0f}"
                f"{nodes:>12,}{layers:>12,}{wall / baseline:>7.2f}",
                flush=True,
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--write", nargs=2, help=argparse.SUPPRESS)
    parser.add_argument("--measure", nargs=3, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.write:
        write_case(args.write[0], args.rows, Path(args.write[1]))
    elif args.measure:
        measure_here(*args.measure)
    elif not set(args.cases) <= set(CASES):
        parser.error(f"the cases are {', '.join(CASES)}")
    else:
        print("case      reader      wall s   cpu s  peak MB       nodes      layers  ratio")
        for case in args.cases or CASES:
            compare(case, args.rows, args.repeats)


if __name__ == "__main__":
    main()
