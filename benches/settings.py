"""What a change of the search's settings does, over all the real networks together.

    python benches/settings.py DATA ANNEAL_SHARE=0 CLUMP_ROUNDS=0,SPLIT_STIRS=0 ...

The settings are in rust/search/tuning.rs. A change pays if it beats the efforts that take as long.
"""

import argparse
import statistics
import time
from pathlib import Path

import layersbm as sbm
from cases import REAL
from layersbm import _core
from tables import markdown


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("changes", nargs="*", metavar="NAME=VALUE")
    parser.add_argument("--seeds", type=int, default=2)
    args = parser.parse_args()
    cases, rows = [(case, case.options(args.data)) for case in REAL], []
    for trial in ("effort=0.8", "effort=1", "effort=1.3", *args.changes):
        changes = {name: float(value) for name, value in (x.split("=") for x in trial.split(","))}
        effort = changes.pop("effort", 1)
        usual, excesses, seconds = _core.tune(changes), [], []
        for case, options in cases:
            for seed in range(args.seeds):
                began = time.process_time()
                fit = sbm.fit(**options, effort=effort, seed=seed, threads=1)
                seconds.append(time.process_time() - began)
                excesses.append(fit.description_length / case.released - 1)
        _core.tune(usual)
        mean = statistics.mean(excesses), statistics.geometric_mean(seconds)
        rows.append((trial, f"{mean[0]:+.3%}", f"{max(excesses):+.2%}", f"{mean[1]:.3f}"))
    print(markdown(["Trial", "Σ over 0.1.0's, mean", "Worst", "Seconds, geometric mean"], rows))


if __name__ == "__main__":
    main()
