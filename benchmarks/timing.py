"""What the benchmarks share: clocks, the machine's name, and seeded inputs."""

import os
import platform
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from geotri.arrays import Floats
from geotri.threads import thread_count

ORIGIN, SIDE = np.array([500_000.0, 5_400_000.0]), 4000.0


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text(encoding="utf-8").splitlines() if cpuinfo.exists() else []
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


def in_turns(*jobs: Callable[[], float], rounds: int = 3) -> list[list[float]]:
    """Collect the seconds that each job returns, so that a slow spell of the machine hits all.

    In each round a job runs up to five times, or for about two seconds. So a slow one runs once.
    """
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(rounds):
        for job, own in zip(jobs, times, strict=True):
            first = len(own)
            while len(own) - first < 5 and sum(own[first:]) < 2:
                own.append(job())
    return times


def timed(work: Callable[..., object], *arguments: Any, **options: Any) -> Callable[[], float]:
    return partial(seconds, partial(work, *arguments, **options), runs=1)


class Process:
    """A command to time, as a whole process. `peak` is its memory in MB. Needs GNU time."""

    def __init__(self, *command: object, output: Path | None = None, **environment: str) -> None:
        self._command, self._output, self.peak = list(map(str, command)), output, 0.0
        self.program = self._command[0]
        # An installed package has its bytecode at hand.
        self._variables = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", **environment}
        # A program from a conda environment that is not active cannot find its own PROJ data.
        found = shutil.which(self.program) if self.program != sys.executable else None
        if found and (prefix := Path(found).resolve().parents[1]).joinpath("conda-meta").exists():
            self._variables["PROJ_DATA"] = str(prefix / "share" / "proj")

    def __call__(self) -> float:
        if self._output:
            self._output.unlink(missing_ok=True)
        start = time.perf_counter()
        measured = ["time", "--format=%M", *self._command]
        done = subprocess.run(measured, env=self._variables, capture_output=True, text=True)
        elapsed = time.perf_counter() - start
        if done.returncode:
            sys.exit(done.stderr)
        self.peak, self.printed = int(done.stderr.split()[-1]) * 1024 / 1e6, done.stdout
        return elapsed

    def own_time(self) -> float:
        """For a command that times itself, and prints the seconds."""
        self()
        return float(self.printed)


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
