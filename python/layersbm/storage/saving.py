"""A `Fit` or a `Ranking` to and from a file (docs/file-format.md)."""

import dataclasses
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from layersbm.base.files import PathLike, as_path, write_whole
from layersbm.base.forks import needs_polars
from layersbm.data.coded import Axis, Codes
from layersbm.data.counting import Echoes, Pairs, Thinned
from layersbm.data.grid import column_name, first_values
from layersbm.data.solution import standardised
from layersbm.layers.plan import bins_from_table
from layersbm.layers.repeats import remember
from layersbm.model import Model, may_share_degrees
from layersbm.network import Columns, Network
from layersbm.network.labelling import read_labelling
from layersbm.network.network import restore
from layersbm.result.fit import Fit
from layersbm.result.ranking import Entry, Ranking, best_of
from layersbm.search.problem import TERMS
from layersbm.search.task import Outcome
from layersbm.storage.archive import Archive, pack, parquet

SUFFIX = ".layersbm"
_FRESH = "fresh.parquet"


def save(result: Fit | Ranking, path: PathLike) -> None:
    Writer(best_of(result).network).write(as_path("path", path), result)


def load(path: PathLike) -> Fit | Ranking:
    """Read a file written by `Fit.save`, `Ranking.save`, a checkpoint or a batch.

    It holds the network too, so the result can be plotted, scored and improved with `start=`.

    Raises:
        InputError: The file is missing, cut short, altered, or from a newer layersbm.
    """
    return Reader(as_path("path", path)).result()


class Writer:
    """Writes results of one network, which it encodes only once."""

    def __init__(self, network: Network) -> None:
        needs_polars()
        self._about: dict[str, Any] = {
            "directed": network.directed,
            "columns": dataclasses.asdict(network._columns),
        }
        if network._coded.samples is not None:
            self._about["samples"] = network._coded.samples
        self._tables = {
            "edges.parquet": parquet(_storable(network.edges)),
            "nodes.parquet": parquet(network._labelled(network._listing)),
        }

    def write(
        self,
        path: Path,
        result: Fit | Ranking,
        job: Mapping[str, Any] | None = None,
        searches: Mapping[str, Fit] | None = None,
    ) -> None:
        """`job` and `searches` tell a later call whether, and where, it can carry on."""
        manifest: dict[str, Any] = {"kind": "fit", "network": self._about}
        counting = best_of(result)._built.counting
        if isinstance(counting, Thinned) and (echoes := counting.echoes):
            manifest["echoes"] = {"returned": echoes.n_returned, "closing": echoes.n_closing}
            if _FRESH not in self._tables:
                self._tables[_FRESH] = parquet(_fresh_table(counting, echoes))
        members = dict(self._tables)
        if isinstance(result, Fit):
            manifest["fits"] = [_add_fit(members, "fits/0", result)]
        else:
            manifest |= {"kind": "ranking", "finished": result._finished}
            manifest |= _set(moving_gain=result._moving_gain, weights_gain=result._weights_gain)
            manifest["fits"] = [
                _add_fit(members, f"fits/{number}", entry.fit)
                | {"merged": entry.merged, "unsettled": entry.unsettled}
                for number, entry in enumerate(result._entries)
            ]
        if job is not None:
            manifest["job"] = job
        if searches is not None:
            manifest["searches"] = {
                digest: _add_fit(members, f"searches/{number}", fit)
                for number, (digest, fit) in enumerate(searches.items())
            }
        write_whole(path, pack(manifest, members))


def _storable(edges: pl.DataFrame) -> pl.DataFrame:
    """Parquet cannot hold Python objects; such a column plays no part in a fit."""
    objects = [column for column in edges.iter_columns() if column.dtype == pl.Object]
    return edges.with_columns(pl.Series(c.name, map(str, c), pl.String) for c in objects)


def _fresh_table(counting: Thinned, echoes: Echoes) -> pl.DataFrame:
    """A later release may find other echoes, under which the fit would have another length."""
    events = {} if echoes.events is None else {"event": echoes.events}
    return pl.DataFrame({"counted": counting.counted, "eligible": counting.pairs.count, **events})


def _add_fit(members: dict[str, bytes], folder: str, fit: Fit) -> dict[str, Any]:
    solution = fit._solution
    groups = fit._tables.stretches if fit.model.moving else fit._tables.groups
    members[f"{folder}/groups.parquet"] = parquet(groups)
    axes = fit.network._coded.axes
    for number, (axis, bins) in enumerate(zip(axes, solution.bins, strict=True)):
        members[f"{folder}/bins-{number}.parquet"] = parquet(_axis_table(axis, bins))
    if solution.ends is not None:
        members[f"{folder}/ends.parquet"] = parquet(pl.DataFrame(vars(solution.ends)))
    about = {
        "folder": folder,
        "model": dataclasses.asdict(fit.model),
        "terms": fit.terms,
        "seed": fit.seed,
        "complete": fit.complete,
        "at_max_bins": fit.at_max_bins,
    }
    if may_share_degrees(fit.model):
        about["degrees_by_bin"] = fit._outcome.degrees_by_bin
    outcome = fit._outcome
    about |= _set(still_gaining=outcome.still_gaining, thorough=outcome.is_thorough)
    return about | ({} if outcome.weights_gain is None else {"weights_gain": outcome.weights_gain})


def _set(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value}


def _axis_table(axis: Axis, bins: Codes) -> pl.DataFrame:
    if axis.ordered:
        return axis.values.gather(first_values(bins)).to_frame(f"{axis.column}_low")
    return pl.DataFrame({column_name(axis): axis.values, "bin": bins.astype(np.int32)})


class Reader:
    """A saved file. Its groups and bins are checked against its network like a user's own."""

    def __init__(self, path: Path) -> None:
        needs_polars()
        self._archive = archive = Archive(path)
        self.job: Any = archive.manifest.get("job")
        with self._checked():
            about = archive.manifest["network"]
            names = dict(about["columns"])
            if isinstance(names["time"], list):
                names["time"] = tuple(names["time"])
            self._parts = (
                archive.table("edges.parquet"),
                archive.table("nodes.parquet"),
                Columns(**names),
                bool(about["directed"]),
            )
            self._samples = int(about["samples"]) if "samples" in about else None

    def holds(self, network: Network) -> bool:
        """Whether the file's network is this one: the same rows, columns, nodes and direction."""
        edges, nodes, columns, directed = self._parts
        given = _storable(network.edges)
        return (
            (columns, directed, edges.schema) == (network._columns, network.directed, given.schema)
            and nodes.drop("label", strict=False).equals(network._listing)
            and edges.equals(given)
            and self._samples == network._coded.samples
            and self._layer_order() == network._layer_order
        )

    def _layer_order(self) -> list[Any]:
        """A table of bins lists the labels in the order that the fit took them in."""
        with self._checked():
            if self._parts[2].layer is None:
                return []
            folder = self._archive.manifest["fits"][0]["folder"]
            return self._archive.table(f"{folder}/bins-0.parquet").to_series().to_list()

    def result(self, network: Network | None = None) -> Fit | Ranking:
        """Pass a network that the file `holds`, to spare building it again."""
        manifest = self._archive.manifest
        with self._checked():
            if network is None:
                network = restore(*self._parts, self._layer_order(), self._samples)
            if "echoes" in manifest:
                remember(network, self._counting(network))
            fits = [self._fit(network, about) for about in manifest["fits"]]
            if manifest["kind"] == "fit" or not fits:
                return fits[0]
            entries = [
                Entry(fit, about["merged"], about["unsettled"])
                for fit, about in zip(fits, manifest["fits"], strict=True)
            ]
            gains = (float(manifest.get(name, 0)) for name in ("moving_gain", "weights_gain"))
            return Ranking(entries, manifest["finished"], *gains)

    def searches(self, network: Network) -> dict[str, Outcome]:
        with self._checked():
            stored = self._archive.manifest.get("searches", {})
            return {digest: self._fit(network, about)._outcome for digest, about in stored.items()}

    def _counting(self, network: Network) -> Thinned:
        table, shares = self._archive.table(_FRESH), self._archive.manifest["echoes"]
        rows = {column.name: column.cast(pl.UInt32).to_numpy() for column in table}
        counted, eligible, records = rows["counted"], rows["eligible"], network._coded
        if (counted > eligible).any() or (eligible > records.edges_by_row()).any():
            raise ValueError("more edges count than there are")
        pairs, opened = Pairs(records, eligible), (int(shares["returned"]), int(shares["closing"]))
        return Thinned(records, pairs, Echoes(pairs.sums(counted), *opened, rows.get("event")))

    def _fit(self, network: Network, about: Mapping[str, Any]) -> Fit:
        def table(name: str) -> pl.DataFrame:
            return self._archive.table(f"{about['folder']}/{name}.parquet")

        # Version 1 left out `repeats` where every record counted.
        coded, model = network._coded, Model(**{"repeats": "each", **about["model"]})
        bins = tuple(bins_from_table(a, table(f"bins-{n}")) for n, a in enumerate(coded.axes))
        ends = table("ends") if model.overlapping else None
        solution = read_labelling(network, model, table("groups"), ends, bins, stored=True)
        # A term that came after the file was written is one that its model does not have.
        terms = dict.fromkeys(TERMS, 0.0) | {name: float(x) for name, x in about["terms"].items()}
        by_bin = bool(about.get("degrees_by_bin", model.layers == "independent"))
        outcome = Outcome(
            standardised(coded, solution),
            terms,
            about["complete"],
            by_bin,
            "still_gaining" in about,
            float(about["weights_gain"]) if "weights_gain" in about else None,
            "thorough" in about,
        )
        return Fit(network, model, outcome, about["seed"], about["at_max_bins"])

    @contextmanager
    def _checked(self) -> Iterator[None]:
        """A file with a sound seal and unsound contents was written by another program."""
        faults = (LookupError, TypeError, ValueError, AttributeError, pl.exceptions.PolarsError)
        try:
            yield
        except (*faults, pl.exceptions.PanicException) as error:
            cause = f"{type(error).__name__}: {error}".rstrip(".")
            raise self._archive.damaged(f"it does not follow the format ({cause})") from error
