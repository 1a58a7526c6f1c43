"""Weigh a `Fit` on the yardstick, or against another, from its public tables alone."""

import itertools
from dataclasses import replace

import layersbm as sbm
import numpy as np
import polars as pl
import pytest
import yardstick
import yardstick_conditional
import yardstick_moving
import yardstick_weights
from polars.testing import assert_frame_equal

PLAIN_MODELS = [
    sbm.Model(layers, corrected, False, nested, priors, "each")
    for layers, corrected, nested, priors in itertools.product(
        ("independent", "covariates", "null"), (True, False), (True, False), ("exact", "paper")
    )
]
SMOOTH_MODELS = [
    sbm.Model(layers, priors="smooth", repeats="each")
    for layers in ("independent", "covariates", "null")
]
CONDITIONAL_MODELS = [
    sbm.Model(layers, nested=nested, priors="conditional", repeats="each")
    for layers, nested in itertools.product(("independent", "null"), (True, False))
]


def model_id(model):
    flags = ("degree_corrected", "overlapping", "nested")
    return "-".join([model.layers, *(name for name in flags if getattr(model, name)), model.priors])


def yardstick_terms(fit):
    return _terms_of_edges(fit) | _term_of_weights(fit)


def _numbered(fit):
    """Its edges with the ranks of their nodes, which tell the two sides of a network apart."""
    columns = fit.network._columns
    ends = {"source": columns.source, "target": columns.target}
    return fit.edges.with_columns(
        pl.Series(name, fit.network._find(fit.edges[name], side)) for side, name in ends.items()
    )


def _term_of_weights(fit):
    columns, rows, directed = fit.network._columns, _numbered(fit), fit.network.directed
    ends, are_counts = [columns.source, columns.target], columns.weight is None
    if are_counts and fit.model.repeats != "once" and "weights" not in fit.terms:
        return {}
    count = pl.col(columns.count) if columns.count else pl.repeat(1, pl.len())
    pair = (
        ends
        if directed
        else [pl.min_horizontal(ends).alias("a"), pl.max_horizontal(ends).alias("b")]
    )
    rows = rows.with_columns(_weight=count.sum().over(pair) if are_counts else columns.weight)
    rows = rows.filter(count > 0 if fit.model.repeats == "each" else pl.col("counted") > 0)
    if are_counts:
        rows = rows.with_columns(pl.col("_weight") / pl.col("counted").sum().over(pair))
        rows = rows.filter(pl.int_range(pl.len()).over(pair) == 0)
    if rows.filter(pl.col(ends[0]) != pl.col(ends[1]))["_weight"].n_unique() < 2:
        return {}
    layer = pl.struct(columns.axes).rank("dense") if columns.axes else pl.lit(0)
    label = pl.col(columns.layer) if columns.layer else pl.lit(None)
    listed = [
        *ends,
        layer.alias("_layer"),
        label.alias("_label"),
        "bin",
        "source_group",
        "target_group",
    ]
    edges = rows.select(*listed, "_weight").rows()
    if fit.model.assortative:
        edges = [e if e[5] == e[6] else (*e[:5], 0, 1, e[7]) for e in edges]
    shape = {"n_nodes": fit.network.n_nodes, "directed": directed, "are_counts": are_counts}
    return {"weights": yardstick_weights.weights_term(edges, **shape)}


def _terms_of_edges(fit):
    columns, model, rows, types = (
        fit.network._columns,
        fit.model,
        fit.edges,
        fit.network._coded.types,
    )
    groups = fit.groups
    if types is not None:
        rows, groups = _numbered(fit), groups.with_columns(node=pl.int_range(pl.len()))
    if times := columns.count if model.repeats == "each" else "counted":
        rows = rows[[i for i, n in enumerate(rows[times]) for _ in range(int(n))]]
    if model.moving:
        return _moving_terms(fit, rows)
    axes = [(columns.layer, "unordered")] if columns.layer else []
    axes += [(name, "ordered") for name in columns.ordered]
    layers = rows.select(name for name, _ in axes).rows() if axes else [()] * rows.height
    along = [_bins_along(fit.bins, name, kind, rows[name]) for name, kind in axes]
    names = ["group", *(name for name in groups.columns if name.startswith("level_"))]
    hierarchy = [dict(groups.select(pair).rows()) for pair in itertools.pairwise(names)]
    if model.priors == "conditional" and types is None and _is_dense_with_weights(fit, rows):
        model = replace(model, nested=False)
    if model.overlapping:
        groups = groups.filter(pl.col("degree") == 0)
    edges = list(zip(rows[columns.source], rows[columns.target], layers, strict=True))
    groups, types = (
        dict(groups.select("node", "group").rows()),
        types is not None and dict(enumerate(types)),
    )
    terms = yardstick.description_length(
        edges,
        groups,
        end_groups=rows["source_group", "target_group"].rows() if model.overlapping else None,
        hierarchy=hierarchy if model.nested else None,
        layers=model.layers,
        degree_corrected=model.degree_corrected,
        directed=fit.network.directed,
        bins={
            layer: tuple(bin_of[value] for bin_of, value in zip(along, layer, strict=True))
            for layer in set(layers)
        },
        bin_kind=tuple(kind for _, kind in axes),
        priors=model.priors,
        types=types or None,
    )
    if model.priors != "conditional":
        return terms
    shape = {"hierarchy": hierarchy if model.nested else None, "types": types or None}
    return _given_activity(fit, rows, edges, groups, shape) | {"bins": terms["bins"]}


def _is_dense_with_weights(fit, rows):
    columns, n, directed = fit.network._columns, fit.network.n_nodes, fit.network.directed
    if columns.weight is None or "weights" not in fit.terms:
        return False
    pairs = {x if directed else frozenset(x) for x in rows[columns.ends].rows() if x[0] != x[1]}
    return 3 * len(pairs) > n * (n - 1) * (1 + directed)


def _given_activity(fit, rows, edges, groups, shape):
    """The windows and the states are the fit's own, which no table shows in full."""
    tables, directed = fit._tables, fit.network.directed
    windows, counted = tables.problem.windows.of_layer, tables.counting.counted
    layer = np.repeat(fit.network._coded.layer, counted)
    window = windows[np.searchsorted(tables.counting.layers, layer)]
    window_of = {edge[2]: at for edge, at in zip(edges, window, strict=True)}
    terms = yardstick.description_length(edges, groups, layers="null", directed=directed, **shape)
    terms["edges"] = yardstick_conditional.edges_term(edges, groups, window_of, directed)
    terms["degrees"] = 0.0
    if fit.model.assortative:
        terms |= yardstick_conditional.planted_terms(edges, groups, window_of, directed)
        return terms | dict.fromkeys(["layers"] * (fit.n_bins > 1))
    binned = [
        (u, v, at - 1) for (u, v, _), at in zip(edges, rows["bin"].rank("dense"), strict=True)
    ]
    states, axes = list(tables.problem.patterns(tables.narrowed).states), fit.network._coded.axes
    if any(states):
        terms["layers"] -= yardstick_conditional.pattern_gain(
            binned, groups, states, directed, **shape
        )
    if len(axes) == 1 and axes[0].ordered:
        terms["layers"] -= yardstick_conditional.busy_gain(binned, groups, len(states))
    if len(axes) == 2 or tables.counting.occasions is not tables.counting.coded:
        terms["layers"] = None
    return terms


def _moving_terms(fit, rows):
    columns, memberships = fit.network._columns, fit.memberships
    (axis,), groups = columns.axes, {}
    for end, name in ((columns.source, "source_group"), (columns.target, "target_group")):
        groups |= {(node, at): group for node, at, group in rows[end, "bin", name].rows()}
    lone = memberships.filter(degree=0)["node", "group"].rows()
    groups |= {(node, rows["bin"].min()): group for node, group in lone}
    names = ["group", *(name for name in memberships.columns if name.startswith("level_"))]
    hierarchy = [dict(memberships.select(pair).rows()) for pair in itertools.pairwise(names)]
    terms = yardstick_moving.description_length(
        rows[columns.source, columns.target, axis].rows(),
        groups,
        hierarchy=hierarchy if fit.model.nested else None,
        degree_corrected=fit.model.degree_corrected,
        directed=fit.network.directed,
        bins=dict(rows[axis, "bin"].rows()),
        priors=fit.model.priors,
    )
    unknown = ("edges", "degrees", "membership", "layers") * (fit.model.priors == "conditional")
    return terms | dict.fromkeys(unknown)


def _bins_along(bins, name, kind, values):
    if kind == "unordered":
        return dict(bins.group_by(name).agg(pl.col("bin").min()).rows())
    lows, distinct = bins[f"{name}_low"].unique().sort(), values.unique()
    return dict(zip(distinct, lows.search_sorted(distinct, side="right"), strict=True))


def assert_agrees_with_yardstick(fit, but=None):
    """To 1e-9 of the whole where ln q is exact; beyond, only the degrees term is approximate."""
    expected = yardstick_terms(fit)
    assert fit.terms.keys() == expected.keys()
    expected = {
        name: value for name, value in expected.items() if value is not None and name != but
    }
    total = sum(map(abs, expected.values()))
    approximate = fit.network.n_edges > 500
    for name, value in expected.items():
        precision = 1e-4 if approximate and name == "degrees" else 1e-9
        precision = 1e-6 if name == "weights" else precision
        # The core stops its proportional fitting sooner.
        precision = 1e-3 if name == "layers" and fit.model.priors == "conditional" else precision
        assert fit.terms[name] == pytest.approx(value, abs=precision * total + 1e-9), name
    assert fit.description_length == pytest.approx(sum(fit.terms.values()), rel=1e-12)


def assert_same_fit(fit, other):
    for name in ("groups", "edges", "bins", "memberships", "flows", "moves", "block_counts"):
        assert_frame_equal(getattr(fit, name), getattr(other, name), check_exact=True)
    for name in ("terms", "description_length", "model", "seed", "complete", "at_max_bins"):
        assert getattr(fit, name) == getattr(other, name), name
    assert fit.network.directed == other.network.directed
