"""`fit_many` and `layersbm batch`."""

import gc
import os
import random
import time
import weakref

import layersbm as sbm
import polars as pl
import pytest
from layersbm.batch import run
from layersbm.cli import main
from processes import output_of, posix_only, start_python, wait_until
from weighing import assert_same_fit

TABLES = {
    key: sbm.generate.planted(nodes=30, edges=150, groups=2, seed=seed).edges
    for seed, key in enumerate(["north", "North", "../south", "東"])
}
# So quick, and so many groups, that the result shows its seed.
QUICK = {"effort": 0.01, "n_groups": 6}


@pytest.fixture
def fitted(monkeypatch):
    """What each search that is performed was allowed."""
    allowances, perform = [], run.perform

    def counting(coded, task, allowance, running):
        allowances.append(allowance)
        return perform(coded, task, allowance, running)

    monkeypatch.setattr(run, "perform", counting)
    return allowances


def test_results_depend_on_the_key_and_not_on_order_threads_or_form():
    fits, table = sbm.fit_many(TABLES, seed=1, threads=1, **QUICK)
    assert table["key"].to_list() == list(fits) == list(TABLES)
    assert table["seed"].n_unique() == 4
    assert table["description_length"].to_list() == [f.description_length for f in fits.values()]
    long = pl.concat(edges.with_columns(place=pl.lit(key)) for key, edges in TABLES.items())
    for other in (
        sbm.fit_many(dict(reversed(TABLES.items())), seed=1, threads=3, **QUICK),
        sbm.fit_many(long.lazy(), by="place", seed=1, **QUICK),
    ):
        for key, fit in fits.items():
            assert_same_fit(other.fits[key], fit)
    assert_same_fit(sbm.fit(TABLES["東"], seed=fits["東"].seed, **QUICK), fits["東"])


def test_the_keys_of_lists(tmp_path):
    paths = [tmp_path / name for name in ("a/x.csv", "b/x.csv", "b/y.csv")]
    for path in paths:
        path.parent.mkdir(exist_ok=True)
        TABLES["north"].write_csv(path)
    fits = sbm.fit_many(iter(paths), directed=True, **QUICK).fits
    assert list(fits) == ["a/x.csv", "b/x.csv", "y.csv"]
    assert fits["y.csv"].network.directed
    assert list(sbm.fit_many(iter(TABLES.values()), **QUICK).fits) == [0, 1, 2, 3]
    long = TABLES["north"].with_columns(a=1, b=pl.int_range(150) % 2)
    assert list(sbm.fit_many(long, by=["a", "b"], **QUICK).fits) == [(1, 0), (1, 1)]


def test_a_failure_becomes_a_row(monkeypatch):
    perform = run.perform

    def fragile(coded, *rest):
        if coded.directed:
            raise MemoryError("too large")
        return perform(coded, *rest)

    monkeypatch.setattr(run, "perform", fragile)
    edges = TABLES["north"]
    given = [edges.clear(), "missing.csv", edges.head(1), sbm.Network(edges, directed=True), edges]
    with pytest.warns(sbm.LayerSBMWarning, match="4 of 5 networks failed"):
        fits, table = sbm.fit_many(given, **QUICK)
    assert list(fits) == [4]
    causes = ["no edges", "missing.csv", "n_groups=6 is impossible", "MemoryError: too large"]
    assert all(cause in error for cause, error in zip(causes, table["error"], strict=False))
    assert table["description_length"].is_null().to_list() == [True] * 4 + [False]


@pytest.mark.parametrize(
    ("networks", "options", "message"),
    [
        (TABLES, {"efort": 1}, "Did you mean 'effort'"),
        (TABLES, {"directd": True}, "Did you mean 'directed'"),
        (TABLES, {"effort": 0}, "effort must be"),
        (TABLES, {"bins": "atuo"}, "Did you mean 'auto'"),
        (TABLES["north"], {}, "one long table with by="),
        (TABLES["north"], {"by": "layr"}, "Did you mean 'layer'"),
        ([], {}, "no networks"),
        (["a.csv", "./a.csv"], {}, "listed 2 times"),
        ({object(): TABLES["north"]}, {}, "cannot name a result"),
    ],
)
def test_what_is_wrong_for_all_is_refused_at_once(networks, options, message):
    with pytest.raises(sbm.InputError, match=message):
        sbm.fit_many(networks, **options)


def test_threads_are_shared_out(fitted):
    sbm.fit_many(TABLES, threads=4, **QUICK)
    sbm.fit_many(list(TABLES.values())[:2], threads=4, **QUICK)
    assert [allowance.threads for allowance in fitted] == [1, 1, 1, 1, 2, 2]


def test_a_rerun_does_only_what_is_missing_or_changed(tmp_path, fitted):
    def rerun(tables=TABLES, **changes):
        fitted.clear()
        return sbm.fit_many(tables, out=tmp_path, **QUICK | changes).table, len(fitted)

    first, searches = rerun()
    assert searches == 4
    files = [tmp_path / name for name in first["file"]]
    assert {path.name.lower() for path in tmp_path.glob("*.layersbm")} == {
        f.name.lower() for f in files
    }
    assert len({path.name.lower() for path in files}) == 4
    again, searches = rerun(threads=1, time_limit=1000)
    assert (searches, again.equals(first)) == (0, True)
    files[0].unlink()
    files[1].write_bytes(files[1].read_bytes()[:-1])
    again, searches = rerun()
    assert (searches, again.equals(first)) == (2, True)
    assert rerun(TABLES | {"north": TABLES["north"].with_columns(note=1)})[1] == 1
    for changes in (
        {"directed": True},
        {},
        {"effort": 0.02},
        {"model": sbm.Model("null")},
        {"seed": 0},
    ):
        assert rerun(**changes)[1] == 4


def test_a_fit_cut_short_is_kept_only_for_the_same_time_limit(tmp_path, fitted):
    for limit, searches, complete in [(1e-9, 4, False), (1e-9, 4, False), (None, 8, True)]:
        table = sbm.fit_many(TABLES, out=tmp_path, time_limit=limit, **QUICK).table
        assert (len(fitted), table["complete"].all()) == (searches, complete)


def test_saved_networks_are_not_held(tmp_path):
    alive, most = weakref.WeakSet(), 0

    def networks():
        nonlocal most
        for _ in range(30):
            network = sbm.Network(TABLES["north"])
            alive.add(network._coded)
            most = max(most, len(alive))
            yield network

    batch = sbm.fit_many(networks(), out=tmp_path, threads=2, **QUICK)
    gc.collect()
    assert (len(alive), len(batch.fits)) == (0, 30)
    assert most < 10
    assert batch.fits[29].description_length == batch.table["description_length"][29]


def test_an_unwritable_folder_is_reported_before_any_fit(tmp_path, fitted):
    (tmp_path / "file").touch()
    with pytest.raises(sbm.InputError, match="Cannot write"):
        sbm.fit_many(TABLES, out=tmp_path / "file")
    assert not fitted


def test_a_disk_that_fills_stops_the_batch_and_harms_nothing(tmp_path, monkeypatch, fitted):
    sbm.fit_many(TABLES, out=tmp_path, **QUICK)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    fitted.clear()

    def full_once_fitting(_):
        if fitted:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_once_fitting)
    with pytest.raises(sbm.OutputError, match="No space left"):
        sbm.fit_many(TABLES, out=tmp_path, effort=0.02)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@posix_only
def test_a_fit_too_large_to_save_is_kept_in_memory(tmp_path):
    code = """
        import resource
        networks = [sbm.generate.planted(edges=n, seed=1).network for n in (20_000, 100)]
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
        fits, table = sbm.fit_many(networks, out=sys.argv[1], n_groups=1)
        print(list(fits), table["file"].is_null().to_list(), table["error"][0])
        """
    assert output_of(start_python(code, tmp_path)).startswith("[0, 1] [True, False] Cannot write")


@posix_only
def test_a_batch_killed_twenty_times_ends_like_an_undisturbed_one(tmp_path):
    """Each run is forked from a process that has only imported layersbm, to spare the start-up."""
    (tmp_path / "in").mkdir()
    files = [tmp_path / "in" / f"{number}.csv" for number in range(20)]
    for number, path in enumerate(files):
        list(TABLES.values())[number % 4].write_csv(path)
    options = ["--effort=0.01", "--n-groups=6", "--seed=1"]
    code = """
        import os, signal
        import layersbm.batch.run, layersbm.io.detecting
        from layersbm.cli import main
        main([])
        for line in sys.stdin:
            if not (child := os.fork()):
                sys.stdout = sys.stderr
                os._exit(main(sys.argv[1:]))
            print("started")
            input()
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
            print("killed")
        """
    out, calm, rng = tmp_path / "out", tmp_path / "calm", random.Random(1)
    launcher = start_python(code, "batch", *files, *options, "--out", out, stdin=-1)

    def tell_launcher():
        print(file=launcher.stdin, flush=True)
        return launcher.stdout.readline().strip()

    def saved():
        return set(out.glob("*.layersbm"))

    unfinished = 0
    try:
        for _ in range(20):
            # Some are taken away, so that every run has work to be killed in.
            for path in sorted(saved())[2:]:
                path.unlink()
            before = saved()
            assert tell_launcher() == "started"
            wait_until(lambda before=before: saved() > before)
            time.sleep(rng.uniform(0, 0.03))
            assert tell_launcher() == "killed"
            unfinished += len(saved()) < len(files)
            for path in saved() - before:
                assert sbm.load(path).complete
    finally:
        output_of(launcher)
    assert unfinished > 10
    for folder in (out, calm):
        assert main(["batch", *map(str, files), *options, f"--out={folder}"]) == 0
    assert sorted(os.listdir(out)) == sorted(os.listdir(calm))
    for path in calm.iterdir():
        assert (out / path.name).read_bytes() == path.read_bytes()


def test_the_command_names_what_failed_and_exits_with_1(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TABLES["north"].write_csv("good.csv")
    assert main(["batch", "good.csv", "bad.csv", "--out=out", "--effort=0.1", "--directed"]) == 1
    out, err = capsys.readouterr()
    assert out.startswith("Fitted 1 of 2 networks.")
    assert "'bad.csv'" in err
    summary = pl.read_csv("out/summary.csv")
    assert summary["error"].is_null().to_list() == [True, False]
    assert sbm.load(f"out/{summary['file'][0]}").network.directed


def test_a_batch_prints_as_a_summary_with_its_failures():
    with pytest.warns(sbm.LayerSBMWarning):
        batch = sbm.fit_many({"north": TABLES["north"], "empty": TABLES["north"].clear()}, **QUICK)
    assert str(batch).startswith("Fitted 1 of 2 networks.\n  empty  The network has no edges.")
