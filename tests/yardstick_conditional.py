"""What `priors="conditional"` changes in docs/objective.md, computed from scratch."""

import math
from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np
import yardstick


def edges_term(edges, groups, windows, directed):
    """`edges` are (source, target, layer), and `windows` maps each layer to its window."""
    degrees, ends, sizes = Counter(), defaultdict(Counter), Counter()
    for u, v, layer in edges:
        sizes[windows[layer]] += 1
        for node, side in ((u, 0), (v, int(directed))):
            degrees[node, side] += 1
            ends[groups[node], side][windows[layer]] += 1

    def chance(r, s):
        both = (ends[r, 0][w] * ends[s, int(directed)][w] / size for w, size in sizes.items())
        return sum(both) / len(edges)

    blocks = Counter((groups[u], groups[v]) for u, v, _ in edges)
    by_chance = sum(m * math.log(chance(r, s)) for (r, s), m in blocks.items())
    parallel = Counter((layer, yardstick._pair(u, v, directed)) for u, v, layer in edges)
    pairs = Counter((0, yardstick._pair(groups[u], groups[v], directed)) for u, v, _ in edges)
    n = len(edges)
    pairings = 2 * math.lgamma(n + 1) if directed else math.lgamma(2 * n + 1) - n * math.log(4)
    return (
        yardstick._ln_symmetries(parallel, directed)
        - yardstick._ln_symmetries(pairs, directed)
        + by_chance
        + pairings
        - yardstick._ln_factorials(degrees.values())
    )


def planted_terms(edges, groups, windows, directed):
    """`edges` and `hierarchy` of a planted partition."""
    n, ends, sizes = len(edges), Counter(), Counter(windows[layer] for _, _, layer in edges)
    for u, v, layer in edges:
        ends[groups[u], 0, windows[layer]] += 1
        ends[groups[v], int(directed), windows[layer]] += 1
    classes, n_groups = [], len(set(groups.values()))
    for r in set(groups.values()):
        met = sum(ends[r, 0, w] * ends[r, int(directed), w] / size for w, size in sizes.items())
        count = sum(groups[u] == groups[v] == r for u, v, _ in edges)
        chance = met / n / (1 if directed else 4)
        classes += [(count, chance)] * (count > chance * n * (1 + 1e-9))
    classes.append((n - sum(m for m, _ in classes), 1 - sum(p for _, p in classes)))
    by_chance = sum(m * math.log(p) - math.lgamma(m + 1) for m, p in classes if m)
    one_group = edges_term(edges, dict.fromkeys(groups, 0), windows, directed)
    return {
        "edges": one_group + math.lgamma(n + 1) + by_chance,
        "hierarchy": yardstick.ln_multiset(n_groups + 1, n) * (n_groups > 1),
    }


def pattern_gain(edges, groups, states, directed, **model):
    """The nats by which `states` beat one pattern. `edges` are (source, target, bin)."""

    def cost(rows):
        joined = [(u, v, 0) for u, v, _ in rows]
        terms = yardstick.description_length(joined, groups, directed=directed, **model)
        blocks = Counter(yardstick._pair(groups[u], groups[v], directed) for u, v, _ in rows)
        order = yardstick._ln_multinomial(list(blocks.values()))
        return terms["hierarchy"] + order - _gain_by_activity(rows, groups, directed)

    # Each call also prices the grouping of the levels, which is paid only once.
    levels = yardstick._hierarchy(
        Counter(),
        set(groups.values()),
        model["hierarchy"],
        directed,
        "exact",
        model["types"] and {groups[node]: kind for node, kind in model["types"].items()},
    )
    sizes, n_bins = list(Counter(states).values()), len(states)
    prior = math.log(n_bins - 1) + yardstick.ln_choose(n_bins - 1, len(sizes) - 1)
    prior += yardstick._ln_multinomial(sizes) - math.lgamma(len(sizes) + 1)
    each = (cost([e for e in edges if states[e[2]] == state]) - levels for state in set(states))
    return cost(edges) - levels - sum(each) - prior


def _gain_by_activity(edges, groups, directed):
    """The log-likelihood of m[bin, r, s] = a[bin, r] b[bin, s] ω[r, s], less that of ω alone."""
    number = {group: i for i, group in enumerate(set(groups.values()))}
    counts = np.zeros((1 + max(e[2] for e in edges), len(number), len(number)))
    for u, v, at in edges:
        counts[at, number[groups[u]], number[groups[v]]] += 1
    if not directed:
        counts = (counts + counts.transpose(0, 2, 1)) / 2
    fitted = alike = counts.sum((1, 2), keepdims=True) * counts.sum(0) / counts.sum()
    for axis in [2, 1, 0] * 500:
        margin = fitted.sum(axis, keepdims=True)
        fitted = fitted * counts.sum(axis, keepdims=True) / np.maximum(margin, 1e-300)
    seen = counts > 0
    return float(np.sum(counts[seen] * np.log(fitted[seen] / alike[seen])))


def busy_gain(edges, groups, n_bins):
    """Over the cuts of one ordered axis, the nats by which groups are busy together."""
    return sum(max(_busy(edges, groups, bins), 0) for bins in pairwise(range(n_bins)))


def _busy(edges, groups, bins):
    rows = [edge for edge in edges if edge[2] in bins]
    both = Counter(node for u, v, _ in rows for node in (u, v))
    later = Counter(node for u, v, at in rows if at == bins[1] for node in (u, v))
    usual, nats = later.total() / both.total(), 0.0
    for group in {groups[node] for node in both}:
        k, late = np.array([(both[n], later[n]) for n in both if groups[n] == group], float).T
        freedom = k.sum() ** 2 / (k @ k) - 1
        if k.sum() == both.total() or freedom <= 0:
            continue
        echo = 1 + sum(2 * (groups[u] == groups[v] == group) for u, v, _ in rows) / k.sum()
        chance = k.sum() * usual * (1 - usual)
        scatter = np.sum((late - k * late.sum() / k.sum()) ** 2) * (freedom + 1) / freedom
        t2 = (late.sum() - usual * k.sum()) ** 2 / (
            echo * chance + echo**2 * max(scatter - chance, 0)
        )
        nats += math.log((1 + (1 + t2 / freedom) ** (freedom * 8 / 17) / math.sqrt(17)) / 2)
    return nats
