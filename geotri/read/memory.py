"""The memory of the machine, and the check that an untiled job fits in it."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from geotri.errors import GeotriError, collected_warnings, import_extra, spell
from geotri.options.reading import ReadOptions
from geotri.points.cleaning import NoPoints
from geotri.read.drivers.text.stream import PACKED
from geotri.read.formats import Kind, kind_of
from geotri.read.inputs import Input

BYTES_PER_POINT = 200
_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_HEAD_BYTES = 1 << 16
_FEWEST_BYTES_PACKED, _FEWEST_BYTES_PLAIN = 2, 16  # that a point takes in a file


def memory_limit() -> float:
    """Return the bytes of this machine, or of the container or batch job of this process."""
    return min([_physical_memory(), *_group_limits()])


def require_room(points: int, *, counted_all: bool = True) -> None:
    if points * BYTES_PER_POINT > (limit := memory_limit()):
        raise GeotriError(
            f"{'' if counted_all else 'The first '}{points:,} points need about "
            f"{points * BYTES_PER_POINT / 1e9:.3g} GB in one piece, but there are "
            f"{limit / 1e9:.3g} GB of memory. Add {spell('tiled', True)}."
        )


def require_room_for_cells(size: int, limit: float) -> None:
    if size > limit:
        raise GeotriError(
            f"The cells need over {size / 1e9:.3g} GB in one piece, but there are "
            f"{limit / 1e9:.3g} GB of memory. Use a larger {spell('res')}, or add "
            f"{spell('tiled', True)}."
        )


def require_room_for_files(files: list[Path], reading: ReadOptions) -> None:
    """Refuse files with too many points, before they fill the memory.

    Filters may leave few of a file's points, so inputs that look too large are counted.
    """
    most = memory_limit() / BYTES_PER_POINT
    sizes = [file.stat().st_size for file in files]
    if sum(sizes) / _FEWEST_BYTES_PACKED < most:
        return
    if sum(map(_most_points, files, map(kind_of, files), sizes)) < most:
        return
    points = 0
    with collected_warnings():
        for source in Input.plan(files, reading):
            with suppress(NoPoints):
                for chunk in source.chunks():
                    points += len(chunk)
                    require_room(points, counted_all=False)


def _most_points(file: Path, kind: Kind, size: int) -> float:
    """Guess the number of points generously, from the file's first bytes."""
    with suppress(Exception):  # the reader will say what is wrong with the file
        if kind == "lidar":
            with import_extra("laspy", "lidar", "Reading LAS and LAZ").open(file) as reader:
                return reader.header.point_count
        if kind == "parquet":
            import pyarrow.parquet

            return pyarrow.parquet.read_metadata(file).num_rows
        if kind == "text" and file.suffix.lower() not in PACKED:
            with file.open("rb") as text:
                head = text.read(_HEAD_BYTES)
            return 1.2 * size * max(head.count(b"\n"), head.count(b"\r")) / len(head)
    return size / (_FEWEST_BYTES_PLAIN if kind == "vector" else _FEWEST_BYTES_PACKED)


def _physical_memory() -> float:
    with suppress(AttributeError, ValueError):
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with suppress(ImportError):  # for Windows
        import psutil

        return psutil.virtual_memory().total
    return math.inf


def _group_limits() -> Iterator[int]:
    """Yield the limits of this process's control group and those above it, in either version."""
    with suppress(OSError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if controllers in ("", "memory"):
                group = Path(name.lstrip("/"))
                setting = "memory.limit_in_bytes" if controllers else "memory.max"
                for each in (group, *group.parents):
                    with suppress(OSError, ValueError):
                        yield int((_GROUPS / controllers / each / setting).read_text())
