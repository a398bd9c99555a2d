"""The limits of containers and batch jobs, in both versions of control groups."""

import os

import pytest

from geotri import machine, threads

DOCKER = "4:cpu,cpuacct:/docker/a\n3:cpuset:/"
PERIOD = {"cpu/cpu.cfs_period_us": "100000"}


@pytest.fixture
def confine(tmp_path, monkeypatch):
    def confine(membership, files):
        for name, text in {"own": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text + "\n")

    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "own")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_cpu_quota", machine._cpu_quota.__wrapped__)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    return confine


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "10000000 100000"}, 64),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/a/b", {"a/cpu.max": "20000 100000", "a/b/cpu.max": "400000 100000"}, 1),
        ("0::/a", {"b/cpu.max": "50000 100000"}, 64),
        (DOCKER, {"cpu/cpu.cfs_quota_us": "300000"} | PERIOD, 3),
        (DOCKER, {"cpu/cpu.cfs_quota_us": "-1"} | PERIOD, 64),
        ("nonsense", {}, 64),
    ],
)
def test_threads_keep_to_the_quota_unless_told(confine, membership, files, cores):
    confine(membership, files)
    assert threads.thread_count() == cores
    with threads.limit_threads(7):
        assert threads.thread_count() == 7


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/job/step", {"job/memory.max": "4096", "job/step/memory.max": "max"}),
        ("0::/", {"memory.max": "4096"}),
        ("5:cpu:/\n4:memory:/hidden", {"memory/memory.limit_in_bytes": "4096"}),
    ],
)
def test_a_control_group_limits_the_memory(confine, membership, files):
    confine(membership, files)
    assert machine.memory_limit() == 4096
