"""One correlation matrix as a few factors and a bulk of noise (docs/objective.md)."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from layersbm.data.scales import Floats

_MOST_SAMPLES = 1e5
_LEAST_OWN_VARIANCE = 0.05  # of the median series', so that twins do not outweigh all others
_FOLLOWERS = 0.85  # the share of the series that must go with a factor for it to be common
_MOST_WITNESSES = 300  # the series from whose pairs the common factor is found
_ROUNDS = 30
_WEAKEST = 0.1  # the quantile of the series' strengths to which all are brought down
_CLEAR = 4.0  # standard errors by which a series stands clear of noise


class Spectrum:
    """The eigenvalues of a matrix, greatest first, and which of them noise would not reach."""

    def __init__(self, matrix: Floats) -> None:
        values, vectors = np.linalg.eigh(matrix)
        self.values, self.vectors = values[::-1], vectors[:, ::-1]
        n = len(values)
        rank = np.count_nonzero(values > 2 * max(-values[0], 1e-9))
        # For each number of factors, the Marchenko–Pastur law with the moments of the rest.
        left = n - np.arange(min(rank // 2, n // 3) + 1)
        mean, square = (np.cumsum(values**power)[left - 1] / left for power in (1, 2))
        mean = mean.clip(1e-9)
        spread = np.sqrt((square / mean**2 - 1).clip(1e-12))
        edge = mean * (1 + spread * (1 + 2 * left ** (-2 / 3))) ** 2
        is_factor = np.append(True, self.values[: len(left) - 1] > edge[1:])
        self.n_factors = k = int(np.flatnonzero(is_factor)[-1])
        self.level = float(mean[k])
        self.samples = min(float((left[k] + 1 - n / left[k]) / spread[k] ** 2), _MOST_SAMPLES)

    def in_units_of_noise(self, matrix: Floats) -> Spectrum:
        """That of the same series, each divided by what the factors leave of its spread."""
        if not (k := self.n_factors):
            return self
        shares = self.vectors[:, :k] ** 2
        own = (1 - shares @ self.values[:k]) / (1 - shares.sum(1)).clip(1e-9)
        spread = np.sqrt(own.clip(max(_LEAST_OWN_VARIANCE * float(np.median(own)), 1e-6)))
        return Spectrum(matrix / spread / spread[:, None])

    @cached_property
    def loadings(self) -> Floats:
        """A row for each series. Each entry has an error of one over the root of the samples."""
        k = self.n_factors
        return np.asarray(self.vectors[:, :k] * _evened(self.values[:k] / self.level))

    def common_factor(self) -> Floats | None:
        """Each series' loading on a factor that nearly all follow, if there is one.

        It is the one that explains the lesser correlations, which are those between groups.
        """
        if not (k := self.n_factors):
            return None
        loadings = self.vectors[:, :k] * np.sqrt(self.values[:k] / self.level - 1)
        some = loadings[:: math.ceil(len(loadings) / _MOST_WITNESSES)]
        products, mix = some @ some.T, np.eye(k)[0]
        for _ in range(_ROUNDS if k > 1 else 0):
            common = some @ mix
            misfit = products - np.outer(common, common)
            trust = 1 / (1 + (misfit.clip(0) / (np.median(np.abs(misfit)) + 1e-9)) ** 2) ** 2
            normal = some.T * (trust @ common**2) @ some
            mix = (mix + np.linalg.lstsq(normal, some.T @ (trust * products) @ common)[0]) / 2
        common = loadings @ mix
        return common if max(np.mean(common > 0), np.mean(common < 0)) >= _FOLLOWERS else None

    def whitened(self, common: Floats | None, samples: float) -> Floats:
        """The matrix without the common factor, with errors of about one over √`samples`."""
        k, loadings = self.n_factors, self.loadings
        bulk = _evened(self.values[k:] / self.level)
        matrix = self.vectors[:, k:] * (bulk - bulk.mean()) @ self.vectors[:, k:].T
        if common is not None and k:
            mix = np.linalg.lstsq(loadings, common)[0]
            loadings = loadings @ np.linalg.svd(mix[None])[2][1:].T
        if loadings.size:
            # Series that follow the same factors belong together, however closely each does.
            strength = np.linalg.norm(loadings, axis=1)
            clear = (math.sqrt(loadings.shape[1]) + _CLEAR) / math.sqrt(samples)
            most = max(float(np.quantile(strength, _WEAKEST)), clear)
            loadings = loadings * (most / strength.clip(most))[:, None]
            vectors, roots, _ = np.linalg.svd(loadings, full_matrices=False)
            matrix += vectors * roots @ vectors.T
        return np.asarray(matrix)


def _evened(values: Floats) -> Floats:
    """Errors along an eigenvector grow as the root of its value, which this takes out."""
    return np.asarray((values - 1) / np.sqrt(values.clip(1)))
