"""The description length with overlapping groups, against the yardstick."""

from dataclasses import replace

import layersbm as sbm
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from weighing import PLAIN_MODELS, assert_agrees_with_yardstick, model_id

MODELS = [replace(model, overlapping=True) for model in PLAIN_MODELS]
COLUMNS = ["source", "target", "layer", "count", "source_group", "target_group"]
NODES = range(6)


@st.composite
def labelled_networks(draw):
    """Small multigraphs with loops, rows that repeat with other labels, and nodes without edges."""
    node, group = st.sampled_from(NODES[: draw(st.integers(1, 5))]), st.integers(0, 3)
    row = st.tuples(node, node, st.integers(0, 2), st.integers(1, 3), group, group)
    ends = pl.DataFrame(draw(st.lists(row, min_size=1, max_size=25)), COLUMNS, orient="row")
    parent = draw(st.lists(st.integers(0, 2), min_size=5, max_size=5))
    linked = {*ends.select("source", "source_group").rows(), *ends["target", "target_group"].rows()}
    lone = [(n, draw(st.integers(0, 4))) for n in NODES if all(n != m for m, _ in linked)]
    rows = [(n, g, parent[g]) for n, g in [*sorted(linked), *lone]]
    groups = pl.DataFrame(rows, ["node", "group", "level_1"], orient="row")
    directed = draw(st.booleans())
    return (
        sbm.Network(ends[COLUMNS[:4]], count="count", nodes=NODES, directed=directed),
        groups,
        ends,
    )


@pytest.mark.filterwarnings("ignore::layersbm.LayerSBMWarning")
@pytest.mark.parametrize("model", MODELS, ids=model_id)
@settings(max_examples=6)
@given(labelled_networks(), st.sampled_from([None, {0: "a", 1: "b", 2: "a"}]))
def test_any_labelling_agrees_with_the_yardstick(model, labelled, bins):
    network, groups, ends = labelled
    if bins is not None:
        bins = {layer: bins[layer] for layer in ends["layer"]}
    assert_agrees_with_yardstick(sbm.score(network, groups, model, ends=ends, bins=bins))
