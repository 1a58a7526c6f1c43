"""Records with the habits of real data: the same pairs meet again and again, often in bursts.

With one group and no cuts there is nothing to find, and any further group or bin is false.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from layersbm.base.checks import checks_keywords
from layersbm.data.arrays import spans
from layersbm.data.counting import pair_keys
from layersbm.errors import InputError
from layersbm.generate._draw import Integers, Urn, equal_groups, seeded
from layersbm.generate._truth import Planted, group_table, labelled_edges
from layersbm.io import as_network
from layersbm.network import Network

_TICK, _TICKS = 20, 5_000  # a sensor's seconds between records, and the records that a day holds
_DAY, _DAYS = 86_400, 365
_MIXING = 6  # how much more often groups meet in every second stretch


@checks_keywords
def contacts(
    *,
    nodes: int = 150,
    pairs: int = 1_500,
    groups: int = 4,
    cuts: Sequence[float] = (),
    seed: int | None = None,
) -> Planted:
    """Plant groups in sensor records, over 100,000 seconds.

    A pair meets a skewed number of times, and each meeting is a run of records 20 seconds apart,
    with some missed. The pace rises and falls for everyone alike, which is no change of structure.

    Args:
        nodes: How many people.
        pairs: How many pairs ever meet. A pair within a group is 8 times as likely to.
        groups: How many groups, of equal size.
        cuts: The change points, as shares of the span. In every second stretch, meetings across
            groups are 6 times as frequent, as in the breaks of a school day.
        seed: The same seed gives the same records.
    """
    rng = seeded(seed, {}, nodes=nodes, pairs=pairs, groups=groups)
    group, ends = _pairs(nodes, pairs, groups, rng, inside=8, skew=0.4)
    ends = np.repeat(ends, _heavy(pairs, rng, tail=1.1, most=60), axis=1)
    start = _starts(group[ends], 1.2 + np.sin(np.linspace(0, 17, _TICKS)), cuts, rng)
    meeting, tick = spans(start, start + _heavy(len(start), rng, tail=1.3, most=150))
    seen = (tick == start[meeting]) | (rng.random(len(tick)) < 0.85)
    table = _table(group, ends[:, meeting[seen]], pl.Series("time", _TICK * tick[seen]))
    points = [cut * _TICK * _TICKS for cut in cuts]
    return Planted(table.unique(maintain_order=True), group_table(group), False, {}, points)


@checks_keywords
def messages(
    *,
    nodes: int = 200,
    pairs: int = 1_500,
    groups: int = 4,
    cuts: Sequence[float] = (),
    seed: int | None = None,
) -> Planted:
    """Plant groups in a year of mail: threads whose pauses run from seconds to days.

    The options are those of `contacts`. Some people write far more than others.
    """
    rng = seeded(seed, {}, nodes=nodes, pairs=pairs, groups=groups)
    group, ends = _pairs(nodes, pairs, groups, rng, inside=8, skew=0.8)
    ends = np.repeat(ends, _heavy(pairs, rng, tail=1.2, most=40), axis=1)
    start = (_starts(group[ends], np.ones(_DAYS), cuts, rng) + rng.random(ends.shape[1])) * _DAY
    length = _heavy(len(start), rng, tail=1.4, most=50)
    thread, place = spans(length * 0, length)
    waited = np.cumsum(rng.lognormal(7.5, 2, len(thread)))
    time = (start[thread] + waited - waited[place == 0][thread]).astype(np.int64)
    table = _table(group, ends[:, thread], pl.Series("time", time)).filter(time < _DAYS * _DAY)
    return Planted(table, group_table(group), False, {}, [cut * _DAYS * _DAY for cut in cuts])


@checks_keywords
def counts(
    *,
    nodes: int = 300,
    pairs: int = 3_000,
    groups: int = 4,
    layers: int = 3,
    seed: int | None = None,
) -> Planted:
    """Plant groups in a table of skewed counts. Each pair has one layer, which means nothing.

    The options are those of `contacts`, and the number of `layers`.
    """
    rng = seeded(seed, {}, nodes=nodes, pairs=pairs, groups=groups, layers=layers)
    group, ends = _pairs(nodes, pairs, groups, rng, inside=8, skew=0.5)
    table = _table(group, ends, pl.Series("layer", rng.integers(layers, size=pairs)))
    count = np.ceil(rng.lognormal(0.5, 1.5, pairs)).astype(np.int64)
    table = table.insert_column(3, pl.Series("count", count))
    return Planted(table, group_table(group), False, dict.fromkeys(range(layers), 0))


@checks_keywords
def multiplex(
    *,
    nodes: int = 300,
    pairs: int = 1_200,
    groups: int = 4,
    layers: int = 6,
    seed: int | None = None,
) -> Planted:
    """Plant groups in layers of one kind: a close pair shows in most, and a loose one in few.

    The options are those of `counts`. A pair within a group is 12 times as likely.
    """
    rng = seeded(seed, {}, nodes=nodes, pairs=pairs, groups=groups, layers=layers)
    group, ends = _pairs(nodes, pairs, groups, rng, inside=12, skew=0.5)
    pair, layer = np.nonzero(rng.random((pairs, layers)) < rng.beta(1.5, 1.5, (pairs, 1)))
    table = _table(group, ends[:, pair], pl.Series("layer", layer))
    return Planted(table, group_table(group), False, dict.fromkeys(range(layers), 0))


@checks_keywords
def shifted(network: Any, *, seed: int | None = None) -> Network:
    """Take the change points out of your own records, to see what is found where nothing changes.

    Each pair's history is turned round the circle of recorded times, by an amount of its own. The
    groups, the repeats and the bursts stay.

    Args:
        network: A `Network` with one time or value.
        seed: The same seed gives the same network.
    """
    rng, given = seeded(seed, {}), as_network(network)
    coded = given._coded
    axes = [axis for axis in coded.axes if axis.ordered]
    if len(axes) != 1:
        raise InputError("shifted needs a network with one time or value: Network(..., time=...).")
    pair = np.unique(pair_keys(coded), return_inverse=True)[1]
    n_values = len(axes[0].values)
    turned = axes[0].of_layer[coded.layer] + rng.integers(n_values, size=pair.max() + 1)[pair]
    edges = given.edges.with_columns(axes[0].values.gather(turned % n_values))
    return given._with_edges(edges, given._columns)


def _pairs(
    nodes: int, pairs: int, groups: int, rng: np.random.Generator, *, inside: float, skew: float
) -> tuple[Integers, Integers]:
    """Each node's group, and the two ends of distinct pairs, of nodes that differ in activity."""
    if pairs > nodes * (nodes - 1) // 4:
        raise InputError(f"pairs can be at most half of all, {nodes * (nodes - 1) // 4:,}.")
    group, activity = equal_groups(nodes, groups, rng), rng.lognormal(0, skew, nodes)
    # The odds of a pair are those of a random graph, and inside − 1 times as much within a group.
    odds = np.append((inside - 1) * np.bincount(group, activity) ** 2, activity.sum() ** 2)
    urn = Urn(np.append(group, np.full(nodes, groups)), np.tile(activity, 2))
    keys = np.zeros(0, dtype=np.int64)
    while len(keys) < pairs:
        among = rng.choice(groups + 1, 2 * pairs, p=odds / odds.sum())
        low, high = np.sort([urn.draw(among, rng) % nodes for _ in range(2)], axis=0)
        keys = np.append(keys, (low * nodes + high)[low != high])
        keys = keys[np.sort(np.unique(keys, return_index=True)[1])]
    return group, np.array(np.divmod(keys[:pairs], nodes))


def _heavy(size: int, rng: np.random.Generator, *, tail: float, most: int) -> Integers:
    return np.minimum(1 + rng.pareto(tail, size), most).astype(np.int64)


def _starts(
    groups: Integers, pace: NDArray[np.float64], cuts: Sequence[float], rng: np.random.Generator
) -> Integers:
    """When each meeting begins, given the groups on its two ends."""
    if np.ndim(cuts) != 1 or not np.all(np.diff([0, *cuts, 1]) > 0):
        raise InputError(f"cuts must be rising shares of the span, within 0 and 1, not {cuts!r}.")
    stretch = np.searchsorted(np.multiply(cuts, len(pace)), np.arange(len(pace)), "right")
    within, across = (
        rng.choice(len(pace), groups.shape[1], p=rate / rate.sum())
        for rate in (pace, pace * np.where(stretch % 2, _MIXING, 1))
    )
    return np.where(groups[0] == groups[1], within, across)


def _table(group: Integers, ends: Integers, axis: pl.Series) -> pl.DataFrame:
    return labelled_edges(ends[0], ends[1], axis, group[ends[0]], group[ends[1]])
