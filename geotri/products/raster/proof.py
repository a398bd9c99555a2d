"""A mesh that is proved to be that of all the points, wherever the values in a box depend on it.

A triangle belongs to the whole mesh exactly if no point at all lies in its circumcircle. So the
mesh starts from the points in the box and the corners of the whole hull, and each triangle that
matters is tried against the stored points. One that fails takes in only the point deepest in its
circle: across a lake, that finds the far shore without fetching the land behind it.

A proved triangle is never replaced, so the proof can move outward one ring at a time.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import TypeVar

import numpy as np

from geotri._kernels.mesh import circles, convex
from geotri._kernels.mesh.locate import reach
from geotri.arrays import Bounds, Bytes, Flags, Floats, Indices
from geotri.errors import OptionError, spell
from geotri.geometry.bins import Shards, gaps_between, inside, meet, widened
from geotri.geometry.mesh.triangulation import Triangulation
from geotri.geometry.proximity import CANDIDATES_ON_SPHERE
from geotri.methods import METHODS, methods_that
from geotri.products.raster.outskirts import Outskirts
from geotri.surface.stages.stage import Reach

Against = TypeVar("Against", Bounds, Bytes)

# Points this many spacings around the box are taken at the start. That only saves searching.
_HEAD_START = 10
_OPEN_FILES = 32
_NO_POINTS = np.empty((0, 3))


def require_bounded(needed: Reach) -> None:
    """Refuse a job that tiles cannot do exactly as a run in one piece does."""
    if needed.whole:
        local = methods_that(lambda method: not Reach.of(method.for_size(math.inf)).whole)
        remedy = f" These methods can, with their default gradients: {local}."
        raise OptionError(
            f"{needed.whole} needs all the points at once, so it cannot be combined with "
            f"{spell('tiled', True)}.{remedy if needed.whole.split(':')[0] in METHODS else ''}"
        )


class ProvedMesh:
    """A mesh and its values, which are the whole's as far around `box` as is `needed`.

    Attributes:
        added: Those of the vertices that are added to all the points which matter here. With them
            in the mesh, it is likewise that of the whole with all of them.
        virtual: The same of the virtual points. The mesh has the points nearest to those.
    """

    def __init__(
        self,
        shards: Shards,
        box: Bounds,
        needed: Reach,
        added: Shards | None = None,
        outskirts: Outskirts | None = None,
    ) -> None:
        # A place within rounding of an edge may be owned by the triangle beyond it.
        rim = (outskirts.numbered if outskirts else shards).hull
        box = widened(box, 16 * reach(np.abs(rim[:, :2]).max()))
        stored = StoredPoints(shards, box)
        self._complete = stored.affordable_around(box)
        self._taken: dict[StoredPoints, list[Floats]] = {stored: []}
        parts = stored.to_start_from(self._complete)  # each is in Hilbert order already
        xy, z = (np.concatenate([part[:, own] for part in parts]) for own in (slice(2), 2))
        self._restart(Triangulation.of(xy), z)
        if outskirts and convex.protruding(shards.hull, np.array([box]))[0]:
            self._prove_nearest(box, needed)
        else:
            self._prove_within(box, needed)
        layers = (outskirts.numbered if outskirts else None, added)
        virtual, self.added = self._prove_with(stored, layers, box, needed)
        self.virtual = None
        if outskirts:
            self.virtual, nearest = outskirts.part(virtual)
            self._insert(self._lacking(nearest))

    def _prove_with(
        self, stored: "StoredPoints", layers: Sequence[Shards | None], box: Bounds, needed: Reach
    ) -> list[Floats]:
        """Prove anew with each further layer of vertices, and return those of each that matter.

        The mesh is left without them, but with the stored points that the proofs took in.
        """
        plain, z = self.mesh, self.z
        others = [StoredPoints(layer, box) if layer else None for layer in layers]
        self._taken, waiting = {stored: [_NO_POINTS]}, []
        for more in filter(None, others):
            waiting.append(more)
            if self._meets(more):
                self._restart(self.mesh, self.z)
                while waiting:  # an earlier layer may matter now, as the proof goes farther
                    self._start_on(waiting.pop(0))
                self._prove_within(box, needed)
        if self.mesh is not plain:
            self._restart(plain, z)
            self._insert(np.concatenate(self._taken[stored]))
        return [np.concatenate(self._taken[e]) if e in self._taken else _NO_POINTS for e in others]

    def _start_on(self, more: "StoredPoints") -> None:
        first = np.concatenate(more.to_start_from(self._complete))
        self._taken[more] = [first]
        self._insert(self._lacking(first))

    def _lacking(self, points: Floats) -> Floats:
        return points[self.mesh.find(points[:, :2].copy())[1]]

    def _meets(self, more: "StoredPoints") -> bool:
        """Tell whether more points may change what has been proved."""
        if len(more.within(self._complete)) or self._marked[self.mesh.hull].any():
            return True
        return bool(more.in_circles(self.mesh, np.concatenate(self._escaped))[1].any())

    def _prove_nearest(self, box: Bounds, needed: Reach) -> None:
        """Prove too what holds the nearest points of the places that lie beyond the hull.

        On the way from a place to its nearest point, the circle of each triangle holds the place.
        """
        rings = max(needed.rings, CANDIDATES_ON_SPHERE - 1)
        entered = self._prove(lambda: self._along_rim(box))
        self._prove_within(box, replace(needed, rings=rings, circles=True), entered)

    def _along_rim(self, box: Bounds) -> Flags:
        """Flag the unproved triangles at the edges of the hull that such a way may cross."""
        ends = np.array(self.mesh.hull_edges)
        xy = self.mesh.xy[ends]
        farthest = np.hypot(*np.maximum(np.abs(xy[0] - box[:2]), np.abs(xy[0] - box[2:])).T).min()
        is_near = gaps_between(np.hstack([xy.min(axis=0), xy.max(axis=0)]), box) <= 1.01 * farthest
        marked = np.zeros_like(self._marked)
        marked[ends[:, is_near]] = True
        return self._flags(circles.touching, self._unproved, marked)

    def _prove_within(self, box: Bounds, needed: Reach, *also: Indices) -> None:
        proved = self._prove(lambda: self._flags(circles.overlapping, self._unproved, box))
        proved = np.concatenate([proved, *also])
        if needed.circles:  # and the triangles beside those whose circles hold a place
            found = [proved]
            while len(near := found[-1]):
                found.append(self._prove_around(near[self._flags(circles.reaching, near, box)]))
            proved = np.concatenate(found)
        for _ in range(needed.rings):
            proved = self._prove_around(proved)

    def _restart(self, mesh: Triangulation, z: Floats) -> None:
        """Take nothing as proved. The mesh has no room, so insertions change only a copy."""
        self.mesh = self._room = mesh
        self.z = self._room_for_z = z
        self._marked = np.zeros(len(z), np.uint8)
        self._unproved = np.arange(len(self.mesh.corners), dtype=np.int32)
        self._escaped = [self._unproved[:0]]  # the proved ones whose circles leave `_complete`

    def _prove_around(self, triangles: Indices) -> Indices:
        """Prove all that share a corner with these."""
        circles.mark_corners(self.mesh.vertex, triangles, self._marked)
        return self._prove(lambda: self._flags(circles.touching, self._unproved, self._marked))

    def _prove(self, wanted: Callable[[], Flags]) -> Indices:
        """Take in points until no unproved triangle is wanted. Return those proved meanwhile."""
        proved = [self._unproved[:0]]
        while (chosen := wanted()).any():
            triangles = self._unproved[chosen]
            failed = self._flags(circles.escaping, triangles, self._complete)
            intruders, failed[failed] = self._intruders(triangles[failed])
            proved.append(triangles[~failed])
            self._unproved = np.append(self._unproved[~chosen], triangles[failed])
            self._insert(intruders)
        return np.concatenate(proved)

    def _intruders(self, triangles: Indices) -> tuple[Floats, Flags]:
        """Return points that lie in the circles of these triangles, and flag those triangles."""
        failed = np.zeros(len(triangles), bool)
        for stored, taken in self._taken.items():
            points, failed[~failed] = stored.in_circles(self.mesh, triangles[~failed])
            taken.append(points)
        self._escaped.append(triangles[~failed])
        return np.concatenate([taken[-1] for taken in self._taken.values()]), failed

    def _insert(self, points: Floats) -> None:
        if not len(points):
            return
        count, triangles = len(self.z), len(self.mesh.corners)
        if (needed := count + len(points)) > len(self._room.xy):
            size = needed + needed // 16 + 1024
            self._room = self.mesh.with_room(size)
            self._room_for_z = np.pad(self.z, (0, size - count))
            self._marked = np.pad(self._marked[:count], (0, size - count))
        self.mesh = self._room.grown(count, points[:, :2])
        self.z = self._room_for_z[:needed]
        self.z[count:] = points[:, 2]
        added = np.arange(triangles, len(self.mesh.corners), dtype=np.int32)
        self._unproved = np.append(self._unproved, added)

    def _flags(self, test: Callable[..., None], triangles: Indices, against: Against) -> Flags:
        flags = np.empty(len(triangles), np.uint8)
        test(self.mesh.arrays, triangles, against, flags)
        return flags.view(bool)


class StoredPoints:
    """The points in the shards, which are searched from those nearest to a box."""

    def __init__(self, shards: Shards, box: Bounds) -> None:
        order = gaps_between(shards.boxes, box).argsort(kind="stable").tolist()
        self._boxes, self._hull = shards.boxes[order], shards.hull
        self._bins = lru_cache(_OPEN_FILES)(lambda rank: shards.tables[order[rank]]())

    def within(self, box: Bounds) -> Floats:
        return np.concatenate([self._hull[:0], *self._parts_within(box)])

    def _parts_within(self, box: Bounds) -> Iterator[Floats]:
        for bins in map(self._bins, np.flatnonzero(meet(self._boxes, box))):
            points = bins.take(meet(bins.bin_boxes, box))
            yield points.compress(inside(points, box), axis=0)

    def to_start_from(self, box: Bounds) -> list[Floats]:
        """Return the points in a box, and the corners of the hull that lie beyond it."""
        return [*self._parts_within(box), self._hull[~inside(self._hull, box)]]

    def affordable_around(self, box: Bounds) -> Bounds:
        """Widen the box by a head start, unless far denser points lie just outside it."""
        count = self._count(box)
        area = (box[2] - box[0]) * (box[3] - box[1])
        margin = _HEAD_START * math.sqrt(area / count) if count else 0
        for wider in (widened(box, margin), widened(box, margin / 4)):
            if self._count(wider) <= 1.25 * count + 4 * circles.BIN:
                return wider
        return box

    def in_circles(self, mesh: Triangulation, triangles: Indices) -> tuple[Floats, Flags]:
        """Return a point for each triangle whose circle holds any, and flag those triangles."""
        failed = np.zeros(len(triangles), bool)
        intruders, start = [np.empty((0, 3))], 0
        while True:
            pending = triangles[~failed]
            rank = circles.first_reached(mesh.arrays, pending, self._boxes, start)
            if rank is None:
                return np.concatenate(intruders), failed
            bins, rows = self._bins(rank), np.empty(len(pending), np.intp)
            circles.deepest_inside(mesh.arrays, pending, bins.points, bins.boxes, bins.levels, rows)
            intruders.append(bins.points[np.unique(rows[rows >= 0])])
            failed[~failed] = rows >= 0
            start = rank + 1

    def _count(self, box: Bounds) -> int:
        """Return an upper bound on the number of points in the box."""
        near = map(self._bins, np.flatnonzero(meet(self._boxes, box)))
        return circles.BIN * sum(int(meet(bins.bin_boxes, box).sum()) for bins in near)
