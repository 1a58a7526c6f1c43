"""Time limits, Ctrl-C and checkpoints. How promptly they answer is measured in benches/batch.py."""

import logging
import os
import signal
from concurrent.futures import ThreadPoolExecutor

import layersbm as sbm
import pytest
from layersbm.search import job, worker
from models import SIX
from processes import output_of, posix_only, start_python, wait_until
from weighing import assert_agrees_with_yardstick, assert_same_fit

NETWORK = sbm.generate.planted(nodes=300, edges=2000, groups=5, seed=1).network
SMALL = sbm.generate.hidden_groups(nodes=40, edges=400, seed=1).network
ENDLESS = 1e6


@pytest.mark.parametrize("seconds", [1e-9, 0.1])
@pytest.mark.parametrize("n_groups", [None, 7])
def test_a_time_limit_gives_a_valid_fit(seconds, n_groups):
    fit = sbm.fit(NETWORK, effort=ENDLESS, n_groups=n_groups, time_limit=seconds, seed=1)
    assert not fit.complete
    assert "cut short" in str(fit)
    assert n_groups in (None, fit.n_groups)
    assert_agrees_with_yardstick(fit)


@pytest.mark.parametrize("seconds", [1e-9, 0.1])
@pytest.mark.parametrize("overlapping", [False, True])
def test_a_time_limit_stops_the_search_for_bins_and_overlap(seconds, overlapping):
    network = sbm.generate.regimes(nodes=40, edges=500, seed=1).network
    model = sbm.Model(overlapping=overlapping)
    fit = sbm.fit(network, model, effort=ENDLESS, time_limit=seconds, seed=1)
    assert not fit.complete
    assert_agrees_with_yardstick(fit)


def test_a_time_limit_that_is_not_reached_changes_nothing():
    assert_same_fit(sbm.fit(SMALL, time_limit=1e30, seed=1), sbm.fit(SMALL, seed=1))


@pytest.mark.parametrize("elsewhere", [False, True])
def test_no_verdict_is_drawn_after_a_time_limit(elsewhere):
    with ThreadPoolExecutor(2) as pool:
        executor = pool if elsewhere else None
        ranking = sbm.select(NETWORK, effort=ENDLESS, time_limit=0.2, seed=1, executor=executor)
    assert ranking.table["evidence"].to_list() == ["stopped at a limit"] * 2
    assert str(ranking).startswith("No verdict")


@pytest.fixture
def ctrl_c(monkeypatch):
    """Press Ctrl-C as the first search begins."""
    add, pressed = worker.Running.add, []

    def add_and_press(*arguments):
        add(*arguments)
        pressed.append(arguments)
        if pressed[0] is arguments:
            os.kill(os.getpid(), signal.SIGINT)

    # A test run in the background may have inherited an order to ignore the signal.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    monkeypatch.setattr(worker.Running, "add", add_and_press)
    yield
    signal.signal(signal.SIGINT, before)


@posix_only
@pytest.mark.usefixtures("ctrl_c")
@pytest.mark.parametrize("elsewhere", [False, True])
@pytest.mark.parametrize("call", [sbm.fit, sbm.select])
def test_ctrl_c_leaves_the_best_so_far_within_reach(call, elsewhere):
    with ThreadPoolExecutor(1) as pool, pytest.raises(KeyboardInterrupt) as caught:
        call(NETWORK, effort=ENDLESS, seed=1, executor=pool if elsewhere else None)
    result = caught.value.result
    if call is sbm.select:
        assert result.verdict.startswith("No verdict")
        result = result.best
    assert not result.complete
    assert_agrees_with_yardstick(result)


@posix_only
@pytest.mark.usefixtures("ctrl_c")
def test_a_batch_does_not_save_what_ctrl_c_cut_short(tmp_path):
    with pytest.raises(sbm.Interrupted) as caught:
        sbm.fit_many([NETWORK] * 50, effort=ENDLESS, out=tmp_path, threads=1)
    assert not caught.value.result.table["complete"].any()
    assert not list(tmp_path.glob("*.layersbm"))


@posix_only
@pytest.mark.usefixtures("ctrl_c")
def test_the_command_writes_the_best_so_far_on_ctrl_c(tmp_path, capsys):
    from layersbm.cli import main

    NETWORK.edges.write_csv(tmp_path / "net.csv")
    assert main(["fit", str(tmp_path / "net.csv"), "--effort=1e6", f"--out={tmp_path}"]) == 130
    assert "cut short" in capsys.readouterr().out
    assert not sbm.load(tmp_path / "fit.layersbm").complete


@pytest.fixture
def searches(monkeypatch):
    """The tasks that are performed."""
    tasks = []

    def perform(coded, task, *rest):
        tasks.append(task)
        return worker.perform(coded, task, *rest)

    monkeypatch.setattr(job, "perform", perform)
    return tasks


def test_the_same_call_carries_on_after_a_kill(tmp_path, searches):
    path = tmp_path / "fit.layersbm"
    process = start_python(
        """
        network = sbm.generate.planted(nodes=300, edges=2000, groups=5, seed=1).network
        sbm.fit(network, effort=1e6, checkpoint=sys.argv[1])
        """,
        path,
    )
    try:
        wait_until(lambda: path.exists() or process.poll() is not None)
    finally:
        process.kill()
        process.communicate()
    killed = sbm.load(path)
    assert not killed.complete
    assert_agrees_with_yardstick(killed)

    resumed = sbm.fit(NETWORK, effort=ENDLESS, checkpoint=path, time_limit=0.05)
    assert searches[0].start.levels[0].tolist() == killed.groups["group"].to_list()
    assert resumed.seed == killed.seed
    assert resumed.description_length <= killed.description_length
    assert_same_fit(sbm.load(path), resumed)


def test_a_finished_checkpoint_is_the_result(tmp_path, searches):
    path = tmp_path / "fit.layersbm"
    first = sbm.fit(SMALL, checkpoint=path)
    assert_same_fit(sbm.fit(SMALL, checkpoint=path), first)
    assert len(searches) == 1
    assert_same_fit(sbm.load(path), first)
    assert_same_fit(sbm.fit(SMALL, seed=first.seed), first)


def test_a_ranking_carries_on_with_the_searches_that_are_left(tmp_path, searches, monkeypatch):
    undisturbed = sbm.select(SMALL, SIX, effort=0.02, seed=1)
    needed, path, perform = len(searches), tmp_path / "ranking.layersbm", job.perform

    def crash_in_the_fifth(*arguments):
        if len(searches) == needed + 4:
            raise MemoryError
        return perform(*arguments)

    with monkeypatch.context() as patched:
        patched.setattr(job, "perform", crash_in_the_fifth)
        with pytest.raises(MemoryError):
            sbm.select(SMALL, SIX, effort=0.02, seed=1, checkpoint=path)
    assert sbm.load(path).verdict.startswith("No verdict")
    assert sbm.select(SMALL, SIX, effort=0.02, seed=1, checkpoint=path).table.equals(
        undisturbed.table
    )
    assert len(searches) == 2 * needed
    assert str(sbm.load(path)) == str(undisturbed)


def test_a_checkpoint_of_other_work_is_left_alone(tmp_path):
    path, saved = tmp_path / "checkpoint", tmp_path / "saved"
    sbm.fit(SMALL, seed=1, checkpoint=path).save(saved)
    before = path.read_bytes()
    for call, message in [
        (lambda: sbm.fit(SMALL, seed=2, checkpoint=path), "other options"),
        (lambda: sbm.fit(SMALL, sbm.Model("null"), checkpoint=path), "other options"),
        (lambda: sbm.select(SMALL, seed=1, checkpoint=path), "other options"),
        (lambda: sbm.fit(NETWORK, seed=1, checkpoint=path), "another network"),
        (lambda: sbm.fit(SMALL, seed=1, checkpoint=saved), "a saved result"),
        (lambda: sbm.fit(SMALL, effort=ENDLESS, checkpoint=path / "below"), "Cannot write"),
    ]:
        with pytest.raises(sbm.InputError, match=message):
            call()
    assert path.read_bytes() == before


@posix_only
def test_a_checkpoint_that_cannot_be_written_does_not_cost_the_fit(tmp_path):
    code = """
        import resource, warnings
        network = sbm.generate.planted(seed=1).network
        resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))
        with warnings.catch_warnings(record=True) as caught:
            print(sbm.fit(network, effort=0.1, checkpoint=sys.argv[1]).complete, caught[0].message)
        """
    printed = output_of(start_python(code, tmp_path / "fit.layersbm"))
    assert printed.startswith("True The checkpoint is out of date.")
    assert not list(tmp_path.iterdir())


def test_searches_are_logged(caplog):
    with caplog.at_level(logging.INFO, logger="layersbm"):
        fit = sbm.fit(SMALL, seed=1)
    assert f"{fit.description_length:.1f} nats" in caplog.text
