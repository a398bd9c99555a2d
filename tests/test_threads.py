"""Stopping work, and the number of threads."""

import gzip
import inspect
import os
import signal
import threading
from concurrent.futures import CancelledError

import numpy as np
import pytest
from clouds import circle

import geotri
from geotri import threads
from geotri.geometry.index import BlockTree


def stops_in_kernel(monkeypatch, work):
    """Whether `work` ends at the first check that a kernel makes, within one task."""
    original, checks = threads.check_stop, []

    def check_stop():
        if inspect.currentframe().f_back.f_globals is not vars(threads):  # not between tasks
            checks.append(None)
            raise CancelledError
        original()

    monkeypatch.setattr(threads, "check_stop", check_stop)
    with threads.limit_threads(1), pytest.raises(CancelledError):
        work()
    return len(checks) == 1


@pytest.mark.parametrize(
    "method",
    [
        "natural",
        "shepard:neighbors=all",
        "shepard:neighbors=all:power=3",
        "shepard:neighbors=2000",
        "modified-shepard:radius=5",
        "triangular-shepard:local=false",
    ],
)
def test_a_costly_sum_can_be_stopped(monkeypatch, method):
    x, y = circle(5000).T
    surface = geotri.Surface(x, y, x * y, method)
    places = np.random.default_rng(0).uniform(-0.5, 0.5, (2, 20_000))
    assert stops_in_kernel(monkeypatch, lambda: surface(*places))


def test_tracing_lines_can_be_stopped(monkeypatch):
    edges = np.arange(4000).reshape(2, -1).T
    assert stops_in_kernel(monkeypatch, lambda: geotri.Mesh(*circle(4000).T, edges=edges))


def test_a_search_from_the_middle_of_a_ring_can_be_stopped(monkeypatch):
    ring, places = BlockTree.of(circle(20_000)), BlockTree.of(np.zeros((5000, 2)))
    assert stops_in_kernel(monkeypatch, lambda: ring.nearest(places, 1))


@pytest.mark.skipif(os.name == "nt", reason="There, a signal does not end a wait")
def test_ctrl_c_stops_the_tasks_under_way():
    started, stopped = threading.Barrier(2), []

    def work(task):
        started.wait(60)
        try:
            for tick in range(6000):
                if task == 0 and tick == 5:
                    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
                threading.Event().wait(0.01)
                threads.check_stop()
        except CancelledError:
            stopped.append(task)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            list(threads.in_parallel(work, range(2), 2))
    finally:
        signal.signal(signal.SIGINT, previous)
    assert sorted(stopped) == [0, 1]


@pytest.mark.parametrize("count", [1, 2])
def test_another_thread_can_stop_the_work(count):
    stop, done = threading.Event(), []
    with threads.stopped_by(stop), pytest.raises(CancelledError):
        done.extend(threads.in_parallel(lambda _: stop.set(), range(100), count))
    assert len(done) <= 1
    threads.check_stop()


@pytest.mark.parametrize("count", [1, 2, 8])
def test_a_file_with_two_faults_is_refused_for_the_first(tmp_path, monkeypatch, count):
    monkeypatch.setattr("geotri.read.drivers.text.table.BLOCK_BYTES", 50_000)
    rows = np.random.default_rng(0).uniform(0, 100, (30_000, 3))
    lines = ["x,y,z", *(f"{x:.3f},{y:.3f},{z:.3f}" for x, y, z in rows)]
    lines[24_999] = "1,2,abc"
    (path := tmp_path / "cut.csv.gz").write_bytes(gzip.compress("\n".join(lines).encode())[:-9000])
    with threads.limit_threads(count), pytest.raises(geotri.InputError, match="line 25000: 'abc'"):
        geotri.read_points(path, src_crs=3857)


@pytest.mark.parametrize(("tasks", "each"), [([0], [3]), ([0, 1], [1, 1])])
def test_only_a_lone_task_keeps_the_threads(tasks, each):
    with threads.limit_threads(3):
        assert list(threads.in_parallel(lambda _: threads.thread_count(), tasks)) == each
