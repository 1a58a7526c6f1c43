"""graph-tool's merge-split chains, for sampling.py: a job as JSON in, the traces as JSON out."""

import json
import sys
import time
import warnings

import numpy as np

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import graph_tool.all as gt

SPARE_LEVELS = 3


def trace(job, seed):
    gt.seed_rng(seed)
    np.random.seed(seed)
    graph = gt.Graph(directed=job["directed"])
    layer = graph.new_ep("int")
    graph.add_edge_list(job["edges"], eprops=[layer])
    levels = [np.array(level) for level in job["levels"]]
    levels += [np.zeros(levels[-1].max() + 1, int)] + [np.zeros(1, int)] * SPARE_LEVELS
    kind, options = gt.BlockState, {"deg_corr": True}
    if job["layers"] != "null":
        kind = gt.LayeredBlockState
        options |= {"ec": layer, "layers": job["layers"] == "independent"}
    state = gt.NestedBlockState(graph, bs=levels, base_type=kind, state_args=options)
    lengths, spent = [], 0.0
    while spent < job["seconds"]:
        began = time.process_time()
        state.multiflip_mcmc_sweep(niter=10)
        spent += time.process_time() - began
        lengths.append(state.entropy())  # not charged to the peer
    return lengths


if __name__ == "__main__":
    gt.openmp_set_num_threads(1)
    job = json.load(sys.stdin)
    json.dump([trace(job, job["seed"] + chain) for chain in range(job["chains"])], sys.stdout)
