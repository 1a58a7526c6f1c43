"""Missing edges, spurious edges and unknown layers, from a `Fit` or averaged over a `Posterior`.

Every answer rests on one number, the log-odds of an edge: the description length of the network
without it, less that of the network with it, under the same groups and bins.
"""

from layersbm.predict._answers import candidates, edges, layers, spurious

__all__ = ["candidates", "edges", "layers", "spurious"]
