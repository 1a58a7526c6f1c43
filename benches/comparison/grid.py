"""How often a default fit is at or below the planted groups, over a grid of planted networks."""

import itertools

import layersbm as sbm

SHAPES = [(200, 3_000, 4), (1_000, 10_000, 10)]
LAYERS = (1, 3, 10, 30, 50, 100)
SIGNAL = 0.7


def networks():
    """Each with the layer models that can see its groups."""
    for (nodes, edges, groups), layers, heavy in itertools.product(SHAPES, LAYERS, (False, True)):
        shape = {"nodes": nodes, "edges": edges, "groups": groups, "seed": nodes + layers}
        options = {**shape, "signal": SIGNAL, "heavy_tails": heavy}
        models = ("null", "covariates", "independent")
        alike = sbm.generate.planted(layers=["assortative"] * layers, **options)
        yield "assortative", layers, alike, models if layers > 1 else models[:1]
        # Mixed layers show groups only by two edges of one node in one layer. By Kesten and
        # Stigum's bound, a node needs over 1 / signal⁴ such paths; we ask for about twice that.
        if layers > 1 and (2 * edges / nodes) ** 2 / layers * SIGNAL**4 > 1.9:
            yield "mixed", layers, sbm.generate.planted(layers=layers, **options), models[1:]
    for (nodes, edges, groups), seed in itertools.product(SHAPES, range(3)):
        hidden = sbm.generate.hidden_groups(nodes=nodes, edges=edges, groups=groups, seed=seed)
        yield "hidden", 2, hidden, ("covariates", "independent")


def table() -> str:
    runs, misses = 0, []
    for kind, layers, truth, models in networks():
        for model in map(sbm.Model, models):
            planted = sbm.score(truth.network, truth.groups, model).description_length
            excess = sbm.fit(truth.network, model, seed=1).description_length - planted
            runs += 1
            if excess > 1e-6:
                misses.append(f"{truth!r}, {layers} {kind} layers, {model.layers}: +{excess:.1f}")
    return "\n".join([f"At or below the planted groups: {runs - len(misses)} of {runs}", *misses])
