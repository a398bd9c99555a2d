"""The Delaunay mesh as the kernels see it. `_kernels/topology.pxd` draws the layout."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geotri import _core
from geotri._kernels import rings
from geotri.arrays import Floats, Indices, require_finite
from geotri.errors import InputError
from geotri.threads import for_ranges, in_parallel, thread_count

GHOST = -1
MAX_POINTS = 350_000_000  # half-edges are numbered in 32 bits
# Between these sizes, the exact predicates neither overflow nor underflow.
SMALLEST, LARGEST = 1e-60, 1e60
_GROWTH = 8
_LARGEST_REGION = 1 << 20  # Ctrl-C waits for a region to end
_SMALLEST_REGION = 4096


class Samples(NamedTuple):
    """Places to evaluate, each with the triangle that owns it."""

    x: Floats
    y: Floats
    triangle: Indices


class TooFewPoints(InputError):
    """The points span no area."""


def check_coordinates(x: Floats, y: Floats) -> None:
    if len(x) > MAX_POINTS:
        raise InputError(
            f"One mesh holds at most {MAX_POINTS:,} points, not {len(x):,}. Use --tiled."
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


def on_one_line(count: int) -> TooFewPoints:
    return TooFewPoints(f"All {count:,} points lie on one line, so they span no area to fill.")


@dataclass(frozen=True, eq=False)
class Triangulation:
    """Distinct points with their 2n - 2 triangles, ghosts included."""

    xy: Floats
    vertex: Indices
    twin: Indices

    @classmethod
    def of(cls, xy: Floats) -> "Triangulation":
        """Triangulate distinct points that are in Hilbert order."""
        if len(xy) < 3:
            raise TooFewPoints(
                f"At least 3 points at different places are needed, but there "
                f"{'is' if len(xy) == 1 else 'are'} {len(xy)}."
            )
        edges = 6 * len(xy) - 6
        mesh = cls(xy, np.empty(edges, np.int32), np.empty(edges, np.int32))
        third = _core.start(*mesh.arrays)
        if third is None:
            raise on_one_line(len(xy))
        # Rounds of every 512th, 64th, 8th... point keep both the walks and the cavities short.
        stride = 1
        while stride * _GROWTH < len(xy):
            stride *= _GROWTH
        while stride:
            mesh._insert_round(stride, third)
            stride //= _GROWTH
        return mesh

    def _insert_round(self, stride: int, third: int) -> None:
        earlier = stride * _GROWTH

        def vertices(first: int, stop: int) -> Indices:
            new = np.arange(first, stop, earlier, dtype=np.int32)[:, None]
            new = (new + np.arange(stride, earlier, stride, dtype=np.int32)).ravel()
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
            _core.insert(*self.arrays, new, 0)

    def with_room(self, count: int) -> "Triangulation":
        """A copy with space for `count` vertices, to be used through `first`."""
        edges = 6 * count - 6
        return Triangulation(
            np.resize(self.xy, (count, 2)),
            np.resize(self.vertex, edges),
            np.resize(self.twin, edges),
        )

    def first(self, count: int) -> "Triangulation":
        """A view of the space for the first `count` vertices."""
        edges = 6 * count - 6
        return Triangulation(self.xy[:count], self.vertex[:edges], self.twin[:edges])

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

    @cached_property
    def hull(self) -> Indices:
        """The vertices on the hull, counter-clockwise from the lowest in (x, y) order."""
        spokes = np.flatnonzero(self.vertex == GHOST)
        first = spokes - spokes % 3
        ends, origins = self.vertex[first + (spokes + 1) % 3], self.vertex[first + (spokes + 2) % 3]
        following = dict(zip(origins.tolist(), ends.tolist(), strict=True))
        ring = [int(origins[np.lexsort(self.xy[origins].T[::-1])[0]])]
        while len(ring) < len(following):
            ring.append(following[ring[-1]])
        return np.array(ring, np.int32)

    @cached_property
    def _spokes(self) -> tuple[Indices, Indices, Indices]:
        count = len(self.xy)
        leaving, start = np.empty(count, np.int32), np.zeros(count + 1, np.int32)
        rings.count(self.vertex, leaving, start)
        neighbor = np.empty(start[-1], np.int32)
        for_ranges(lambda *span: rings.fill(*self.arrays, leaving, start, neighbor, *span), count)
        return leaving, start, neighbor

    @property
    def rings(self) -> tuple[Indices, Indices]:
        """`neighbor[start[v]:start[v + 1]]` go counter-clockwise around v, from the lowest."""
        return self._spokes[1:]

    @property
    def leaving(self) -> Indices:
        """The half-edge from each vertex to the first of its ring."""
        return self._spokes[0]

    def forget_rings(self) -> None:
        """Free their memory until they are next needed."""
        self.__dict__.pop("_spokes", None)
