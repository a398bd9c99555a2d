"""What the benchmarks share: clocks, the machine's name, and seeded inputs."""

import os
import platform
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from geotri.arrays import Floats
from geotri.threads import thread_count

ORIGIN, SIDE = np.array([500_000.0, 5_400_000.0]), 4000.0


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = (line.partition(": ")[2] for line in lines if line.startswith("model name"))
    cpu = next(names, platform.machine())
    return f"{cpu}, {thread_count()} cores, Python {platform.python_version()}"


def seconds(
    work: Callable[[], object],
    runs: int = 7,
    patience: float = 8,
    clock: Callable[[], float] = time.perf_counter,
) -> float:
    """The best of several runs; of fewer, if they take longer than `patience` seconds."""
    times: list[float] = []
    while len(times) < runs and sum(times) < patience:
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def process(
    command: Sequence[object], runs: int = 7, output: Path | None = None, **environment: str
) -> tuple[float, float]:
    """Return a whole process's best time in seconds, and its peak memory in MB. Needs GNU time.

    Its `output` is removed before each run.
    """
    with tempfile.NamedTemporaryFile("r") as peak:
        measured = ["time", "--format=%M", f"--output={peak.name}", *map(str, command)]
        # An installed package has its bytecode at hand.
        variables = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", **environment}
        run = partial(
            subprocess.run, measured, check=True, env=variables, stdout=subprocess.DEVNULL
        )
        times: list[float] = []
        while len(times) < runs and sum(times) < 30:
            if output:
                output.unlink(missing_ok=True)
            times.append(seconds(run, runs=1))
        return min(times), int(peak.read()) * 1024 / 1e6


def random(count: int) -> Floats:
    return np.random.default_rng(0).random((count, 2))


def lattice(count: int) -> Floats:
    side = round(count**0.5)
    return np.indices((side, side)).reshape(2, -1).T / side


def clustered(count: int) -> Floats:
    """Twenty clusters, of which the widest is ten times as wide as the tightest."""
    rng = np.random.default_rng(0)
    centres, widths = rng.uniform(0.1, 0.9, (20, 2)), np.geomspace(0.003, 0.03, 20)
    member = rng.integers(0, 20, count)
    return centres[member] + widths[member, None] * rng.normal(size=(count, 2))


def survey_lines(count: int) -> Floats:
    """A hundred wavy tracks. With a million points, they are 100 times as far apart as those."""
    along = np.tile(np.linspace(0, 1, count // 100), 100)
    track = np.repeat(np.arange(100), count // 100)
    return np.column_stack([along, (track + 0.5 + 0.3 * np.sin(40 * along + track)) / 100])


def on_the_map(unit_points: Floats) -> tuple[Floats, Floats, Floats]:
    """Move points from the unit square to UTM offsets, and give them smooth heights."""
    x, y = np.ascontiguousarray((ORIGIN + SIDE * unit_points).T)
    return x, y, 100 + 20 * np.sin(9 * unit_points[:, 0]) * np.cos(7 * unit_points[:, 1])
