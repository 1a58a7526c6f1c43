"""Columns of text as the numbers, dates and labels that they spell."""

from layersbm.network.cells.spelling import BadCell, Spelling, parse_filled

__all__ = ["BadCell", "Spelling", "parse_filled"]
