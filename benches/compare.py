"""Time, memory and description length beside graph-tool, Infomap and Leiden.

    python benches/compare.py DATA [--quick] [--only TEXT] [--no-peers] [--out FOLDER]

DATA is a folder with the real networks as CSV files; the planted ones are generated.
docs/performance.md says how to install the peers. A peer that is missing is left out.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from comparison import efforts, grid, report
from comparison.cases import CASES, Case

HERE = Path(__file__).resolve().parent


def last_line_of(command: list, **options) -> dict:
    done = subprocess.run(command, capture_output=True, text=True, cwd=HERE, **options)
    if done.returncode:
        raise RuntimeError((done.stderr.strip() or f"exit code {done.returncode}").splitlines()[-1])
    return json.loads(done.stdout.splitlines()[-1])


def edges_of(case: Case, data: Path, scratch: Path) -> Path:
    path = (scratch if case.is_generated else data) / f"{case.network}.csv"
    if case.is_generated and not path.exists():
        script = HERE / "comparison" / "planted.py"
        subprocess.run([sys.executable, script, case.network, path], check=True)
    return path


def run_peer(peer: str, case: Case, path: Path, args: argparse.Namespace) -> dict:
    directed = ["--directed"] * case.directed
    if peer != "graph-tool":
        script = HERE / "peers" / "fit_heuristics.py"
        return last_line_of(
            [sys.executable, script, peer, path, case.truth_beside(path), *directed]
        )
    command = [
        args.system_python,
        HERE / "peers" / "fit_graph_tool.py",
        path,
        "--layers",
        case.layers,
    ]
    command += directed + ["--flat"] * (not case.nested)
    command += ["--no-degree-correction"] * (not case.degree_corrected)
    if case.quantiles:
        command += ["--layer", case.quantiles[0], "--quantile-bins", str(case.quantiles[1])]
    return last_line_of(
        command, env={"PYTHONPATH": str(HERE.parent / "tests")}, timeout=args.peer_seconds
    )


def measure(cases: list[Case], scratch: Path, args: argparse.Namespace) -> dict[str, dict]:
    results, races = {}, []
    for case in cases:
        path = edges_of(case, args.data.resolve(), scratch)
        if not path.exists():
            print(f"{case.name}: left out, since there is no {path}", file=sys.stderr)
            continue
        ours = last_line_of([sys.executable, "-m", "comparison.ours", case.name, path])
        results[case.name] = ours | {"peer_best": case.peer_best}
        print(f"{case.name}: {ours['seconds']:.2f} s", file=sys.stderr)
        peers = [*["graph-tool"] * (case.peer_best is not None), *case.heuristics]
        races += [(peer, case, path) for peer in peers if args.peers]

    def race(peer: str, case: Case, path: Path) -> None:
        try:
            result = results[case.name][peer] = run_peer(peer, case, path, args)
            print(f"{case.name}: {peer} {result['seconds']:.1f} s", file=sys.stderr)
        except (OSError, RuntimeError, subprocess.TimeoutExpired) as error:
            print(f"{case.name}: {peer} is left out: {error}", file=sys.stderr)

    with ThreadPoolExecutor(args.peer_jobs) as pool:
        # The longest come last in the list, and should begin first.
        list(pool.map(lambda job: race(*job), reversed(races)))
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--quick", action="store_true", help="small networks only: a minute")
    parser.add_argument("--grid", action="store_true", help="also a grid of planted networks")
    parser.add_argument("--efforts", action="store_true", help="only what more effort finds")
    parser.add_argument("--only", action="append", help="cases whose name holds this text")
    parser.add_argument("--no-peers", dest="peers", action="store_false")
    parser.add_argument("--peer-seconds", type=float, help="leave out a peer that takes longer")
    parser.add_argument("--peer-jobs", type=int, default=1, help="peers at a time, a core each")
    parser.add_argument("--system-python", default="/usr/bin/python3", help="has graph-tool")
    parser.add_argument("--out", type=Path, help="a folder for results.json and the plot")
    args = parser.parse_args()

    cases = [case for case in CASES if case.quick or not args.quick]
    cases = [case for case in cases if any(text in case.name for text in args.only or [""])]
    if args.efforts:
        print(efforts.table(cases, args.data))
        return
    with tempfile.TemporaryDirectory() as scratch:
        results = measure(cases, Path(scratch), args)
    for table in (report.beside_graph_tool, report.beside_the_truth, report.ratios):
        print(table(results), end="\n\n")
    if args.grid:
        print(grid.table())
    if args.out:
        args.out.mkdir(parents=True, exist_ok=True)
        (args.out / "results.json").write_text(json.dumps(results, indent=1))
        report.plot(results, args.out / "time-against-edges.png")


if __name__ == "__main__":
    main()
