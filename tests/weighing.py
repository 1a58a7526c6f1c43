"""Weigh a `Fit` on the yardstick, or against another, from its public tables alone."""

import itertools

import layersbm as sbm
import polars as pl
import pytest
import yardstick
import yardstick_moving
from polars.testing import assert_frame_equal

PLAIN_MODELS = [
    sbm.Model(layers, corrected, False, nested, priors)
    for layers, corrected, nested, priors in itertools.product(
        ("independent", "covariates", "null"), (True, False), (True, False), ("exact", "paper")
    )
]
SMOOTH_MODELS = [
    sbm.Model(layers, priors="smooth") for layers in ("independent", "covariates", "null")
]


def model_id(model):
    flags = ("degree_corrected", "overlapping", "nested")
    return "-".join([model.layers, *(name for name in flags if getattr(model, name)), model.priors])


def yardstick_terms(fit):
    columns, model = fit.network._columns, fit.model
    rows = fit.edges
    if model.repeats != "each":
        rows = rows.filter(counted=1)
    elif columns.count:
        rows = rows.filter(pl.col(columns.count) > 0)
        rows = rows[[i for i, n in enumerate(rows[columns.count]) for _ in range(int(n))]]
    if model.moving:
        return _moving_terms(fit, rows)
    axes = [(columns.layer, "unordered")] if columns.layer else []
    axes += [(name, "ordered") for name in columns.ordered]
    layers = rows.select(name for name, _ in axes).rows() if axes else [()] * rows.height
    along = [_bins_along(fit.bins, name, kind, rows[name]) for name, kind in axes]
    groups = fit.groups
    names = ["group", *(name for name in groups.columns if name.startswith("level_"))]
    hierarchy = [dict(groups.select(pair).rows()) for pair in itertools.pairwise(names)]
    if model.overlapping:
        groups = groups.filter(pl.col("degree") == 0)
    return yardstick.description_length(
        list(zip(rows[columns.source], rows[columns.target], layers, strict=True)),
        dict(groups.select("node", "group").rows()),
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
    )


def _moving_terms(fit, rows):
    columns, memberships = fit.network._columns, fit.memberships
    (axis,), groups = columns.axes, {}
    for end, name in ((columns.source, "source_group"), (columns.target, "target_group")):
        groups |= {(node, at): group for node, at, group in rows[end, "bin", name].rows()}
    lone = memberships.filter(degree=0)["node", "group"].rows()
    groups |= {(node, rows["bin"].min()): group for node, group in lone}
    names = ["group", *(name for name in memberships.columns if name.startswith("level_"))]
    hierarchy = [dict(memberships.select(pair).rows()) for pair in itertools.pairwise(names)]
    return yardstick_moving.description_length(
        rows[columns.source, columns.target, axis].rows(),
        groups,
        hierarchy=hierarchy if fit.model.nested else None,
        degree_corrected=fit.model.degree_corrected,
        directed=fit.network.directed,
        bins=dict(rows[axis, "bin"].rows()),
        priors=fit.model.priors,
    )


def _bins_along(bins, name, kind, values):
    if kind == "unordered":
        return dict(bins.group_by(name).agg(pl.col("bin").min()).rows())
    lows, distinct = bins[f"{name}_low"].unique().sort(), values.unique()
    return dict(zip(distinct, lows.search_sorted(distinct, side="right"), strict=True))


def assert_agrees_with_yardstick(fit):
    """To 1e-9 of the whole where ln q is exact; beyond, only the degrees term is approximate."""
    expected = yardstick_terms(fit)
    total = sum(expected.values())
    assert fit.terms.keys() == expected.keys()
    approximate = fit.network.n_edges > 500
    for name, value in expected.items():
        precision = 1e-4 if approximate and name == "degrees" else 1e-9
        assert fit.terms[name] == pytest.approx(value, abs=precision * total + 1e-9), name
    assert fit.description_length == pytest.approx(sum(fit.terms.values()), rel=1e-12)


def assert_same_fit(fit, other):
    for name in ("groups", "edges", "bins", "memberships", "flows", "moves", "block_counts"):
        assert_frame_equal(getattr(fit, name), getattr(other, name), check_exact=True)
    for name in ("terms", "description_length", "model", "seed", "complete", "at_max_bins"):
        assert getattr(fit, name) == getattr(other, name), name
    assert fit.network.directed == other.network.directed
