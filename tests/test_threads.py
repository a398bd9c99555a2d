"""Stopping work, and the number of threads."""

import inspect
import math
import os
import signal
import threading
from concurrent.futures import CancelledError

import numpy as np
import pytest
from clouds import circle

import geotri
from geotri import cores, threads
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


V2 = "30 23 0:26 / /sys/fs/cgroup rw - cgroup2 cgroup2 rw"
V1 = "35 25 0:30 /docker/a /sys/fs/cgroup/cpu,cpuacct rw shared:9 - cgroup cgroup rw,cpu,cpuacct"
OLD = "cpu,cpuacct/cpu.cfs_quota_us", "cpu,cpuacct/cpu.cfs_period_us"


@pytest.mark.parametrize(
    ("groups", "mounts", "files", "quota"),
    [
        ("0::/", V2, {"cpu.max": "150000 100000\n"}, 1.5),
        ("0::/", V2, {"cpu.max": "max 100000\n"}, math.inf),
        ("0::/a/b", V2, {"a/cpu.max": "50000 100000", "a/b/cpu.max": "400000 100000"}, 0.5),
        ("0::/a", V2, {"b/cpu.max": "50000 100000"}, math.inf),
        ("4:cpu,cpuacct:/docker/a\n3:cpuset:/", V1, {OLD[0]: "300000\n", OLD[1]: "100000\n"}, 3),
        ("4:cpu,cpuacct:/docker/a", V1, {OLD[0]: "-1\n", OLD[1]: "100000\n"}, math.inf),
        ("nonsense", V2, {}, math.inf),
    ],
)
def test_the_cpu_quota_is_read(tmp_path, groups, mounts, files, quota):
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in {**texts, "proc/self/cgroup": groups, "proc/self/mountinfo": mounts}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cores.cpu_quota(tmp_path) == quota


@pytest.mark.parametrize(("quota", "count"), [(0.2, 1), (2.5, 3), (100, 64), (math.inf, 64)])
def test_threads_keep_to_the_quota_unless_told(monkeypatch, quota, count):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(cores, "cpu_quota", lambda: quota)
    assert threads.thread_count() == count
    with threads.limit_threads(7):
        assert threads.thread_count() == 7
