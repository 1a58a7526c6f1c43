"""How much two labellings of the same things say about each other."""

import numpy as np

from layersbm.data.arrays import Integers, spans, tally, without_gaps

_REACH = 8  # standard deviations, beyond which chance gives nothing


def information(first: Integers, second: Integers) -> tuple[float, float]:
    """The normalised and the adjusted mutual information, over the mean of the two entropies."""
    joint = tally([first, second])[1]
    a, b = (np.bincount(without_gaps(labels)) for labels in (first, second))
    if len(joint) == len(a) == len(b):
        return 1.0, 1.0
    mean = (entropy(a) + entropy(b)) / 2
    mutual, chance = max(2 * mean - entropy(joint), 0.0), _by_chance(a, b)
    return mutual / mean, (mutual - chance) / (mean - chance)


def entropy(counts: Integers) -> float:
    shares = counts / counts.sum()
    return float(-shares @ np.log(shares))


def _by_chance(a: Integers, b: Integers) -> float:
    """The mean mutual information of random labellings with these sizes (Vinh et al. 2010)."""
    n, total = int(a.sum()), 0.0
    ln_factorial = np.append(0, np.cumsum(np.log(np.arange(1, n + 1))))
    sizes, times = np.unique(b, return_counts=True)
    for size, repeats in zip(*np.unique(a, return_counts=True), strict=True):
        mean = size * sizes / n
        reach = _REACH * (1 + np.sqrt(mean))
        least = np.maximum(np.maximum(size + sizes - n, 1), mean - reach).astype(np.int64)
        at, both = spans(
            least, np.minimum(np.minimum(size, sizes), mean + reach).astype(np.int64) + 1
        )
        other = sizes[at]
        margins = (
            ln_factorial[[size, n - size]].sum() + ln_factorial[other] + ln_factorial[n - other]
        )
        cells = [both, size - both, other - both, n - size - other + both]
        chance = np.exp(margins - ln_factorial[n] - ln_factorial[np.array(cells)].sum(axis=0))
        total += repeats * np.sum(times[at] * chance * both / n * np.log(both / mean[at]))
    return float(total)
