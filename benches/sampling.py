"""Effective samples of the description length per second of CPU, beside graph-tool.

python benches/sampling.py DATA_FOLDER [--seconds 60] [--seeds 3] [--peer PYTHON | --no-peer]

Both sides run four nested, degree-corrected chains from the same fit for the same CPU time, drop
the first third, and are weighed by the same estimator. It charges chains for disagreeing; the
"apart" column sums each chain's own effective size, and so forgives a chain that is stuck.
One run's estimate is rough, so the last table gives the median of the seeds, and their range.
"""

import argparse
import json
import subprocess
import time
import warnings
from pathlib import Path

import layersbm as sbm
import numpy as np
from layersbm.posterior.diagnostics import effective_size, r_hat
from tables import markdown

CASES = [("physicians", "null"), ("physicians", "independent"), ("congress-terms", "independent")]
CHAINS = 4


def ours(fit, seconds, seed):
    def run(draws):
        began = time.process_time()
        posterior = sbm.sample(fit, draws=draws, chains=CHAINS, seed=seed, threads=1)
        trace = posterior.traces["description_length"].to_numpy().reshape(CHAINS, -1)
        return trace, time.process_time() - began

    return run(max(8, int(40 * seconds / run(40)[1])))


def theirs(fit, seconds, seed, python):
    coded = fit.network._coded
    job = {
        "edges": np.column_stack([coded.source, coded.target, coded.layer]).tolist(),
        "levels": [level.tolist() for level in fit._solution.levels],
        "directed": coded.directed,
        "layers": fit.model.layers,
        "chains": CHAINS,
        "seconds": seconds / CHAINS,
        "seed": seed * CHAINS,
    }
    command = [python, Path(__file__).with_name("sampling_peer.py")]
    done = subprocess.run(
        command, input=json.dumps(job), env={}, stdout=subprocess.PIPE, text=True, check=True
    )
    traces = json.loads(done.stdout)
    draws = min(map(len, traces))
    used = sum(draws / len(trace) for trace in traces) * job["seconds"]
    return np.array([trace[draws // 3 : draws] for trace in traces]), used


def report(name, trace, seconds):
    sizes = np.array([effective_size(trace), sum(effective_size(row[None]) for row in trace)])
    print(
        f"  {name:10} {seconds:6.1f} s {trace.size:8,} draws   R-hat {r_hat(trace):5.2f}   "
        f"effective {sizes[0]:7,.0f} ({sizes[0] / seconds:6.2f}/s)   "
        f"apart {sizes[1]:7,.0f} ({sizes[1] / seconds:6.2f}/s)",
        flush=True,
    )
    return sizes / seconds


def spread(rates):
    return f"{np.median(rates):.2g} ({rates.min():.2g} to {rates.max():.2g})"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=float, default=60, help="of CPU, for each side and case")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--peer", default="/usr/bin/python3", help="a Python with graph-tool")
    parser.add_argument("--no-peer", action="store_true")
    args = parser.parse_args()
    warnings.simplefilter("ignore", sbm.LayerSBMWarning)
    rows = []
    for name, layers in CASES:
        network = sbm.read(args.data / f"{name}.csv", directed=True)
        fit = sbm.fit(network, sbm.Model(layers, priors="exact", repeats="each"), seed=1)
        print(f"{name}, {layers}: {fit.n_groups} groups, {fit.description_length:,.1f} nats")
        seeds = range(1, args.seeds + 1)
        own = np.array([report("layersbm", *ours(fit, args.seconds, seed)) for seed in seeds])
        rows.append([f"{name}, {layers}", spread(own[:, 0])])
        if not args.no_peer:
            runs = (theirs(fit, args.seconds, seed, args.peer) for seed in seeds)
            peer = np.array([report("graph-tool", *run) for run in runs])
            ratios = np.median(own, axis=0) / np.median(peer, axis=0)
            rows[-1] += [spread(peer[:, 0]), *(f"{ratio:.1f}" for ratio in ratios)]
    header = ["Case", "layersbm", "graph-tool", "Ratio", "Ratio, apart"]
    print(markdown(header[: len(rows[0])], rows))


if __name__ == "__main__":
    main()
