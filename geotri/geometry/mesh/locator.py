"""Point location: which places a mesh gives values to, and which triangle owns each."""

from typing import NamedTuple

import numpy as np

from geotri import _kernels
from geotri._kernels.mesh import locate
from geotri._kernels.mesh.locate import Kind
from geotri.arrays import Bounds, Bytes, Flags, Floats, Indices, Offsets
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.mesh.triangulation import SMALLEST, Samples, Triangulation
from geotri.threads import for_ranges

scan = _kernels.load("mesh.scan")
# Triangles are stored in spatial order, so boxes around runs of them make a search tree.
_TRIANGLES_PER_BOX = 16
_BOXES_PER_GROUP = 64


class Scan(NamedTuple):
    """The columns and rows of a window, in the mesh's space, and the cell of each sample."""

    columns: Floats
    rows: Floats
    cell: Indices


class Scanned(Samples):
    """Samples that keep the `scan` they came from, so that another mesh can be scanned likewise."""

    scan: Scan | None = None

    def take(self, chosen: Offsets | Flags) -> "Scanned":
        part = Scanned(*super().take(chosen))
        part.scan = self.scan._replace(cell=self.scan.cell[chosen]) if self.scan else None
        return part


class TriangleLocator:
    """A search for the triangles that own scattered places, or the cell centres of a window."""

    def __init__(self, mesh: Triangulation) -> None:
        self.mesh = mesh
        self._kind = np.empty(len(mesh.corners), np.uint8)
        groups = -(-len(self._kind) // (_TRIANGLES_PER_BOX * _BOXES_PER_GROUP))
        boxes = np.empty((groups * _BOXES_PER_GROUP, 4))
        for_ranges(
            lambda *span: locate.classify(
                *mesh.arrays, self._kind, boxes, _TRIANGLES_PER_BOX, *span
            ),
            len(boxes),
            step=1 << 14,
        )
        self._boxes = np.ascontiguousarray(boxes.T).reshape(4, groups, _BOXES_PER_GROUP)
        self._groups = np.concatenate([self._boxes[:2].min(axis=2), self._boxes[2:].max(axis=2)])
        self.bounds: Bounds = (
            *self._groups[:2].min(axis=1).tolist(),
            *self._groups[2:].max(axis=1).tolist(),
        )
        self._margin = 2 * locate.reach(max(map(abs, self.bounds)))

    @property
    def has_area(self) -> bool:
        """Whether any triangle is thicker than a rounding error."""
        return bool(self._kind.max() == Kind.SOLID)

    @property
    def has_any(self) -> bool:
        return bool(self._kind.max() != Kind.VOID)

    def leave_out(self, triangles: Flags) -> None:
        self._kind[triangles] = Kind.VOID

    @property
    def kept(self) -> Flags:
        return self._kind != Kind.VOID

    def locate(self, x: Floats, y: Floats) -> tuple[Samples, Offsets]:
        """Return the places that have an owner, in spatial order, and their indices."""
        near = np.flatnonzero(self._overlap(np.array([x, y, x, y]), self.bounds))
        ordering = Ordering.of(x[near], y[near])
        places = ordering.xy
        owner = self.owners(places)
        found = owner >= 0
        return Samples(places[found, 0], places[found, 1], owner[found]), near[ordering.rows[found]]

    def owners(self, places: Floats) -> Indices:
        """Return the owner of each place, or -1. It is quick if each lies near the one before.

        Coordinates too small for the predicates are set to 0.
        """
        return _owners(self.mesh, self._kind, self._margin, places, len(self._kind) // 2)

    def scan(self, columns: Floats, rows: Floats) -> tuple[Samples, Indices]:
        """Return the centres that have an owner, by triangle, and their cell numbers.

        `columns` run east and `rows` south, both evenly spaced.
        """
        window = columns[0], rows[-1], columns[-1], rows[0]
        ranges = self._triangles_near(window)
        cells = len(columns) * len(rows) if len(ranges) else 0
        x, y, triangle, cell = (
            np.empty(cells + scan.PADDING, dtype) for dtype in (float, float, np.int32, np.int32)
        )
        size = cells and scan.scan(
            *self.mesh.arrays,
            self._kind,
            max(self._margin, 2 * locate.reach(max(map(abs, window)))),
            ranges,
            np.append(columns, np.zeros(scan.PADDING)),
            np.append(rows[::-1], np.zeros(scan.PADDING)),
            np.zeros(cells, np.uint8),
            x,
            y,
            triangle,
            cell,
        )
        samples = Scanned(x[:size], y[:size], triangle[:size])
        samples.scan = Scan(columns, rows, cell[:size])
        return samples, cell[:size]

    def _triangles_near(self, window: Bounds) -> Offsets:
        """Return (first, stop) for each run of boxes that overlap the window."""
        if self._groups.shape[1] == 1:  # so few are passed over sooner than they are searched
            return np.array([[0, len(self._kind)]], np.intp)
        groups = np.flatnonzero(self._overlap(self._groups, window))
        group, box = np.nonzero(self._overlap(self._boxes[:, groups], window))
        boxes = groups[group] * _BOXES_PER_GROUP + box
        firsts, lasts = np.diff(boxes, prepend=-2) > 1, np.diff(boxes, append=-2) != 1
        ranges = np.column_stack([boxes[firsts], boxes[lasts] + 1]) * _TRIANGLES_PER_BOX
        return np.minimum(ranges, len(self._kind))

    def _overlap(self, boxes: Floats, window: Bounds) -> Flags:
        left, bottom, right, top = window
        return (
            (boxes[0] <= right + self._margin)
            & (boxes[1] <= top + self._margin)
            & (boxes[2] >= left - self._margin)
            & (boxes[3] >= bottom - self._margin)
        )


class GrowingLocator:
    """A search for scattered places that keeps up with insertions, at the cost of those alone.

    It numbers the triangles without the ghosts.
    """

    def __init__(self, mesh: Triangulation) -> None:
        self._kind: Bytes = np.empty(0, np.uint8)
        self._ghosts: Indices = np.empty(0, np.int32)
        self._size, self._count = 0.0, 0  # the largest coordinate, among so many vertices
        self.follow(mesh, np.arange(len(mesh.corners), dtype=np.int32))

    def follow(self, mesh: Triangulation, changed: Indices) -> None:
        """Go on to a mesh with more vertices, in which only the `changed` triangles differ."""
        if len(self._kind) < len(mesh.corners):
            self._kind = np.append(self._kind, np.full(len(mesh.corners), Kind.SOLID, np.uint8))
        were_ghosts = self._kind[changed] == Kind.VOID
        locate.reclassify(*mesh.arrays, self._kind, changed)
        are_ghosts = self._kind[changed] == Kind.VOID
        if (were_ghosts != are_ghosts).any():
            gone = np.unique(changed[were_ghosts & ~are_ghosts])
            come = np.unique(changed[are_ghosts & ~were_ghosts])
            kept = np.delete(self._ghosts, self._ghosts.searchsorted(gone))
            self._ghosts = np.insert(kept, kept.searchsorted(come), come)
        self._size = np.abs(mesh.xy[self._count :]).max(initial=self._size)
        self._mesh, self._count = mesh, len(mesh.xy)

    def locate(self, x: Floats, y: Floats) -> Indices:
        """Return the number of the triangle that owns each place, or -1."""
        margin, newest = 2 * locate.reach(self._size), len(self._mesh.corners) - 1
        near = np.flatnonzero(np.maximum(np.abs(x), np.abs(y)) <= self._size + margin)
        ordering = Ordering.of(x[near], y[near])
        owner = _owners(self._mesh, self._kind, margin, ordering.xy, newest)
        found = np.full(len(x), -1, np.int32)
        found[near[ordering.rows]] = owner - self._ghosts.searchsorted(owner)
        return found


def in_cells(values: Floats, cell: Indices, size: int) -> Floats:
    """Put the values of a scan into its `size` cells, with NaN in those that it did not list."""
    cells = np.full(size, np.nan)
    scan.scatter(values.view(np.uint64), cell, cells.view(np.uint64))
    return cells


def probe_centres(bounds: Bounds, count: int) -> tuple[Floats, Floats]:
    """Return the columns and rows of `count` by `count` places, spread evenly over a box."""
    left, bottom, right, top = bounds
    steps = (np.arange(count) + 0.5) / count
    return left + steps * (right - left), top - steps * (top - bottom)


def _owners(mesh: Triangulation, kind: Bytes, margin: float, places: Floats, near: int) -> Indices:
    places[np.abs(places) < SMALLEST] = 0
    owner = np.empty(len(places), np.int32)
    locate.locate(*mesh.arrays, kind, margin, places, near, owner)
    return owner
