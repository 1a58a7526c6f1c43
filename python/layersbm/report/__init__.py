"""A result as one HTML page that needs nothing beside it."""

from layersbm.report.page import write_report

__all__ = ["write_report"]
