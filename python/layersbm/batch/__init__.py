"""Fit many networks, here or on a cluster, losing no finished work."""

from layersbm.batch.many import Batch, fit_many

__all__ = ["Batch", "fit_many"]
