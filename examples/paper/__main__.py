"""Rerun the experiments of Peixoto (2015), printing tables and writing figures.

docs/paper.md says which files the folder of data needs, and sets the results beside the paper's.
"""

from __future__ import annotations

import argparse
import sys
import time
import warnings
from pathlib import Path

import real
import synthetic
from study import Study

EXPERIMENTS = {
    "hidden-groups": synthetic.hidden_groups,
    "meaningless-layers": synthetic.meaningless_layers,
    "physicians": real.physicians,
    "congress-terms": real.congress_terms,
    "overlap-evidence": synthetic.overlap_evidence,
    "airports": real.airports,
    "school-day": real.school_day,
    "congress-years": real.congress_years,
}


def main() -> int:
    parser = argparse.ArgumentParser("python examples/paper", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with physicians.csv and the others")
    parser.add_argument("--out", type=Path, default=Path("paper-results"), metavar="DIR")
    parser.add_argument("--only", nargs="+", choices=EXPERIMENTS, default=list(EXPERIMENTS))
    parser.add_argument("--effort", type=float, default=1.0, help="of every search")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    # Some fits are held to the paper's number of bins on purpose.
    warnings.filterwarnings("ignore", "The search for bins stopped at max_bins")
    skipped = False
    for name in args.only:
        study, start = Study(name, args.data, args.out, args.effort, args.seed), time.process_time()
        try:
            EXPERIMENTS[name](study)
        except FileNotFoundError as error:
            print(f"{name} is skipped: {error}", file=sys.stderr)
            skipped = True
        else:
            print(f"{name}: {time.process_time() - start:.0f} s of CPU time", file=sys.stderr)
    return int(skipped)


if __name__ == "__main__":
    sys.exit(main())
