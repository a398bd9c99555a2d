"""Checks that a job which is not tiled fits in memory."""

from collections.abc import Iterable, Iterator

from geotri.errors import GeotriError, advise, spell
from geotri.machine import memory_limit
from geotri.points.points import Points

# At the peak of a job. The least is that of a raster which is painted tile by tile.
LEAST_PER_POINT, MESH_PER_POINT, REFINED_PER_POINT = 90, 200, 300
FEWEST_CHECKED = 100_000  # finding the limit takes longer than a small job


def within_memory(chunks: Iterable[Points]) -> Iterator[Points]:
    """Pass chunks on until they are too many to grid in one piece, well before memory is full."""
    points = 0
    for chunk in chunks:
        points += len(chunk)
        _require_room(points, LEAST_PER_POINT, counted_all=False)
        yield chunk


def require_room_for_mesh(points: int, *, refined: bool) -> None:
    _require_room(points, REFINED_PER_POINT if refined else MESH_PER_POINT)


def has_ample_room(points: int) -> bool:
    """Tell whether any one mesh of so many points leaves half of the memory free."""
    return 2 * points * REFINED_PER_POINT < memory_limit()


def _require_room(points: int, bytes_each: int, *, counted_all: bool = True) -> None:
    if points > FEWEST_CHECKED and points * bytes_each > (limit := memory_limit()):
        raise GeotriError(
            f"{'' if counted_all else 'The first '}{points:,} points need about "
            f"{points * bytes_each / 1e9:.3g} GB in one piece, but there are "
            f"{limit / 1e9:.3g} GB of memory." + advise("tiled", f" Add {spell('tiled', True)}.")
        )


def require_room_for_cells(size: int, limit: float) -> None:
    if size > limit:
        raise GeotriError(
            f"The cells need over {size / 1e9:.3g} GB in one piece, but there are "
            f"{limit / 1e9:.3g} GB of memory. Use a larger {spell('res')}"
            + advise("tiled", f", or add {spell('tiled', True)}")
            + "."
        )


def require_room_for_array(size: int) -> None:
    if size > (limit := memory_limit()):
        raise GeotriError(
            f"The array needs {size / 1e9:.3g} GB, but there are {limit / 1e9:.3g} GB of memory. "
            f"Use a larger {spell('res')}, or write a file with rasterize."
        )
