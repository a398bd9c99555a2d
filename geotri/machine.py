"""The cores and the memory that this process may use, within a container's or a batch job's limits.

psutil ignores those limits, loky and Dask miss nested ones, and QGIS has none of the three.
"""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_MEMBERSHIP, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def core_count() -> int:
    """Return the cores that the process may run on, or as many as its CPU quota pays for."""
    if hasattr(os, "sched_getaffinity"):
        return math.ceil(min(len(os.sched_getaffinity(0)), _cpu_quota()))
    return os.cpu_count() or 1


def memory_limit() -> float:
    """Return the bytes of memory that the process may use."""
    limits = [*_limits("memory", "memory.max"), *_limits("memory", "memory.limit_in_bytes")]
    with suppress(ImportError):  # Windows has no `ulimit -v`
        import resource

        if (size := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            limits.append([size])
    return min([_physical_memory(), *(size for (size,) in limits)])


@cache
def _cpu_quota() -> float:
    limits = [*_limits("cpu", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    return min((quota / period for quota, period in limits), default=math.inf)


def _physical_memory() -> float:
    with suppress(AttributeError, ValueError):
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with suppress(ImportError):  # for Windows
        import psutil

        return psutil.virtual_memory().total
    return math.inf


def _limits(controller: str, *files: str) -> Iterator[list[int]]:
    """Yield the numbers in these files, for each control group that limits the process by them."""
    for folder in _control_groups(controller):
        with suppress(OSError, ValueError):  # no limit is "max" in version 2, and -1 in version 1
            numbers = [
                int(word)
                for file in files
                for word in (folder / file).read_text(encoding="utf-8").split()
            ]
            if min(numbers) > 0:
                yield numbers


def _control_groups(controller: str) -> Iterator[Path]:
    """Yield the folders of the process's groups and of their parents. Not all may be mounted."""
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text(encoding="utf-8").splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                top, group = _GROUPS / (controller if controllers else ""), Path(name.lstrip("/"))
                yield from (top / each for each in (group, *group.parents))
