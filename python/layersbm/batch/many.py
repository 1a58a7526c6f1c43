"""The entry point for a batch."""

import inspect
import os
import sys
from collections.abc import Hashable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import polars as pl

from layersbm.base.checks import refuse_unknown
from layersbm.base.files import PathLike, as_path
from layersbm.base.forks import needs_polars
from layersbm.base.wording import counted
from layersbm.batch.folder import Folder
from layersbm.batch.keys import key_text, keyed
from layersbm.batch.run import Run
from layersbm.errors import InputError, warn
from layersbm.fitting.known import within_rules
from layersbm.io import read
from layersbm.layers.plan import Bins, is_word, plan_bins, plan_for
from layersbm.layers.repeats import settled
from layersbm.model import DEFAULT_MODEL, Model, as_model, with_priors
from layersbm.network import Network
from layersbm.result.fit import Fit
from layersbm.result.summary import of_batch
from layersbm.search.job import check_means
from layersbm.search.options import GroupRange, check_options, check_seed, derive_seed
from layersbm.search.task import Task
from layersbm.search.watch import watch
from layersbm.search.worker import Allowance


class Batch(NamedTuple):
    """What `fit_many` returns.

    Attributes:
        fits: The `Fit` of each key, less those that failed. With `out`, each is read from its file
            when it is asked for.
        table: A row for each network, in the order given: `key`, `n_nodes`, `n_edges`, `n_layers`,
            `n_groups`, `n_bins`, `description_length`, `complete`, `at_max_bins`, `seed`, `file`
            (with `out`) and `error`, which is null unless the network failed. If some network
            had each pair counted once, `repeats` says which.
    """

    fits: Mapping[Hashable, Fit]
    table: pl.DataFrame

    def __repr__(self) -> str:
        return of_batch(self.table).text()


def fit_many(
    networks: Any,
    model: Model = DEFAULT_MODEL,
    *,
    by: str | Sequence[str] | None = None,
    out: PathLike | None = None,
    bins: Bins = None,
    max_bins: int = 200,
    n_groups: GroupRange = None,
    effort: float = 1,
    seed: int | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
    executor: Any = None,
    **reading: Any,
) -> Batch:
    """Fit one model to many networks. One that fails becomes a row with its message.

    The options not described here mean what they do in `fit`.

    Args:
        networks: A dict or a list of networks, tables or paths; or one long table, with `by`. In a
            list, the key of a path is the file's name, and that of anything else its position.
        model: The model to fit to each. By default as for `fit`, chosen for each network.
        by: The column, or columns, that tell the networks of a long table apart.
        out: A folder in which each fit is saved as it ends, and not kept in memory. A rerun fits
            only what is missing, or whose input or options changed.
        seed: Each network's seed follows from this one and its key, so results depend neither on
            the order nor on where they were computed. With `out`, a drawn seed is remembered.
        threads: How many threads to use in all; with an `executor`, for each network (default 1).
        time_limit: Seconds for each network.
        executor: A Dask client or a `concurrent.futures` executor. Its workers need no shared disk.
        **reading: Options of `Network` or `read`, such as `layer` and `directed`, for the tables
            and paths.

    Raises:
        InputError: An option is bad, or `out` cannot be written to.
        OutputError: The disk filled up. The results saved before are unharmed.
        Interrupted: Ctrl-C was pressed. Its `result` is the batch so far.
    """
    needs_polars()
    refuse_unknown(list(reading), _keywords(fit_many, read, Network), "fit_many")
    (model,) = with_priors([as_model(model)])
    means = check_means(threads, time_limit, progress, executor)
    # What is wrong for every network is said once, and at once.
    check_options(sys.maxsize, n_groups, max_bins, effort, seed)
    is_word(bins)
    each, total = keyed(networks, by)
    if total == 0:
        raise InputError("fit_many was given no networks.")
    folder = None if out is None else Folder(as_path("out", out), means.time_limit)
    batch_seed = check_seed(seed) if folder is None else folder.keep_seed(seed)

    def prepare(key: Hashable, given: Any) -> tuple[Network, Task]:
        network = _network(given, reading)
        own_seed = derive_seed(batch_seed, key_text(key))
        options = check_options(network.n_nodes, n_groups, max_bins, effort, own_seed)
        plan = plan_for(model, network._coded, plan_bins(network._coded, bins))
        options = within_rules(options, network, model, None)
        return network, Task(settled(model, network, means.threads), plan, options)

    side_by_side = 1 if executor is not None else min(means.threads, total or means.threads)
    allowance = Allowance(means.threads // side_by_side, means.time_limit)
    run = Run(each, total, prepare, allowance, folder)

    def work() -> Batch:
        if executor is not None:
            run.through(executor)
        else:
            with ThreadPoolExecutor(side_by_side, "layersbm") as pool:
                run.through(pool)
        return Batch(run.fits(), run.table())

    batch = watch(work, stop=run.running.stop, status=run.status, progress=means.progress)
    _warn_of_rows(batch.table)
    return batch


def _keywords(*functions: Any) -> list[str]:
    parameters = [p for each in functions for p in inspect.signature(each).parameters.values()]
    return list(dict.fromkeys(p.name for p in parameters if p.kind is p.KEYWORD_ONLY))


def _network(given: Any, reading: dict[str, Any]) -> Network:
    if isinstance(given, Network):
        return given
    return (read if isinstance(given, str | os.PathLike) else Network)(given, **reading)


def _warn_of_rows(table: pl.DataFrame) -> None:
    failed = table.drop_nulls("error")
    if failed.height:
        warn(
            f"{failed.height:,} of {counted(table.height, 'network')} failed; see `error` in the "
            f"table. The first is {failed['key'][0]!r}: {failed['error'][0]}"
        )
    if stopped := table["at_max_bins"].sum():
        warn(f"The search for bins stopped at max_bins for {counted(int(stopped), 'network')}.")
