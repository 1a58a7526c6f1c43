"""Figures of a `Fit` or a `Ranking`. They need Matplotlib, which the extra `plot` installs.

Each function returns the Matplotlib figure that it drew on, and needs no display. A group has the
same colour in all of them. Whatever is sampled, merged or left out is said below the figure.
"""

from layersbm.base.extras import require as _require

_require("matplotlib", "plot")

from layersbm.plot._bins import bins  # noqa: E402
from layersbm.plot._blocks import blocks  # noqa: E402
from layersbm.plot._colors import group_colors  # noqa: E402
from layersbm.plot._flows import flows  # noqa: E402
from layersbm.plot._hierarchy import hierarchy  # noqa: E402
from layersbm.plot._network import network  # noqa: E402
from layersbm.plot._ranking import ranking  # noqa: E402

__all__ = ["bins", "blocks", "flows", "group_colors", "hierarchy", "network", "ranking"]
