"""graph-tool's groups under `real-normal` weights: rows as JSON in, the groups as JSON out."""

import json
import sys
import warnings

import numpy as np

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import graph_tool.all as gt

if __name__ == "__main__":
    gt.openmp_set_num_threads(1)
    gt.seed_rng(1)
    np.random.seed(1)
    graph = gt.Graph(directed=False)
    weight = graph.new_ep("double")
    graph.add_edge_list(json.load(sys.stdin), eprops=[weight])
    options = {"recs": [weight], "rec_types": ["real-normal"]}
    state = gt.minimize_nested_blockmodel_dl(graph, state_args=options)
    json.dump(state.levels[0].b.a.tolist(), sys.stdout)
