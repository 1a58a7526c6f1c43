"""Threads, processes and a Dask cluster all give the results of a plain call."""

import multiprocessing
import os
import pickle
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import layersbm as sbm
import psutil
import pytest
from layersbm.cli import main
from layersbm.search import job, worker
from layersbm.search.executors import Submissions
from models import paper
from processes import output_of, posix_only, start_python, wait_until
from weighing import assert_same_fit

NETWORKS = [sbm.generate.planted(nodes=40, edges=200, seed=seed).network for seed in range(4)]
# So quick, and so many groups, that a result shows its seed.
QUICK = {"effort": 0.01, "n_groups": 6, "seed": 1}


def assert_same_as_local(executor):
    assert_same_fit(
        sbm.fit(NETWORKS[0], restarts=3, executor=executor, **QUICK),
        sbm.fit(NETWORKS[0], restarts=3, **QUICK),
    )
    ranking = sbm.select(NETWORKS[0], executor=executor, **QUICK)
    assert ranking.table.equals(sbm.select(NETWORKS[0], **QUICK).table)
    timed = sbm.generate.regimes(nodes=30, edges=200, seed=1).network
    hardest = {"model": paper(overlapping=True), **QUICK}
    assert_same_fit(sbm.fit(timed, executor=executor, **hardest), sbm.fit(timed, **hardest))
    batch = sbm.fit_many(NETWORKS, executor=executor, **QUICK)
    assert batch.table.equals(sbm.fit_many(NETWORKS, **QUICK).table)


def test_on_threads():
    with ThreadPoolExecutor(3) as pool:
        assert_same_as_local(pool)


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("method", ["spawn", pytest.param("fork", marks=posix_only)])
def test_on_processes(method):
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        assert_same_as_local(pool)


def test_results_pickle():
    ranking = sbm.select(NETWORKS[0], **QUICK)
    network, model, fit, again = pickle.loads(
        pickle.dumps((NETWORKS[0], ranking.best.model, ranking.best, ranking))
    )
    assert_same_fit(fit, ranking.best)
    assert again.table.equals(ranking.table)
    assert_same_fit(sbm.fit(network, model, **QUICK), sbm.fit(NETWORKS[0], model, **QUICK))


def test_fits_run_from_several_threads_at_once():
    def fit(seed):
        return sbm.fit(NETWORKS[0], n_groups=6, effort=0.1, seed=seed)

    with ThreadPoolExecutor(6) as pool:
        for together, seed in zip(pool.map(fit, range(6)), range(6), strict=True):
            assert_same_fit(together, fit(seed))


@posix_only
def test_a_forked_child_works_or_says_why_not(tmp_path):
    code = """
        import multiprocessing
        from layersbm.base import forks

        def planted():
            return sbm.generate.planted(nodes=20, edges=99, seed=1).network

        def in_a_child(function, *arguments):
            with multiprocessing.get_context("fork").Pool(1) as pool:
                try:
                    print(type(pool.apply_async(function, arguments).get(60)).__name__)
                except sbm.LayerSBMError as error:
                    print(error)

        in_a_child(planted)
        fit = sbm.fit(planted(), effort=0.01)
        fit.save(sys.argv[1])
        sbm.load(sys.argv[1])
        forks._PATIENCE = 0.1
        in_a_child(sbm.fit, fit.network)
        in_a_child(planted)
        in_a_child(sbm.Network, fit.network.edges)
        in_a_child(sbm.load, sys.argv[1])
        in_a_child(sbm.score, fit.network, fit.groups)
        in_a_child(getattr, fit, "bins")
        """
    lines = output_of(start_python(code, tmp_path / "fit.layersbm")).splitlines()
    assert lines[:2] == ["Network", "Fit"]
    for line, worked in zip(lines[2:], ["Network"] * 2 + ["Fit"] * 2 + ["DataFrame"], strict=True):
        assert line == worked or "get_context('spawn')" in line


@pytest.fixture(scope="module")
def client():
    """Three workers, for two are killed and may not come back."""
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=3, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def test_on_a_dask_cluster(client):
    assert_same_as_local(client)


def test_the_command_on_a_dask_cluster(client, tmp_path):
    NETWORKS[0].edges.write_csv(tmp_path / "net.csv")
    line = ["batch", str(tmp_path / "net.csv"), "--seed=1", "--effort=0.1"]
    with pytest.MonkeyPatch.context() as patched:
        # The workers have the real one; here, any search would fail.
        patched.setattr("layersbm._core.search", None)
        assert main([*line, f"--out={tmp_path}/far", "--scheduler", client.scheduler.address]) == 0
    assert main([*line, f"--out={tmp_path}/near"]) == 0
    far, near = (tmp_path / name / "summary.csv" for name in ("far", "near"))
    assert far.read_text() == near.read_text()


@pytest.mark.parametrize(
    "call",
    [
        lambda **more: sbm.fit_many(NETWORKS * 3, **QUICK, **more),
        lambda **more: sbm.select(NETWORKS[1], **QUICK, **more),
    ],
    ids=["fit_many", "select"],
)
def test_a_dask_worker_killed_midway_changes_nothing(client, call, tmp_path):
    def hang_in_one_search(folder):
        import contextlib
        import os
        import time

        from layersbm import _core

        search = _core.search

        def hanging(*arguments, **options):
            with contextlib.suppress(FileExistsError):
                (folder / "taken").mkdir()
                (folder / f"{os.getpid()}.pid").touch()
                time.sleep(120)
            return search(*arguments, **options)

        _core.search = hanging

    def kill_when_hung():
        wait_until(lambda: any(tmp_path.glob("*.pid")))
        psutil.Process(int(next(tmp_path.glob("*.pid")).stem)).kill()

    before = set(client.nthreads())
    client.run(hang_in_one_search, tmp_path, workers=list(before))
    killer = threading.Thread(target=kill_when_hung)
    killer.start()
    table = call(executor=client).table
    killer.join()
    assert before - set(client.nthreads())
    assert table.equals(call().table)


class DyingPool(ProcessPoolExecutor):
    """Its worker dies in the third call."""

    calls = 0

    def submit(self, *call):
        self.calls += 1
        return super().submit(*((os._exit, 9) if self.calls == 3 else call))


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork", "ignore:.*networks failed")
def test_a_dead_worker_gives_our_error_with_the_finished_searches(tmp_path):
    options = {"restarts": 4, "checkpoint": tmp_path / "run.layersbm", **QUICK}
    with (
        DyingPool(1, multiprocessing.get_context("fork")) as pool,
        pytest.raises(sbm.LayerSBMError, match="lost a worker") as caught,
    ):
        sbm.fit(NETWORKS[0], executor=pool, **options)
    kept, first_two = caught.value.result, sbm.fit(NETWORKS[0], restarts=2, **QUICK)
    assert (kept.description_length, kept.complete) == (first_two.description_length, False)
    assert sbm.load(options["checkpoint"]).description_length == kept.description_length
    assert_same_fit(sbm.fit(NETWORKS[0], **options), sbm.fit(NETWORKS[0], restarts=4, **QUICK))
    with DyingPool(1, multiprocessing.get_context("fork")) as pool:
        errors = sbm.fit_many(NETWORKS, executor=pool, **QUICK).table["error"]
    assert errors.str.contains("lost a worker").to_list() == [None, None, True, True]


@pytest.mark.filterwarnings("ignore:.*networks failed")
def test_a_closed_client_gives_our_error(client, monkeypatch):
    own = type(client)(client.scheduler.address, set_as_default=False)
    sound, calls = own.submit, []

    def submit(*call, **options):
        calls.append(call)
        # No worker has this resource, so the third search waits until the client is closed.
        return sound(*call, **options, resources={"none": 1} if len(calls) == 4 else None)

    def close_after_two(self, sound=Submissions.next_ended):
        if len(self) == 1:
            own.close()
        return sound(self)

    monkeypatch.setattr(own, "submit", submit)
    monkeypatch.setattr(Submissions, "next_ended", close_after_two)
    with pytest.raises(sbm.LayerSBMError, match="was closed") as caught:
        sbm.fit(NETWORKS[0], restarts=3, executor=own, **QUICK)
    first_two = sbm.fit(NETWORKS[0], restarts=2, **QUICK)
    assert caught.value.result.description_length == first_two.description_length
    with pytest.raises(sbm.LayerSBMError, match="was closed") as caught:
        sbm.select(NETWORKS[0], executor=own, time_limit=60, **QUICK)
    assert caught.value.result is None
    assert sbm.fit_many(NETWORKS, executor=own, **QUICK).table["error"].str.contains("closed").all()


def test_the_models_of_a_ranking_are_searched_side_by_side(monkeypatch):
    meeting, models = threading.Barrier(2, timeout=60), [paper("null"), paper()]
    alone = sbm.select(NETWORKS[0], models, **QUICK, threads=1)

    def perform(counting, task, *rest):
        if task.round == 0 and task.candidate >= 0:
            meeting.wait()
        return worker.perform(counting, task, *rest)

    monkeypatch.setattr(job, "perform", perform)
    assert sbm.select(NETWORKS[0], models, **QUICK, threads=2).table.equals(alone.table)


def test_a_search_that_fails_ends_those_beside_it(monkeypatch):
    def perform(counting, task, *rest):
        if task.candidate == 1:
            raise MemoryError
        return worker.perform(counting, task, *rest)

    monkeypatch.setattr(job, "perform", perform)
    with pytest.raises(MemoryError):
        sbm.select(NETWORKS[0], effort=1e9, seed=1, threads=2)
