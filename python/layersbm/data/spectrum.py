"""One correlation matrix as a few factors and a bulk of noise (docs/objective.md)."""

from __future__ import annotations

import math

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
        rank = int(np.count_nonzero(values > 2 * max(-values[0], 1e-9)))
        most = min(rank // 2, n // 3)
        standing = (k for k in range(most, 0, -1) if values[n - k] > _edge(values[: n - k]))
        self.n_factors = next(standing, 0)
        bulk = values[: n - self.n_factors]
        self.level = max(float(bulk.mean()), 1e-9)
        # By the Marchenko–Pastur law, their relative variance is the series over the samples.
        n_free = len(bulk) + 1 - n / len(bulk)
        self.samples = n_free / max(float(bulk.var()) / self.level**2, n_free / _MOST_SAMPLES)

    def in_units_of_noise(self, matrix: Floats) -> Spectrum:
        """That of the same series, each divided by what the factors leave of its spread."""
        if not (k := self.n_factors):
            return self
        shares = self.vectors[:, :k] ** 2
        own = (1 - shares @ self.values[:k]) / (1 - shares.sum(1)).clip(1e-9)
        spread = np.sqrt(own.clip(max(_LEAST_OWN_VARIANCE * float(np.median(own)), 1e-6)))
        return Spectrum(matrix / spread / spread[:, None])

    def common_factor(self) -> Floats | None:
        """Each series' loading on a factor that nearly all follow, if there is one.

        It is the one that explains the lesser correlations, which are those between groups.
        """
        if not (k := self.n_factors):
            return None
        loadings = self._loadings()
        some = loadings[:: math.ceil(len(loadings) / _MOST_WITNESSES)]
        products, mix = some @ some.T, np.eye(k)[0]
        for _ in range(_ROUNDS if k > 1 else 0):
            common = some @ mix
            misfit = products - np.outer(common, common)
            slight = max(float(np.quantile(np.abs(misfit), 0.25)), 2 / math.sqrt(self.samples))
            trust = 1 / (1 + (misfit.clip(0) / slight) ** 2) ** 2
            normal = some.T * (trust @ common**2) @ some
            mix = (mix + np.linalg.lstsq(normal, some.T @ (trust * products) @ common)[0]) / 2
        common = loadings @ mix
        return common if max(np.mean(common > 0), np.mean(common < 0)) >= _FOLLOWERS else None

    def whitened(self, common: Floats | None, samples: float) -> Floats:
        """The matrix without the common factor, with errors of about one over √`samples`."""
        k, loadings = self.n_factors, self._loadings()
        bulk = _evened(self.values[k:] / self.level)
        matrix = self.vectors[:, k:] * (bulk - bulk.mean()) @ self.vectors[:, k:].T
        if k <= (common is not None):
            return np.asarray(matrix)
        if common is not None:
            mix = np.linalg.lstsq(loadings, common)[0]
            loadings = loadings @ np.linalg.svd(mix[None])[2][1:].T
        vectors, roots, _ = np.linalg.svd(loadings, full_matrices=False)
        loadings = vectors * _root_of_deviance(roots**2 + 1)
        # Series that follow the same factors belong together, however closely each does.
        strength = np.linalg.norm(vectors * _evened(roots**2 + 1), axis=1)
        clear = (math.sqrt(len(roots)) + _CLEAR) / math.sqrt(samples)
        most = np.quantile(np.append(strength[strength > clear], clear), _WEAKEST)
        loadings *= most / np.linalg.norm(loadings, axis=1, keepdims=True).clip(most)
        vectors, roots, _ = np.linalg.svd(loadings, full_matrices=False)
        return np.asarray(matrix + vectors * roots @ vectors.T)

    def _loadings(self) -> Floats:
        """A row for each series, and a column for each factor."""
        k = self.n_factors
        return np.asarray(self.vectors[:, :k] * np.sqrt(self.values[:k] / self.level - 1))


def _edge(bulk: Floats) -> float:
    """How far noise with these eigenvalues reaches, by the free Meixner law with their moments.

    That is the Marchenko–Pastur law for independent samples, and reaches further for others.
    """
    mean = float(bulk.mean())
    second, third, fourth = (float(np.mean((bulk - mean) ** power)) for power in (2, 3, 4))
    second = max(second, 1e-12)
    lean = third / second
    width = math.sqrt(max(fourth / second - lean**2 - second, second))
    return float(mean + max(lean, 0) + 2 * width * (1 + 2 * len(bulk) ** (-2 / 3)))


def _evened(values: Floats) -> Floats:
    """Errors along an eigenvector grow as the root of its value, which this takes out."""
    return np.asarray((values - 1) / np.sqrt(values.clip(1)))


def _root_of_deviance(values: Floats) -> Floats:
    """Under independent noise, these are as strong evidence as the eigenvalues are of factors."""
    return np.asarray(np.sqrt(2 * (values - 1 - np.log(values))))
