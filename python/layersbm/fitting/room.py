"""Whether the memory will do for a fit."""

from layersbm.base.memory import check_room
from layersbm.network import Network

# Bytes, as measured on large sparse networks.
_PER_NODE, _PER_NODE_AND_THREAD, _PER_ROW = 100, 150, 100
_MOST_THREADS = 2  # on a large network, more threads share the work and add little memory


def check_room_to_fit(network: Network, threads: int) -> None:
    per_node = _PER_NODE + _PER_NODE_AND_THREAD * min(threads, _MOST_THREADS)
    rows = network._edges.height
    check_room(
        per_node * network.n_nodes + _PER_ROW * rows,
        f"A fit of {network.n_nodes:,} nodes and {rows:,} rows",
        "Leave out the nodes without edges, take a part of the network, or use a larger machine.",
    )
