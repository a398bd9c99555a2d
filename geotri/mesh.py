"""The Delaunay triangulation, in the caller's own indices."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from geotri import _core
from geotri.arrays import Indices, as_columns, as_queries
from geotri.cover import Cover
from geotri.ordering import Ordering
from geotri.plane import Plane
from geotri.threads import for_ranges, limit_threads
from geotri.triangulation import Triangulation, check_coordinates

if TYPE_CHECKING:
    from shapely import Polygon

_BATCH = 1 << 18


class Mesh:
    """The Delaunay triangulation of points in the plane, in O(n log n) time.

    It depends on the set of positions alone, not on their order. Where points share a position,
    the triangles use the first of them.

    Args:
        x, y: The coordinates. At least three points must span an area.
        threads: How many threads to use; by default, one for each core.
    """

    def __init__(self, x: ArrayLike, y: ArrayLike, *, threads: int | None = None) -> None:
        xs, ys = as_columns(x=x, y=y)
        check_coordinates(xs, ys)
        with limit_threads(threads):
            xy, rows = Ordering.of(xs, ys).distinct()
            self._adopt(Triangulation.of(xy), rows, len(xs), Plane())

    @classmethod
    def _of(cls, mesh: Triangulation, rows: Indices, count: int, plane: Plane) -> Mesh:
        self = cls.__new__(cls)
        self._adopt(mesh, rows, count, plane)
        return self

    def _adopt(self, mesh: Triangulation, rows: Indices, count: int, plane: Plane) -> None:
        self._mesh, self._rows, self._count, self._plane = mesh, rows, count, plane
        # The arrays with room to grow. They are copied before the first insertion, so a mesh
        # that a surface shares is never changed.
        self._storage = mesh

    def __reduce__(self) -> tuple[Any, ...]:
        return Mesh._of, (self._mesh, self._rows[: len(self._mesh.xy)], self._count, self._plane)

    def __repr__(self) -> str:
        return f"<Mesh of {len(self._mesh.xy):,} vertices and {len(self._mesh.real):,} triangles>"

    @cached_property
    def triangles(self) -> Indices:
        """(m, 3) indices of points, counter-clockwise."""
        return _read_only(self._rows[self._mesh.corners[self._mesh.real]])

    @cached_property
    def neighbors(self) -> Indices:
        """(m, 3) indices of the triangles opposite each corner; -1 beyond the hull."""
        opposite = self._mesh.twin.reshape(-1, 3)[self._mesh.real][:, [1, 2, 0]]
        return _read_only(self._numbers[opposite // 3])

    @property
    def hull(self) -> Polygon:
        """The convex hull, as a shapely polygon."""
        from shapely import Polygon

        return Polygon(self._plane.to_map(self._mesh.xy[self._mesh.hull]))

    def locate(self, x: ArrayLike, y: ArrayLike) -> Indices:
        """Return the triangle that holds each place, or -1 outside the hull."""
        xs, ys, shape = as_queries(x, y)
        found, cover, numbers = np.full(len(xs), -1, np.int32), self._cover, self._numbers

        def locate(first: int, stop: int) -> None:
            samples, index = cover.locate(self._plane.x(xs[first:stop]), ys[first:stop])
            found[first + index] = numbers[samples.triangle]

        for_ranges(locate, len(xs))
        return found.reshape(shape)

    def insert(self, x: ArrayLike, y: ArrayLike) -> None:
        """Add points, numbered after the earlier ones. Only the triangles near them are rebuilt."""
        xs, ys = as_columns(x=x, y=y)
        check_coordinates(xs, ys)
        xy, rows = Ordering.of(self._plane.x(xs), ys).distinct()
        existing = np.full(len(xy), -1, np.int32)
        _core.find(*self._mesh.arrays, xy, existing)
        new = np.flatnonzero(existing < 0)
        # Coarse to fine, as in a new mesh: the more often 2 divides its rank, the sooner.
        rank = np.arange(1, len(new) + 1)
        new = new[np.argsort(-(np.log2(rank & -rank) // 3), kind="stable")]
        self._make_room(len(self._mesh.xy) + len(new))
        rows, self._count = rows + self._count, self._count + len(xs)
        for start in range(0, len(new), _BATCH):
            batch = new[start : start + _BATCH]
            first, stop = len(self._mesh.xy), len(self._mesh.xy) + len(batch)
            self._storage.xy[first:stop], self._rows[first:stop] = xy[batch], rows[batch]
            for name in ("triangles", "neighbors", "_numbers", "_cover"):
                self.__dict__.pop(name, None)
            self._mesh = self._storage.first(stop)
            _core.insert(*self._mesh.arrays, np.arange(first, stop, dtype=np.int32), first - 1)

    def _make_room(self, count: int) -> None:
        if count > len(self._storage.xy):
            room = max(count, len(self._mesh.xy) * 3 // 2)
            self._storage, self._rows = self._mesh.with_room(room), np.resize(self._rows, room)

    @cached_property
    def _numbers(self) -> Indices:
        """Each triangle's row in `triangles`; -1 for a ghost."""
        numbers = np.full(len(self._mesh.corners), -1, np.int32)
        numbers[self._mesh.real] = np.arange(len(self._mesh.real))
        return numbers

    @cached_property
    def _cover(self) -> Cover:
        return Cover(self._mesh)


def _read_only(array: Indices) -> Indices:
    array.flags.writeable = False
    return array
