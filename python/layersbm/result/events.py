"""When moving groups are born, split, merge and dissolve.

Moves cost nats. So where two groups merge, the shortest description often keeps both, and lets them
link alike; and it may keep the founders of a group together before they link as one. An event is
therefore read off the links: a group exists while they set it apart.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from layersbm.data.arrays import Integers
from layersbm.result.moving import steps

if TYPE_CHECKING:
    from layersbm.result.fit import Fit

Floats = NDArray[np.float64]

_MOST_CELLS = 1 << 22  # of bins × groups³, which is the work
_ONE_SOURCE = 0.75  # of a new group's nodes that come from one other, for that to be a split
# A group does not exist while its links set it apart by so many times fewer nats than later.
_CONTRAST = 8.0


def events(fit: Fit) -> list[str]:
    """A phrase for each, in order."""
    if fit.n_bins < 2 or fit.n_bins * fit.n_groups**3 > _MOST_CELLS:
        return []
    links, found = _links(fit), []
    to_bin, before, after = steps(fit)
    shares = links.sum(axis=(1, 2)) * fit.n_bins / links.sum()
    for group in range(fit.n_groups):
        nats, likest = _distinctness(links, group)
        for ends, order in ((False, slice(None)), (True, slice(None, None, -1))):
            # Chance alone gives half a nat for each group linked to, and a search widens that.
            if not (n_bins := _bins_before_rise(nats[order], shares[order], links.shape[2])):
                continue
            at = fit.n_bins - n_bins if ends else n_bins
            own, others = (before, after) if ends else (after, before)
            others = others[(own == group) & (to_bin == at)]
            other = _mostly(np.where(others == group, likest[at if ends else at - 1], others))
            words = _in_words(None if other == group else other, ends)
            found.append((at, f"group {group} {words} in bin {at}"))
    return [phrase for _, phrase in sorted(found)]


def _in_words(other: int | None, ends: bool) -> str:
    if other is None:
        return "dissolves" if ends else "is born"
    return f"merges into {other}" if ends else f"splits from {other}"


def _mostly(groups: Integers) -> int | None:
    counts = np.bincount(groups, minlength=1)
    return int(counts.argmax()) if counts.max() > _ONE_SOURCE * len(groups) else None


def _links(fit: Fit) -> Floats:
    """The counted ends by bin, group, and the group at the other end (and, if directed, side)."""
    blocks, n = fit.block_counts, fit.n_groups
    counts = np.zeros((fit.n_bins, n, n))
    place = tuple(blocks[name].to_numpy() for name in ("bin", "source_group", "target_group"))
    counts[place] = blocks["counted" if "counted" in blocks.columns else "edges"].to_numpy()
    turned = counts.transpose(0, 2, 1)
    return np.concatenate([counts, turned], axis=2) if fit.network.directed else counts + turned


def _distinctness(links: Floats, group: int) -> tuple[Floats, Integers]:
    """For each bin, the nats by which a group's links differ from those of the likest larger group.

    Also which that is; the group itself, where all the rest together are more like it.
    """
    own, rivals = links[:, [group]], links.copy()
    rivals[:, group] = links.sum(axis=1) - links[:, group]
    ends, theirs = own.sum(axis=2, keepdims=True), rivals.sum(axis=2, keepdims=True)
    nats = _x_ln_x(own) + _x_ln_x(rivals) - _x_ln_x(own + rivals)
    nats -= _x_ln_x(ends) + _x_ln_x(theirs) - _x_ln_x(ends + theirs)
    # Of two that are about as large, the one that is larger over all bins lives on.
    leeway = np.where(np.arange(links.shape[1]) < group, 2, 0.5)
    nats[theirs[:, :, 0] * leeway < ends[:, :, 0]] = np.inf
    if links.shape[1] == 2:
        nats[:, group] = np.inf
    least = nats.min(axis=1)
    return np.where(np.isfinite(least), least.clip(0), np.nan), nats.argmin(axis=1)


def _bins_before_rise(nats: Floats, shares: Floats, by_chance: float) -> int:
    """Where the nats for each edge step up from next to nothing; 0 if they never do."""
    known = np.isfinite(nats) & (shares > 0)
    if known.sum() < 2:
        return 0
    # A group with no rival of its size is as plain as it ever gets.
    rate = np.where(known, nats, nats[known].max()) / np.maximum(shares, 1e-12)
    height = np.sqrt(rate)
    weight = np.cumsum(shares)[:-1].clip(1e-12, shares.sum() - 1e-12)
    shortfall = np.cumsum(shares * (np.average(height, weights=shares) - height))[:-1]
    n_bins = int(np.argmax(shortfall / np.sqrt(weight * (shares.sum() - weight)))) + 1
    early = (rate * shares)[:n_bins].sum() / weight[n_bins - 1]
    late = (rate * shares)[n_bins:].sum() / (shares.sum() - weight[n_bins - 1])
    return n_bins if late > _CONTRAST * max(early, by_chance / 2) else 0


def _x_ln_x(counts: Any) -> Floats:
    return np.asarray((counts * np.log(np.maximum(counts, 1))).sum(axis=-1))
