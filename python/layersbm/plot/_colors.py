"""Colours that stay apart for the colour-blind too."""

from functools import cache

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap, ListedColormap, LogNorm, Normalize, to_hex, to_rgba_array

from layersbm.plot._canvas import Floats, check_fit
from layersbm.result.fit import Fit

# Okabe and Ito's palette, less its black, and its yellow, which fades on white.
_FIRST = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
_DISTINCT = 60
# Linear RGB as seen with normal vision, protanopia and deuteranopia (Machado et al. 2009).
_EYES = np.array(
    [
        np.eye(3),
        [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
        [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    ]
)
# Ottosson's Oklab, in which distance is about what the eye perceives.
_CONES = np.array([[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]])
_OKLAB = np.array([[0.2105, 0.7936, -0.0041], [1.978, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]])

# Paul Tol's muted palette, for what is not a group.
KINDS: tuple[str, ...] = ("#332288", "#cc6677", "#ddcc77", "#117733", "#88ccee")
KINDS += ("#882255", "#44aa99", "#999933", "#aa4499")
OTHER = "#c4c8cc"
SHADES = ListedColormap(colormaps["magma_r"](np.linspace(0.04, 0.95, 256)))


def group_colors(fit: Fit) -> list[str]:
    """The colour of each group, such as `"#0072b2"`, for figures of your own.

    A colour depends on the group's number alone. After 60 groups the colours repeat.
    """
    return [to_hex(tuple(color)) for color in palette(check_fit(fit).n_groups)]


def palette(how_many: int) -> Floats:
    """A row of RGB for each number."""
    return _distinct()[np.arange(how_many) % _DISTINCT]


def count_scale(greatest: float) -> LogNorm:
    return LogNorm(1, max(greatest, 2))


def weight_scale(weights: Floats) -> tuple[Colormap, Normalize]:
    """Two hues around zero if some weights are negative; logarithmic if they spread widely."""
    low, high = (weights.min(), weights.max()) if len(weights) else (0, 1)
    if low < 0:
        return colormaps["RdBu_r"], Normalize(-max(-low, high), max(-low, high))
    return SHADES, LogNorm(low, high) if high > 30 * low > 0 else Normalize(0, high or 1)


@cache
def _distinct() -> Floats:
    """Each further colour is the one furthest from those before, in the eye that sees it worst."""
    steps = np.linspace(0, 1, 16)
    grid = np.stack(np.meshgrid(steps, steps, steps), axis=-1).reshape(-1, 3)
    lightness, a, b = _as_seen(grid)[0].T
    chroma = np.hypot(a, b)
    usable = (lightness > 0.38) & (lightness < 0.8) & (chroma > 0.07) & (chroma < 0.17)
    colors = np.vstack([to_rgba_array(_FIRST)[:, :3], grid[usable]])
    seen = _as_seen(colors)
    nearest = np.full(len(colors), np.inf)
    chosen = []
    for i in range(_DISTINCT):
        chosen.append(pick := i if i < len(_FIRST) else int(nearest.argmax()))
        nearest = np.minimum(nearest, np.linalg.norm(seen - seen[:, [pick]], axis=2).min(axis=0))
    return colors[chosen]


def _as_seen(rgb: Floats) -> Floats:
    """Oklab coordinates, by eye and colour."""
    linear = np.where(rgb < 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    seen = np.clip(linear @ _EYES.transpose(0, 2, 1), 0, 1)
    return np.asarray(np.cbrt(seen @ _CONES.T) @ _OKLAB.T)
