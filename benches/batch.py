"""Batches and stopping: speed against a plain loop, memory over 1,000 networks, and promptness.

python benches/batch.py [speed] [memory] [stopping] [tables] [--quick]
"""

import argparse
import os
import signal
import tempfile
import threading
import time
from pathlib import Path

import layersbm as sbm
import psutil


def small(seed):
    return sbm.generate.planted(nodes=100, edges=1_000, seed=seed).network


def large(edges):
    return sbm.generate.planted(nodes=edges // 10, edges=edges, groups=32, layers=4, seed=1).network


def timed(work):
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def speed(quick):
    networks = [small(seed) for seed in range(30 if quick else 200)]
    batch, together = timed(lambda: sbm.fit_many(networks, seed=1))
    with tempfile.TemporaryDirectory() as folder:
        _, saving = timed(lambda: sbm.fit_many(networks, seed=1, out=folder))
        _, rerun = timed(lambda: sbm.fit_many(networks, seed=1, out=folder))
    pairs = zip(networks, batch.table["seed"], strict=True)
    fits, loop = timed(lambda: [sbm.fit(network, seed=seed, threads=1) for network, seed in pairs])
    same = [fit.description_length for fit in fits] == batch.table["description_length"].to_list()
    print(f"{len(networks)} networks of 1,000 edges; the same description lengths: {same}")
    print(f"  one-thread loop  {loop:6.2f} s")
    for name, seconds in (("fit_many", together), ("with out=", saving), ("its rerun", rerun)):
        print(f"  {name:16} {seconds:6.2f} s  {seconds / loop:.2f} of the loop")


def memory(quick):
    total = 200 if quick else 1_000
    print(f"Resident memory over {total:,} networks of 10,000 edges, with out=")

    def networks():
        for number in range(1, total + 1):
            yield sbm.generate.planted(edges=10_000, seed=number).network
            if number % (total // 5) == 0:
                print(f"  after {number:5,}  {psutil.Process().memory_info().rss / 2**20:.0f} MB")

    with tempfile.TemporaryDirectory() as folder:
        table = sbm.fit_many(networks(), effort=0.1, seed=1, out=folder).table
    print(f"  the planted number of groups in {(table['n_groups'] == 4).sum():,}")


def interrupt(work, after):
    """Seconds from Ctrl-C to its answer, and to the result; None if the work ended first."""
    timer = threading.Timer(after, os.kill, (os.getpid(), signal.SIGINT))
    pressed = time.perf_counter() + after
    timer.start()
    try:
        work()
    except sbm.Interrupted as interrupted:
        answered = time.perf_counter() - pressed
        _ = interrupted.result
        return answered, time.perf_counter() - pressed
    finally:
        timer.cancel()
    return None


def stopping(quick):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    network = large(1_000_000 if quick else 10_000_000)
    print(f"Stopping on {network.n_edges:,} edges: seconds late")
    for call in (sbm.fit, sbm.select):
        for seconds in (0.2, 1, 3) if quick else (0.2, 3, 10, 20):
            options = {"effort": 100, "seed": 1, "progress": False}
            late = interrupt(lambda: call(network, **options), seconds)  # noqa: B023
            result, took = timed(lambda: call(network, time_limit=seconds, **options))  # noqa: B023
            fit = result if call is sbm.fit else result.best
            ctrl_c = "ended first" if late is None else f"{late[0]:.2f} (result {late[1]:.2f})"
            print(
                f"  {call.__name__:6} at {seconds:4} s  Ctrl-C {ctrl_c}  time_limit "
                f"{took - seconds:.2f}  {fit.n_groups} groups, {fit.description_length:,.0f} nats"
            )


def tables(quick):
    network = large(1_000_000 if quick else 10_000_000)
    fit = sbm.score(network, {"node": network.nodes, "group": network.nodes % 32})
    print(f"Tables and files of {network.n_edges:,} edges")
    for name in ("groups", "edges", "bins", "block_counts", "memberships", "flows"):
        print(f"  {name:13} {timed(lambda name=name: getattr(fit, name))[1]:.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "fit.layersbm"
        print(f"  save          {timed(lambda: fit.save(path))[1]:.2f} s", end=", ")
        print(f"{path.stat().st_size / 2**20:.0f} MB")
        print(f"  load          {timed(lambda: sbm.load(path))[1]:.2f} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, memory, stopping, tables)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)} (default: all)")
    parser.add_argument("--quick", action="store_true", help="smaller cases")
    args = parser.parse_args()
    for name in args.parts or parts:
        parts[name](args.quick)
