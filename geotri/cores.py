"""How many cores this process may use, within a container's limits."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath


def core_count() -> int:
    """Return the cores that the process may run on, or as many as its CPU quota pays for."""
    if hasattr(os, "sched_getaffinity"):
        return math.ceil(min(len(os.sched_getaffinity(0)), cpu_quota()))
    return os.cpu_count() or 1


@cache
def cpu_quota(root: Path = Path("/")) -> float:
    """Return the tightest quota, in cores, of the process's control groups; infinity if none."""
    quotas = [math.inf]
    with suppress(OSError, ValueError):
        quotas += map(_quota_of, _control_groups(root))
    return min(quotas)


def _control_groups(root: Path) -> Iterator[Path]:
    """Yield the folders of the groups that ration the process's CPU time, and their parents."""
    groups = {}
    for line in (root / "proc/self/cgroup").read_text().splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in (root / "proc/self/mountinfo").read_text(errors="replace").splitlines():
        mount, _, system = line.partition(" - ")
        if group := groups.get(system.partition(" ")[0]):
            # A container often has only its own part of the hierarchy mounted.
            top, folder = mount.split()[3:5]
            below = group.relative_to(top) if group.is_relative_to(top) else PurePosixPath()
            yield from (root / folder.lstrip("/") / each for each in (below, *below.parents))


def _quota_of(group: Path) -> float:
    """Read version 2's file, or else version 1's. No limit is "max" in one and -1 in the other."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join((group / n).read_text() for n in names).split())
            if quota > 0 and period > 0:
                return quota / period
    return math.inf
