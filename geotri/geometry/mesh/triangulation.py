"""The Delaunay mesh as the kernels see it. `_kernels/mesh/topology.pxd` draws the layout."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geotri import _core
from geotri._kernels.mesh import rings
from geotri.arrays import Bytes, Flags, Floats, Indices, Offsets, require_finite
from geotri.errors import InputError, advise, spell
from geotri.threads import for_ranges, in_parallel, thread_count

GHOST = -1
FREE, SOFT, HARD = range(3)
_MOST_POINTS = 350_000_000  # half-edges are numbered in 32 bits
# Between these sizes, the exact predicates neither overflow nor underflow.
SMALLEST, LARGEST = 1e-60, 1e60
_GROWTH = 8
_EDGES_PER_PAGE = 1024
_LARGEST_REGION = 1 << 20  # Ctrl-C waits for a region to end
_SMALLEST_REGION = 4096


class Samples(NamedTuple):
    """Places to evaluate, each with the triangle that owns it."""

    x: Floats
    y: Floats
    triangle: Indices

    def take(self, chosen: Offsets | Flags) -> "Samples":
        return Samples(self.x[chosen], self.y[chosen], self.triangle[chosen])


class TooFewPoints(InputError):
    """An error for points that span no area. It has their number as `places`, if that is why."""

    places: int | None = None

    @classmethod
    def only(cls, count: int) -> "TooFewPoints":
        there = f"there {'is' if count == 1 else 'are'} {count}"
        error = cls(f"At least 3 points at different places are needed, but {there}.")
        error.places = count
        return error

    @classmethod
    def in_line(cls, count: int) -> "TooFewPoints":
        return cls(f"All {count:,} points lie on one line, so they span no area to fill.")


def check_coordinates(x: Floats, y: Floats) -> None:
    if len(x) > _MOST_POINTS:
        raise InputError(
            f"One mesh holds at most {_MOST_POINTS:,} points, not {len(x):,}."
            + advise("tiled", f" Use {spell('tiled', True)}.")
        )
    for name, values in (("x", x), ("y", y)):
        if not len(values) or SMALLEST <= values.min() <= values.max() <= LARGEST:
            continue
        require_finite(values, name)
        size = np.abs(values)
        if (extreme := (size > LARGEST) | ((size < SMALLEST) & (size > 0))).any():
            index = extreme.argmax()
            raise InputError(
                f"{name}[{index}] is {values[index]:g}, but a coordinate must be 0 or "
                f"between {SMALLEST:g} and {LARGEST:g} in size."
            )


@dataclass(frozen=True, eq=False)
class Triangulation:
    """Distinct points with their 2n - 2 triangles, ghosts included."""

    xy: Floats
    vertex: Indices
    twin: Indices
    constraint: Bytes | None = None

    @classmethod
    def of(cls, xy: Floats) -> "Triangulation":
        """Triangulate distinct points that are in Hilbert order."""
        if len(xy) < 3:
            raise TooFewPoints.only(len(xy))
        edges = 6 * len(xy) - 6
        mesh = cls(xy, np.empty(edges, np.int32), np.empty(edges, np.int32))
        # The first rounds run on one thread, and would wait alone for every fresh page of memory.
        for_ranges(mesh._touch_pages, edges, 1 << 20)
        third = _core.start(*mesh.arrays)
        if third is None:
            raise TooFewPoints.in_line(len(xy))
        # Rounds of every 512th, 64th, 8th... point keep both the walks and the cavities short.
        stride = 1
        while stride * _GROWTH < len(xy):
            stride *= _GROWTH
        while stride:
            mesh._insert_round(stride, third)
            stride //= _GROWTH
        return mesh

    def _touch_pages(self, first: int, stop: int) -> None:
        self.vertex[first:stop:_EDGES_PER_PAGE] = self.twin[first:stop:_EDGES_PER_PAGE] = 0

    def _insert_round(self, stride: int, third: int) -> None:
        earlier = stride * _GROWTH

        def vertices(first: int, stop: int) -> Indices:
            anchors = np.arange(first, stop, earlier, dtype=np.int32)
            new = np.add.outer(anchors, np.arange(stride, earlier, stride, dtype=np.int32)).ravel()
            return new[(new < stop) & (new != 1) & (new != third)]

        def insert_region(first: int) -> Indices:
            stop = min(first + size, count)
            new = vertices(first, stop)
            return new[: _core.insert_in_region(*self.arrays, new, first, stop, earlier)].copy()

        count = len(self.xy)
        regions = min(thread_count(), count // stride // _SMALLEST_REGION)
        regions = max(regions, 1) * -(-count // (stride * _LARGEST_REGION * max(regions, 1)))
        if regions == 1:
            remaining = [vertices(0, count)]
        else:
            size = -(-count // (regions * earlier)) * earlier
            remaining = list(in_parallel(insert_region, range(0, count, size)))
        for new in remaining:
            _core.insert(*self.arrays, None, new, 0)

    def with_room(self, count: int) -> "Triangulation":
        """Return a copy with space for `count` vertices, to be filled by `grown`."""
        edges = 6 * count - 6
        return Triangulation(
            _padded(self.xy, count),
            _padded(self.vertex, edges),
            _padded(self.twin, edges),
            None if self.constraint is None else _padded(self.constraint, edges),
        )

    def grown(self, count: int, xy: Floats) -> "Triangulation":
        """Insert new, distinct points after the first `count` vertices, in the space there is.

        Returns a view of the part in use.
        """
        self.insert(count, xy)
        return self.first(count + len(xy))

    def insert(self, count: int, xy: Floats, *, record: bool = False) -> Indices:
        """Do the work of `grown`. With `record`, return the triangles that changed."""
        new = np.arange(count, count + len(xy), dtype=np.int32)
        self.xy[count : count + len(xy)] = xy
        written = _core.insert(*self.arrays, self.constraint, new, count - 1, record)
        return np.frombuffer(written, np.int32)

    def first(self, count: int) -> "Triangulation":
        """Return a view of the part in use, if that has `count` vertices."""
        edges = slice(6 * count - 6)
        constraint = None if self.constraint is None else self.constraint[edges]
        return Triangulation(self.xy[:count], self.vertex[edges], self.twin[edges], constraint)

    def find(self, xy: Floats) -> tuple[Indices, Offsets]:
        """For distinct points in Hilbert order, return the vertex at each, or -1.

        Also return the indices of those without one, in a good order to insert them.
        """
        found = np.full(len(xy), -1, np.int32)
        _core.find(*self.arrays, xy, found)
        new = np.flatnonzero(found < 0)
        # Coarse to fine, as in a new mesh: the more often 2 divides its rank, the sooner.
        rank = np.arange(1, len(new) + 1)
        return found, new[np.argsort(-(np.log2(rank & -rank) // 3), kind="stable")]

    @property
    def arrays(self) -> tuple[Floats, Indices, Indices]:
        return self.xy, self.vertex, self.twin

    @property
    def corners(self) -> Indices:
        """The vertices of each triangle, ghosts included."""
        return self.vertex.reshape(-1, 3)

    @cached_property
    def real(self) -> Indices:
        """The triangles that are not ghosts."""
        a, b, c = self.corners.T
        return np.flatnonzero((a | b | c) >= 0).astype(np.int32)

    @property
    def constrained_edges(self) -> Offsets:
        """Both halves of each constrained edge."""
        return np.flatnonzero(() if self.constraint is None else self.constraint != FREE)

    def ends(self, half_edges: Offsets) -> tuple[Indices, Indices]:
        """Return the vertices that half-edges lead from and to."""
        return self.vertex[half_edges], self.vertex[following(half_edges)]

    @property
    def hull_edges(self) -> tuple[Indices, Indices]:
        """The vertices that the edges of the hull lead from and to, clockwise and in no order."""
        return self.ends(following(np.flatnonzero(self.vertex == GHOST)))

    @cached_property
    def hull(self) -> Indices:
        """The vertices on the hull, counter-clockwise from the lowest in (x, y) order."""
        ends, origins = self.hull_edges
        successor = dict(zip(origins.tolist(), ends.tolist(), strict=True))
        ring = [int(origins[np.lexsort(self.xy[origins].T[::-1])[0]])]
        while len(ring) < len(successor):
            ring.append(successor[ring[-1]])
        return np.array(ring, np.int32)

    @cached_property
    def size(self) -> list[float]:
        """The width and the height of the box around it."""
        return np.ptp(self.xy[self.hull_edges[0]], axis=0).tolist()

    @cached_property
    def _spokes(self) -> tuple[Indices, Indices, Indices]:
        count = len(self.xy)
        leaving, start = np.empty(count, np.int32), np.zeros(count + 1, np.int32)
        for_ranges(
            partial(rings.start_closed_fans, *self.arrays, leaving), len(self.corners), 1 << 18
        )
        rings.count(*self.arrays, self.constraint, leaving, start)
        neighbor = np.empty(start[-1], np.int32)
        for_ranges(partial(rings.fill, *self.arrays, leaving, start, neighbor), count)
        return leaving, start, neighbor

    @property
    def rings(self) -> tuple[Indices, Indices]:
        """`neighbor[start[v]:start[v + 1]]` go counter-clockwise around v."""
        return self._spokes[1:]

    @property
    def leaving(self) -> Indices:
        """The half-edge from each vertex to the first of its ring."""
        return self._spokes[0]

    def forget_rings(self) -> None:
        """Free their memory until they are next needed."""
        self.__dict__.pop("_spokes", None)


def following(half_edges: Offsets) -> Offsets:
    """Return the next half-edge in each one's triangle."""
    return half_edges + np.where(half_edges % 3 == 2, -2, 1)


def _padded(array: NDArray[Any], size: int) -> NDArray[Any]:
    larger = np.zeros((size, *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger
