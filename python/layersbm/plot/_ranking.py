"""The description lengths of several models, split by term."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from layersbm.base.checks import checks_keywords, flag
from layersbm.base.values import number
from layersbm.errors import InputError
from layersbm.model import in_words
from layersbm.plot import _canvas as canvas
from layersbm.plot._colors import KINDS, OTHER
from layersbm.result.ranking import Entry, Ranking


@checks_keywords
def ranking(ranking: Ranking, *, relative: bool = False, ax: Axes | None = None) -> Figure:
    """Draw each model's description length as a bar of its terms, the best on top.

    Args:
        ranking: What `select` returned.
        relative: Draw each term as its difference from the best model's, which shows what a model
            saves on and what it pays for. A diamond marks the sum.
        ax: Where to draw. By default, a new figure.
    """
    if not isinstance(ranking, Ranking):
        raise InputError(
            f"This figure shows a Ranking, which select makes, not a {type(ranking).__name__}."
        )
    terms = np.array([list(fit.terms.values()) for fit in ranking.fits])
    behind = terms.sum(axis=1) - terms[0].sum()
    if flag("relative", relative):
        terms = terms - terms[0]
    ax = canvas.one_panel(ax, canvas.WIDTH, 1.1 + 0.36 * len(terms))
    rows = np.arange(len(terms))
    for i, (name, color) in enumerate(zip(ranking.best.terms, (OTHER, *KINDS), strict=False)):
        if np.abs(terms[:, i]).max() > 1e-6:
            same_side = np.sign(terms[:, :i]) == np.sign(terms[:, [i]])
            start = (terms[:, :i] * same_side).sum(axis=1)
            ax.barh(rows, terms[:, i], 0.66, start, color=color, label=name)
    if relative:
        ax.use_sticky_edges = False
        ax.axvline(0, color=canvas.INK, lw=0.6)
        ax.scatter(behind, rows, 22, canvas.INK, marker="D", ec="white", zorder=3, label="sum")
    for row, entry in enumerate(ranking._entries):
        total = f"+{max(behind[row], 0):,.1f}" if row else f"{entry.length:,.1f}"
        total += " (at a limit)" * entry.at_limit
        beside = ax.get_yaxis_transform()
        ax.text(1.01, row, total, transform=beside, va="center", fontsize="small")
    ax.set_yticks(rows, [_name(entry) for entry in ranking._entries], fontsize="x-small")
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    title = "difference from the best model" if relative else "description length"
    ax.set_xlabel(f"{title} (nats)", fontsize="small")
    ax.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=8,
        frameon=False,
        fontsize="x-small",
        handlelength=1,
        handletextpad=0.4,
        columnspacing=0.9,
    )
    return canvas.finish([ax])


def _name(entry: Entry) -> str:
    kind, rest = in_words(entry.fit.model).split(", ", 1)
    merged = {True: ", merged", False: ", apart", None: ""}[entry.merged]
    return f"{kind}{merged}\n{rest}"
