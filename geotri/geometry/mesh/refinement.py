"""A finer mesh around the vertices and lines of another, with well-shaped triangles.

The added vertices are dense where the given ones are, and thin out into voids. They go on past the
hull, so that no sliver is left along it.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geotri._kernels.curvature import quadtree
from geotri.arrays import Bytes, Floats, Indices
from geotri.geometry.mesh.constraints import constrain
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.mesh.triangulation import GHOST, HARD, SOFT, Triangulation, following
from geotri.geometry.proximity import Proximity
from geotri.geometry.space import PLANE
from geotri.threads import for_ranges, in_parallel

# So many points in its window split a cell. The least crowd adds about seven vertices a point, and
# the greatest about one for every two. It grows with the points, to save time and memory.
_CROWDS = 3, 16
_POINTS_PER_MEMBER = 60_000
# A point on a track counts as so many more: it calls for more vertices, and they settle slowly.
_TRACK_WEIGHT = 4
_THIN = 30  # times its shortest edge; a longer triangle spans the gap between tracks
_TASK = 1 << 17  # points in a window
_RESOLUTION = 2.0**-42  # of the coordinates' size; no cell or piece of a line is split below it
_PIECE = 0.6  # of the distance to the fourth nearest point; a longer piece of a line is halved


class Refinement(NamedTuple):
    """A refined mesh, whose vertices are numbered in an order that their positions fix.

    Attributes:
        given: The new number of each given vertex.
        on_lines: The added vertices that lie on given lines.
        between: For each of those, the two given vertices that it lies between.
    """

    mesh: Triangulation
    given: Indices
    on_lines: Indices
    between: Indices

    def carry(self, values: Floats) -> Floats:
        """Return the given vertices' values, linear along the lines and NaN elsewhere."""
        carried = np.full(len(self.mesh.xy), np.nan)
        ends = self.mesh.xy[self.given[self.between]] - self.mesh.xy[self.on_lines, None]
        (near, far), (start, end) = np.hypot(*ends.T), values[self.between].T
        # Where lines touch by rounding, the greater value is one that no order changes.
        np.fmax.at(carried, self.on_lines, start + (end - start) * (near / (near + far)))
        carried[self.given] = values
        return carried


class _Cell(NamedTuple):
    """A square of the quadtree, with the x, y and clearance of each point in its window."""

    sites: Floats
    x: float
    y: float
    side: float


def refine(mesh: Triangulation) -> Refinement:
    """Return a mesh with the vertices and lines of `mesh`, that covers a square around it."""
    hull = mesh.xy[mesh.hull]
    low, high = hull.min(axis=0), hull.max(axis=0)
    smallest = _RESOLUTION * np.abs(hull).max()
    # A side with few bits keeps the cells exact, and so the same wherever the origin is.
    mantissa, exponent = math.frexp(max(1.25 * (high - low).max(), 4 * smallest))
    centre, side = (low + high) / 2, math.ldexp(math.ceil(16 * mantissa) / 16, exponent)
    corners = centre + side / 2 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])

    xy, pairs, kinds = _lines(mesh, 2 * side)
    xy, pieces, line = _divided(xy, pairs, len(mesh.xy), smallest)
    sites = np.column_stack([xy, np.zeros(len(xy))])
    lengths = np.hypot(*(xy[pieces[:, 0]] - xy[pieces[:, 1]]).T)
    np.maximum.at(sites[:, 2], pieces, 0.6 * lengths[:, None])  # keeps places off the lines
    crowd = _crowd(mesh)
    xy = np.vstack(
        [xy, corners, *_places(_Cell(sites, centre[0], centre[1], side), crowd, smallest)]
    )

    ordering = Ordering.of(*np.ascontiguousarray(xy.T))
    numbers, fine = ordering.places(), Triangulation.of(ordering.distinct()[0])
    if len(pieces):
        fine, (pieces, piece) = constrain(fine, numbers[pieces], kinds[line])
        line = line[piece]
    between = pairs[line].repeat(2, axis=0)
    is_given = between[:, 1] < len(mesh.xy)
    return Refinement(fine, numbers[: len(mesh.xy)], pieces.ravel()[is_given], between[is_given])


def _crowd(mesh: Triangulation) -> int:
    count, (least, most) = len(mesh.xy), _CROWDS
    if mesh.constraint is None and least < (1 + _TRACK_WEIGHT) * count / _POINTS_PER_MEMBER:
        corners = mesh.xy.view(np.complex128).ravel()

        def count_thin(first: int, stop: int) -> int:
            a, b, c = corners[mesh.corners[mesh.real[first:stop]].T]
            edges = np.abs([a - b, b - c, c - a])
            return int((edges.max(axis=0) > _THIN * edges.min(axis=0)).sum())

        if count < most * _POINTS_PER_MEMBER:
            count += _TRACK_WEIGHT * sum(for_ranges(count_thin, len(mesh.real))) // 2
    return int(np.clip(count // _POINTS_PER_MEMBER, least, most))


def _lines(mesh: Triangulation, reach: float) -> tuple[Floats, Indices, Bytes]:
    """Return vertices, and the pairs and kinds of the edges to keep, as the hull is passed.

    A hard line along the hull has only one side, and becomes soft. One that ends on the hull goes
    on outward for `reach`, so that its sides stay apart.
    """
    if mesh.constraint is None:
        return mesh.xy, np.empty((0, 2), np.int32), np.empty(0, np.uint8)
    edges = mesh.constrained_edges
    start, end = mesh.xy.view(np.complex128).ravel()[np.array(mesh.ends(edges))]
    edges = edges[start < end]
    pairs, kinds = np.column_stack(mesh.ends(edges)), mesh.constraint[edges]
    for half in (edges, mesh.twin[edges]):
        kinds[mesh.vertex[following(following(half))] == GHOST] = SOFT

    corner = mesh.xy[mesh.hull].view(np.complex128).ravel()
    arriving = corner - np.roll(corner, 1)
    normal = -1j * arriving / np.abs(arriving)
    outward = normal * np.exp(0.5j * np.abs(np.angle(np.roll(normal, -1) / normal)))
    is_end = np.isin(mesh.hull, pairs[kinds == HARD])
    tips = (corner + reach * outward)[is_end]
    rays = np.column_stack([mesh.hull[is_end], len(mesh.xy) + np.arange(len(tips))])
    return (
        np.vstack([mesh.xy, np.column_stack([tips.real, tips.imag])]),
        np.vstack([pairs, rays]).astype(np.int32),
        np.append(kinds, np.full(len(rays), HARD, np.uint8)),
    )


def _divided(
    xy: Floats, pairs: Indices, given: int, smallest: float
) -> tuple[Floats, Indices, Indices]:
    """Halve the lines down to the spacing of the first `given` vertices around them.

    Return the vertices with the new ones, the pieces, and the line that each is a part of.
    """
    line = np.arange(len(pairs), dtype=np.int32)
    if not len(pairs):
        return xy, pairs, line
    proximity, done = Proximity(xy[:given], PLANE), []
    while len(pairs):  # each round halves the lengths, which end at `smallest`
        start, end = xy[pairs.T]
        middle = (start + end) / 2
        farthest = xy[proximity.nearest(middle, 4)[1][:, -1]]
        limit = np.maximum(_PIECE * np.hypot(*(farthest - middle).T), smallest)
        is_long = np.hypot(*(end - start).T) > limit
        done.append((pairs[~is_long], line[~is_long]))
        new = np.arange(len(xy), len(xy) + is_long.sum(), dtype=np.int32)
        xy, (first, last) = np.vstack([xy, middle[is_long]]), pairs[is_long].T
        pairs = np.column_stack([np.append(first, new), np.append(new, last)])
        line = np.tile(line[is_long], 2)
    pieces, lines = zip(*done, strict=True)
    return xy, np.concatenate(pieces), np.concatenate(lines)


def _places(root: _Cell, crowd: int, smallest: float) -> Iterator[Floats]:
    """Yield the places of the quadtree's leaves, a branch at a time."""

    def spread(cell: _Cell) -> Floats:
        places = np.empty((8 * len(cell.sites) + 4, 2))
        count = quadtree.spread(*cell, crowd, smallest, places)
        if count > len(places):
            places = np.empty((count, 2))
            quadtree.spread(*cell, crowd, smallest, places)
        return places[:count].copy()

    def branches(cell: _Cell) -> Iterator[_Cell]:
        if len(cell.sites) <= _TASK or cell.side <= 4 * smallest:
            yield cell
            return
        for east, north in cell.side / 4 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]):
            quarter, near = (
                (cell.x + east, cell.y + north, cell.side / 2),
                np.empty_like(cell.sites),
            )
            yield from branches(
                _Cell(near[: quadtree.in_window(cell.sites, *quarter, near)], *quarter)
            )

    return in_parallel(spread, branches(root))
