"""Whether chains agree, and how many independent draws they are worth.

Both follow Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), "Rank-normalization, folding,
and localization": each chain is split in two, and values are replaced by their normal scores.
A trace has a row for each chain.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Trace: TypeAlias = NDArray[np.float64]

FEWEST_DRAWS = 4


def r_hat(trace: Trace) -> float:
    """Return 1 if the chains have the same centre and spread, and more as they differ."""
    if trace.shape[1] < FEWEST_DRAWS:
        return math.nan
    halves = _halves(trace)
    return max(_spread_ratio(_scores(x)) for x in (halves, np.abs(halves - np.median(halves))))


def effective_size(trace: Trace) -> float:
    """Return the number of independent draws that would estimate the centre as well."""
    if trace.shape[1] < FEWEST_DRAWS:
        return math.nan
    scores = _scores(_halves(trace))
    within, overall = _variances(scores)
    if overall == 0:
        return float(trace.size)
    n = scores.shape[1]
    spectrum = np.fft.rfft(scores - scores.mean(axis=1, keepdims=True), 2 * n)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2)[:, :n].mean(axis=0) / n
    correlation = 1 - (within - covariance) / overall
    correlation[0] = 1
    # Geyer's rule: sums of neighbouring lags are positive and fall, until only noise is left.
    pairs = np.minimum.accumulate(correlation[: n // 2 * 2].reshape(-1, 2).sum(axis=1))
    time = 2 * pairs[pairs > 0].sum() - 1
    return float(scores.size / max(time, 1 / math.log10(max(scores.size, 10))))


def _halves(trace: Trace) -> Trace:
    half = trace.shape[1] // 2
    return np.concatenate([trace[:, :half], trace[:, -half:]])


def _scores(trace: Trace) -> Trace:
    from statistics import NormalDist

    # Rounding makes ties of the values that differ only by the order of a sum.
    _, which, ties = np.unique(trace.round(6).ravel(), return_inverse=True, return_counts=True)
    rank = np.cumsum(ties) - (ties - 1) / 2
    scores = np.vectorize(NormalDist().inv_cdf)((rank - 3 / 8) / (trace.size + 1 / 4))
    return np.asarray(scores[which].reshape(trace.shape))


def _variances(trace: Trace) -> tuple[float, float]:
    """Return the variance within a chain, and the estimate of that over all chains."""
    n = trace.shape[1]
    within = float((trace - trace[:, :1]).var(axis=1, ddof=1).mean())
    return within, within * (n - 1) / n + float(trace.mean(axis=1).var(ddof=1))


def _spread_ratio(trace: Trace) -> float:
    within, overall = _variances(trace)
    if within == 0:
        return math.inf if overall else 1.0
    return math.sqrt(overall / within)
