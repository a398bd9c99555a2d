"""The constrained Delaunay triangulation.

Segments are first split until they meet only at their ends. The mesh with those pieces as edges
is unique, so the order of the segments does not matter.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geotri._kernels.mesh import locate, segments
from geotri.arrays import Floats, Indices, Offsets, ranks_within
from geotri.errors import InputError
from geotri.geometry.hilbert import Ordering
from geotri.geometry.triangulation import Triangulation
from geotri.threads import for_ranges, limit_threads

# A crossing is rounded, which bends its segments by a hair, and that can make new crossings.
_MAX_ROUNDS = 50
_EDGES_PER_PART = 3  # when refining, a piece gets a vertex for about so many edges that it crosses


class Pieces(NamedTuple):
    """The pieces of split segments: pairs of vertices, and the segment that each is a part of."""

    ends: Indices
    segment: Indices


def constrain(
    mesh: Triangulation,
    pairs: Indices,
    kinds: NDArray[Any],
    *,
    snap: bool = False,
    refine: bool = False,
) -> tuple[Triangulation, Pieces]:
    """Join pairs of vertices by edges of the given kinds. `mesh` is used up.

    With `snap`, a segment takes in the vertices that it misses by only a rounding error.
    With `refine`, long segments get vertices at about the spacing of the points around them.
    """
    pieces = Pieces(pairs, np.arange(len(pairs), dtype=np.int32))
    for _ in range(_MAX_ROUNDS):
        leaving = np.empty(len(mesh.xy), np.int32)
        segments.find_leaving(mesh.vertex, leaving)
        pieces, edges_crossed, crossings = _trace(mesh, leaving, pieces, snap)
        if len(crossings):
            piece = crossings.ravel()
            at = np.repeat(_crossing_points(mesh.xy[pieces.ends[crossings].reshape(-1, 4)]), 2, 0)
        elif refine and (edges_crossed >= 2 * _EDGES_PER_PART).any():
            piece, at = _dividers(
                mesh.xy[pieces.ends], np.maximum(edges_crossed // _EDGES_PER_PART, 1)
            )
            refine = False
        else:
            return _enforce(mesh, leaving, pieces.ends, kinds[pieces.segment]), pieces
        mesh, vertices = _with_vertices(mesh, at)
        pieces = _split(mesh.xy, pieces, piece, vertices)
    raise InputError(
        f"The lines cross so closely near ({at[0, 0]:.10g}, {at[0, 1]:.10g}) that they cannot be "
        "told apart. Remove the overlapping lines there."
    )


def _trace(
    mesh: Triangulation, leaving: Indices, pieces: Pieces, snap: bool
) -> tuple[Pieces, Indices, Offsets]:
    # Each runs from its lower end, so that its direction cannot change a rounding.
    ends = _lower_end_first(mesh.xy, pieces.ends)
    nearby = np.argsort(ends[:, 0])
    visits = np.zeros(len(mesh.corners), np.int32)
    traced, crossing = segments.trace(*mesh.arrays, leaving, visits, ends.take(nearby, 0), snap)
    parts = np.frombuffer(traced, np.int32).reshape(-1, 4)
    crossings = np.unique(np.frombuffer(crossing, np.int64)).view(np.int32).reshape(-1, 2)
    ends = _lower_end_first(mesh.xy, parts[:, :2])
    return Pieces(ends, pieces.segment[nearby[parts[:, 2]]]), parts[:, 3], crossings.astype(np.intp)


def _lower_end_first(xy: Floats, ends: Indices) -> Indices:
    start, end = xy.view(np.complex128).take(ends).T  # complex numbers compare in (x, y) order
    ends, turned = ends.copy(), np.flatnonzero(end < start)
    ends[turned] = ends[turned, ::-1]
    return ends


def _crossing_points(ends: Floats) -> Floats:
    """For rows of four points, where the segment of the first two crosses that of the others.

    The arithmetic is in integers, so that all segments through one place give the same point.
    """
    mantissa, exponent = np.frexp(ends)
    least = min(int(exponent.min()), 53)
    whole = np.ldexp(mantissa, 53).astype(np.int64).astype(object) << (exponent - least).astype(
        object
    )
    (ax, ay), (bx, by), (cx, cy), (dx, dy) = whole.transpose(1, 2, 0)
    ex, ey = dx - cx, dy - cy
    at_a, at_b = ex * (ay - cy) - ey * (ax - cx), ex * (by - cy) - ey * (bx - cx)
    divisor = (at_a - at_b) << (53 - least)
    exact = [(bx * at_a - ax * at_b) / divisor, (by * at_a - ay * at_b) / divisor]
    points = np.array(exact, float).T
    # A line that overshoots another by a rounding error was meant to end on it.
    gaps = np.abs(ends - points[:, None]).max(axis=2)
    positions = ends[..., 0] + 1j * ends[..., 1]
    nearest = np.lexsort((positions, gaps), axis=1)[:, 0]
    near = gaps.min(axis=1) <= locate.reach(1) * np.abs(ends).max(axis=(1, 2))
    points[near] = ends[near, nearest[near]]
    return points


def _dividers(ends: Floats, parts: Indices) -> tuple[Offsets, Floats]:
    """The points that divide each piece into equal parts, and the piece that each is on."""
    piece, rank = ranks_within(parts - 1)
    start, end = ends[piece, 0], ends[piece, 1]
    return piece, start + (end - start) * ((rank + 1) / parts[piece])[:, None]


def _with_vertices(mesh: Triangulation, points: Floats) -> tuple[Triangulation, Indices]:
    """Return the mesh with a vertex at each point, and those vertices."""
    ordering = Ordering.of(*np.ascontiguousarray(points.T))
    xy, _ = ordering.distinct()
    vertices, new = mesh.find(xy)
    count = len(mesh.xy)
    vertices[new] = np.arange(count, count + len(new))
    return mesh.with_room(count + len(new)).grown(count, xy[new]), vertices[ordering.places()]


def _split(xy: Floats, pieces: Pieces, piece: Offsets, vertices: Indices) -> Pieces:
    """Lead each of the listed pieces through its vertex."""
    start, end = xy[pieces.ends[piece, 0]], xy[pieces.ends[piece, 1]]
    along = ((xy[vertices] - start) * (end - start)).sum(axis=1)
    order = np.lexsort((*xy[vertices].T[::-1], along, piece))
    piece, vertices = piece[order], vertices[order]
    starts = np.insert(pieces.ends[:, 0], piece + 1, vertices)
    ends = np.insert(pieces.ends[:, 1], piece, vertices)
    return Pieces(
        np.column_stack([starts, ends]), np.insert(pieces.segment, piece, pieces.segment[piece])
    )


def _enforce(
    mesh: Triangulation, leaving: Indices, ends: Indices, kinds: NDArray[Any]
) -> Triangulation:
    constraint, kinds = np.zeros(len(mesh.vertex), np.uint8), kinds.astype(np.uint8)
    with limit_threads(1):
        for_ranges(
            lambda first, stop: segments.enforce(
                *mesh.arrays, constraint, leaving, ends[first:stop], kinds[first:stop]
            ),
            len(ends),
        )
    return replace(mesh, constraint=constraint)
