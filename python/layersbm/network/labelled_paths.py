"""A user's labelling of moving groups, checked against where the nodes have edges."""

import numpy as np

from layersbm.data.arrays import Integers, count_of, tally
from layersbm.data.coded import Codes
from layersbm.data.paths import Paths, visits
from layersbm.data.solution import Solution
from layersbm.errors import InputError
from layersbm.network.network import Network


def checked_paths(
    network: Network, node: Integers, in_bin: Integers, group: Codes, bins: Codes, whole: bool
) -> Paths:
    """A `whole` labelling names each node in each bin where it has an edge, not only its moves."""
    (node, in_bin, its_group), _ = tally([node, in_bin, group])
    key, n_bins = node * count_of(bins) + in_bin, count_of(bins)
    if len(torn := np.flatnonzero(key[1:] == key[:-1])):
        raise InputError(
            f"The node {network.nodes[int(node[torn[0]])]!r} is given several groups in bin "
            f"{in_bin[torn[0]]}. A moving node has one group in each bin."
        )
    present, at, degree = visits(network._coded, bins)
    is_given = np.where(
        (degree > 0) & whole, np.isin(present * n_bins + at, key), np.isin(present, node)
    )
    if len(missing := np.flatnonzero(~is_given)):
        raise InputError(
            f"groups leaves out the node {network.nodes[int(present[missing[0]])]!r} in bin "
            f"{at[missing[0]]}. Give each node a group in every bin where it has an edge."
        )
    return Paths.of_visits(node, in_bin, its_group, bins)


def paths_of_ends(network: Network, labelled: Solution) -> Solution:
    coded, ends, (bins,) = network._coded, labelled.ends, labelled.bins
    assert ends is not None
    node = np.concatenate([coded.source[ends.row], coded.target[ends.row]])
    lone = np.flatnonzero(np.bincount(node, minlength=coded.n_nodes) == 0)
    in_bin = bins[coded.axes[0].of_layer[coded.layer[ends.row]]]
    group = np.concatenate([ends.source_group, ends.target_group, labelled.levels[0][lone]])
    node, in_bin = np.append(node, lone), np.concatenate([in_bin, in_bin, lone * 0])
    return Solution(
        labelled.levels, (bins,), paths=checked_paths(network, node, in_bin, group, bins, True)
    )
