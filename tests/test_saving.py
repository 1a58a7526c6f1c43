"""`save` and `load`: nothing is lost, and nothing broken is believed."""

import datetime as dt
import io
import json
import os
import zipfile
from dataclasses import replace
from pathlib import Path

import layersbm as sbm
import numpy as np
import polars as pl
import pytest
from layersbm.storage.archive import pack, parquet
from models import paper
from polars.testing import assert_frame_equal
from weighing import PLAIN_MODELS, assert_agrees_with_yardstick, assert_same_fit, model_id

SAVED = Path(__file__).parent / "saved"
TRUTH = sbm.generate.planted(nodes=24, edges=120, layers=3, seed=1)
GROUPS = TRUTH.groups.with_columns(level_1=pl.col("group") % 2)
EDGES = TRUTH.edges.with_columns(t=pl.int_range(120) % 7, n=pl.int_range(120) % 3)


def saved_and_loaded(result, folder):
    result.save(folder / "result.layersbm")
    return sbm.load(folder / "result.layersbm")


@pytest.mark.parametrize("overlapping", [False, True])
@pytest.mark.parametrize("model", PLAIN_MODELS, ids=model_id)
def test_every_model_survives(model, overlapping, tmp_path):
    model = replace(model, overlapping=overlapping)
    network = sbm.Network(
        EDGES, layer="layer", time="t", count="n", directed=model.nested, nodes=range(24)
    )
    bins = {"layer": {0: 1, 1: 0, 2: 1}, "t": [3]}
    ends = None
    if overlapping:
        single = network.edges.with_row_index("row")[np.repeat(range(120), EDGES["n"])]
        ends = single.with_columns(
            n=1, source_group=pl.int_range(120) % 4, target_group=pl.col("target") % 4
        )
    fit = sbm.score(network, GROUPS, model, ends=ends, bins=bins)
    assert_same_fit(saved_and_loaded(fit, tmp_path), fit)


def test_what_a_search_adds_survives(tmp_path):
    network = sbm.generate.regimes(nodes=20, edges=600, signal=1, seed=1).network
    with pytest.warns(sbm.LayerSBMWarning, match="max_bins"):
        fit = sbm.fit(network, max_bins=2, effort=0.1, seed=2**64 - 1)
    assert_same_fit(saved_and_loaded(fit, tmp_path), fit)


@pytest.mark.parametrize(
    ("label", "value"),
    [
        (pl.String, pl.Float32),
        (pl.Categorical, pl.Date),
        (pl.Enum([str(n) for n in range(30, -1, -1)]), pl.Datetime("ns", "Europe/Paris")),
        (pl.UInt8, pl.Duration("ms")),
        (pl.Int64, pl.Decimal(10, 2)),
    ],
)
def test_labels_and_values_keep_their_dtypes(label, value, tmp_path):
    labels = pl.col("source", "target", "layer").cast(pl.String).cast(label)
    edges = EDGES.with_columns(labels, pl.col("t").cast(value), extra=pl.concat_list("n", "n"))
    fit = sbm.fit(sbm.Network(edges, layer="layer", value="t"), bins="none", effort=0.01, seed=1)
    assert_same_fit(saved_and_loaded(fit, tmp_path), fit)


def test_a_column_of_python_objects_is_kept_as_text(tmp_path):
    edges = EDGES.with_columns(pl.Series("note", [1j] * 120, pl.Object))
    loaded = saved_and_loaded(sbm.score(edges, GROUPS), tmp_path)
    assert loaded.edges["note"].to_list() == ["1j"] * 120


def test_a_ranking_survives(tmp_path):
    ranking = sbm.select(TRUTH.network, effort=0.01, seed=1)
    loaded = saved_and_loaded(ranking, tmp_path)
    assert_frame_equal(loaded.table, ranking.table, check_exact=True)
    assert str(loaded) == str(ranking)
    for fit, original in zip(loaded.fits, ranking.fits, strict=True):
        assert_same_fit(fit, original)


def test_a_loaded_fit_can_be_scored_and_improved(tmp_path):
    loaded = saved_and_loaded(sbm.score(TRUTH.network, {n: n % 5 for n in range(24)}), tmp_path)
    assert sbm.score(loaded.network, loaded.groups).terms == loaded.terms
    better = sbm.fit(loaded.network, start=loaded, seed=1)
    assert better.description_length < loaded.description_length


@pytest.mark.parametrize(
    "path", sorted(SAVED.glob("*/*.layersbm")), ids=lambda path: f"{path.parent.name}-{path.stem}"
)
def test_the_files_of_each_version_still_open(path):
    """Never write these files again: every release must open them as they are."""
    name, loaded = path.stem, sbm.load(path)
    expected = json.loads(path.with_name("expected.json").read_text())[name]
    fits = loaded.fits if isinstance(loaded, sbm.Ranking) else [loaded]
    assert [
        [fit.n_groups, fit.n_bins, fit.seed, fit.description_length] for fit in fits
    ] == expected
    # Version 1 has an earlier formula for the weights, which the length above holds it to.
    for fit in fits:
        assert_agrees_with_yardstick(fit, but="weights" if "version-1" in path.parts else None)
    if name == "labelled":
        assert loaded.groups["label"].to_list() == [f"name {n}" for n in range(24)]
    if name == "two-axes":
        assert fits[0].change_points == [dt.datetime(2024, 5, 4, tzinfo=dt.UTC)]


@pytest.fixture
def sound(tmp_path):
    path = tmp_path / "fit.layersbm"
    sbm.score(EDGES, GROUPS).save(path)
    return path


def members_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_every_truncation_and_every_changed_byte_is_noticed(sound):
    data = sound.read_bytes()
    for at in [*range(0, len(data), 23), *range(len(data) - 100, len(data), 3)]:
        for broken in (data[:at], data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]):
            sound.write_bytes(broken)
            with pytest.raises(sbm.InputError, match=r"damaged|newer"):
                sbm.load(sound)


@pytest.mark.parametrize(
    ("change", "message"), [({"version": 3}, "version 3, from a newer"), ({"kind": "x"}, "altered")]
)
def test_an_edited_or_newer_file_is_refused(sound, change, message):
    members = members_of(sound)
    members["manifest.json"] = json.dumps(json.loads(members["manifest.json"]) | change)
    with zipfile.ZipFile(sound, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    with pytest.raises(sbm.InputError, match=message):
        sbm.load(sound)


@pytest.mark.parametrize("member", ["fits/0/groups", "fits/0/bins-0", "nodes"])
def test_a_well_sealed_file_is_still_checked(sound, member):
    members = members_of(sound)
    table = pl.read_parquet(io.BytesIO(members[f"{member}.parquet"]))
    members[f"{member}.parquet"] = parquet(table.slice(1))
    sound.write_bytes(pack(json.loads(members.pop("manifest.json")), members))
    with pytest.raises(sbm.InputError, match="does not follow the format"):
        sbm.load(sound)


def test_other_files_are_told_from_damaged_ones(tmp_path):
    EDGES.write_csv(tmp_path / "edges.csv")
    with pytest.raises(sbm.InputError, match="no result saved by layersbm"):
        sbm.load(tmp_path / "edges.csv")
    with pytest.raises(sbm.InputError, match="Cannot read"):
        sbm.load(tmp_path / "missing")


def test_a_failed_write_leaves_the_earlier_file_and_nothing_else(sound, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    before = sound.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(sbm.OutputError, match="No space left"):
        sbm.score(EDGES, GROUPS, replace(paper(), nested=False)).save(sound)
    assert list(sound.parent.iterdir()) == [sound]
    assert sound.read_bytes() == before


def test_a_folder_is_not_replaced(tmp_path):
    with pytest.raises(sbm.OutputError, match="it is a folder"):
        sbm.score(EDGES, GROUPS).save(tmp_path)
