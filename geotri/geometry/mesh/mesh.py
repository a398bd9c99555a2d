"""The Delaunay triangulation, in the caller's own indices."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geotri.arrays import Floats, Indices, as_columns, as_queries
from geotri.errors import InputError
from geotri.geometry.mesh.constraints import constrain
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.mesh.locator import GrowingLocator
from geotri.geometry.mesh.triangulation import SOFT, Triangulation, check_coordinates
from geotri.geometry.space import PLANE, Space
from geotri.threads import for_ranges, limit_threads

if TYPE_CHECKING:
    from shapely import Polygon


class Mesh:
    """The Delaunay triangulation of points in the plane, in O(n log n) time.

    It depends on the set of positions alone, not on their order. Where points share a position,
    the triangles use the first of them.

    Parameters
    ----------
    x, y : array_like
        The coordinates. At least three points must span an area.
    edges : array_like, optional
        (k, 2) indices of points that must be joined, for a constrained triangulation. An edge is
        split at any point that lies on it. Where two cross, a point is added.
    threads : int, optional
        How many threads to use; by default, one for each core.

    Examples
    --------
    >>> mesh = geotri.Mesh([0, 4, 0, 5], [0, 0, 4, 5])
    >>> sorted(np.sort(mesh.triangles).tolist())
    [[0, 1, 2], [1, 2, 3]]
    """

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        *,
        edges: ArrayLike | None = None,
        threads: int | None = None,
    ) -> None:
        xs, ys = as_columns(x=x, y=y)
        check_coordinates(xs, ys)
        pairs = _as_edges(edges, len(xs))
        with limit_threads(threads):
            ordering = Ordering.of(xs, ys)
            xy, rows = ordering.distinct()
            mesh = Triangulation.of(xy)
            if len(pairs):
                mesh, _ = constrain(mesh, ordering.places()[pairs], np.full(len(pairs), SOFT))
        self._adopt(mesh, rows, len(xs), PLANE, [ordering.repeated()])

    def _adopt(
        self,
        mesh: Triangulation,
        rows: Indices,
        count: int,
        space: Space,
        unused: list[tuple[Floats, Indices]],
    ) -> None:
        """`rows` number the first vertices among `count` points; any others are numbered on."""
        added = np.arange(count, count + len(mesh.xy) - len(rows), dtype=np.int32)
        self._rows = np.append(rows, added) if len(added) else rows
        self._mesh, self._space, self._unused = mesh, space, unused
        self._count = count + len(added)
        # The arrays with room to grow. They are copied before the first insertion, so a mesh
        # that a surface shares is never changed.
        self._storage = mesh

    def __reduce__(self) -> tuple[object, ...]:
        rows = self._rows[: len(self._mesh.xy)]
        return mesh_from, (self._mesh, rows, self._count, self._space, [*self._unused])

    def __repr__(self) -> str:
        return f"<Mesh of {len(self._mesh.xy):,} vertices and {len(self._mesh.real):,} triangles>"

    @cached_property
    def points(self) -> Floats:
        """(n, 2) coordinates of all the points, those added at crossings included."""
        points = np.full((self._count, 2), np.nan)
        for xy, rows in [(self._mesh.xy, self._rows), *self._unused]:
            points[rows[: len(xy)]] = self._space.to_map(xy)
        return _read_only(points)

    @cached_property
    def edges(self) -> Indices:
        """(k, 2) indices of the ends of the constrained edges, after splitting."""
        half_edges = self._mesh.constrained_edges
        ends = self._rows[np.column_stack(self._mesh.ends(half_edges))]
        return _read_only(ends[ends[:, 0] < ends[:, 1]])

    @cached_property
    def triangles(self) -> Indices:
        """(m, 3) indices of points, counter-clockwise."""
        return _read_only(self._rows[self._mesh.corners[self._mesh.real]])

    @cached_property
    def neighbors(self) -> Indices:
        """(m, 3) indices of the triangles opposite each corner; -1 beyond the hull."""
        opposite = self._mesh.twin.reshape(-1, 3)[self._mesh.real][:, [1, 2, 0]]
        return _read_only(self._numbers()[opposite // 3])

    @property
    def hull(self) -> Polygon:
        """The convex hull, as a shapely polygon."""
        from shapely import Polygon

        return Polygon(self.outline)

    @property
    def outline(self) -> Floats:
        """The hull as a closed ring of rows of x and y. It needs no shapely."""
        corners = self._mesh.hull
        return self._space.to_map(self._mesh.xy[np.append(corners, corners[0])])

    def locate(self, x: ArrayLike, y: ArrayLike) -> Indices:
        """Return the triangle that holds each place, or -1 outside the hull.

        Parameters
        ----------
        x, y : array_like
            The places. They are broadcast against each other.

        Returns
        -------
        ndarray of int
            Rows of `triangles`, in the shape of the places.

        Examples
        --------
        >>> mesh = geotri.Mesh([0, 4, 0, 5], [0, 0, 4, 5])
        >>> inside, outside = mesh.locate([1, 9], 1).tolist()
        >>> sorted(mesh.triangles[inside].tolist()), outside
        ([0, 1, 2], -1)
        """
        xs, ys, shape = as_queries(x, y)
        found, locator = np.empty(len(xs), np.int32), self._locator

        def locate(first: int, stop: int) -> None:
            found[first:stop] = locator.locate(
                *self._space.from_map(xs[first:stop], ys[first:stop])
            )

        for_ranges(locate, len(xs))
        return found.reshape(shape)

    def insert(self, x: ArrayLike, y: ArrayLike) -> None:
        """Add points, numbered after the earlier ones. Only the triangles near them are rebuilt.

        Parameters
        ----------
        x, y : array_like
            The coordinates of the new points, inside or outside the hull.

        Examples
        --------
        >>> mesh = geotri.Mesh([0, 4, 0, 5], [0, 0, 4, 5])
        >>> mesh.insert([1], [1])
        >>> mesh
        <Mesh of 5 vertices and 4 triangles>
        """
        xs, ys = as_columns(x=x, y=y)
        check_coordinates(xs, ys)
        ordering = Ordering.of(*self._space.from_map(xs, ys))
        ordering = replace(ordering, rows=ordering.rows + self._count)
        xy, rows = ordering.distinct()
        found, new = self._mesh.find(xy)
        self._make_room(len(self._mesh.xy) + len(new))
        self._count += len(xs)
        if len(new) < len(xs):
            self._unused += [ordering.repeated(), (xy[found >= 0], rows[found >= 0])]
        for name in ("points", "triangles", "neighbors", "edges"):
            self.__dict__.pop(name, None)
        if len(new):
            self._add_vertices(xy[new], rows[new])

    def _add_vertices(self, xy: Floats, rows: Indices) -> None:
        count, locator = len(self._mesh.xy), self.__dict__.pop("_locator", None)
        keeps_locator = locator is not None and len(xy) < count // 8  # else a new one is quicker
        self._rows[count : count + len(xy)] = rows
        try:
            changed = self._storage.insert(count, xy, record=keeps_locator)
        finally:
            # Ctrl-C leaves out the last points, whose triangles are then still zeros.
            done = int(self._storage.corners[2 * count - 2 :: 2][: len(xy)].any(axis=1).sum())
            self._mesh = self._storage.first(count + done)
            if done < len(xy):
                self._unused.append((xy[done:], rows[done:]))
        if keeps_locator:
            locator.follow(self._mesh, changed)
            self._locator = locator

    def _make_room(self, count: int) -> None:
        if count > len(self._storage.xy):
            room = max(count, len(self._mesh.xy) * 3 // 2)
            self._storage, self._rows = self._mesh.with_room(room), np.resize(self._rows, room)

    def _numbers(self) -> Indices:
        """Return each triangle's row in `triangles`; -1 for a ghost."""
        numbers = np.full(len(self._mesh.corners), -1, np.int32)
        numbers[self._mesh.real] = np.arange(len(self._mesh.real))
        return numbers

    @cached_property
    def _locator(self) -> GrowingLocator:
        return GrowingLocator(self._mesh)


def mesh_from(
    triangulation: Triangulation,
    rows: Indices,
    count: int,
    space: Space,
    unused: list[tuple[Floats, Indices]],
) -> Mesh:
    """Wrap a triangulation that exists already. `Mesh._adopt` explains the rest."""
    mesh = Mesh.__new__(Mesh)
    mesh._adopt(triangulation, rows, count, space, unused)
    return mesh


def _as_edges(edges: ArrayLike | None, count: int) -> Indices:
    pairs = np.asarray([] if edges is None else edges)
    if not pairs.size:
        return np.empty((0, 2), np.int32)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
        raise InputError(
            f"edges must be whole numbers of shape (k, 2), not {pairs.dtype} {pairs.shape}."
        )
    if (stray := ((pairs < 0) | (pairs >= count)).any(axis=1)).any():
        raise InputError(
            f"edges[{stray.argmax()}] is {pairs[stray.argmax()].tolist()}, "
            f"but the points are numbered 0 to {count - 1}."
        )
    return pairs.astype(np.int32)


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
