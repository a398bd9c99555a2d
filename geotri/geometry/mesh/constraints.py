"""The constrained Delaunay triangulation.

Segments are first split until they meet only at their ends. The mesh with those pieces as edges
is unique, so the order of the segments does not matter.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geotri._kernels.mesh import locate, segments
from geotri.arrays import Floats, Indices, Offsets, ranks_within
from geotri.geometry.mesh.crossings import nearest_points, shortening_points
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.mesh.pieces import Pieces, SharedPieces, lower_end_first
from geotri.geometry.mesh.triangulation import Triangulation
from geotri.threads import Result, for_ranges, limit_threads

# Rounding to the nearest point is given up after so many rounds, or if one is far harder than the
# first. Where it settles at all, it stays well within these limits.
_MOST_ROUNDS = 50
_MOST_GROWTH = 20
_SPARE_EFFORT = 200_000
_EDGES_PER_PART = 3  # when refining, a piece gets a vertex for about so many edges that it crosses


class _Traced(NamedTuple):
    """Pieces that pass through no vertex of a mesh, and the pairs of them that cross."""

    mesh: Triangulation
    leaving: Indices
    pieces: Pieces
    edges_crossed: Indices
    crossings: Offsets
    effort: int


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
    whole = Pieces(pairs, np.arange(len(pairs), dtype=np.int32))
    traced = _untangle_nearest(mesh, whole, snap, refine) or _untangle_shortening(
        mesh, whole, snap, refine
    )
    return _enforce(traced, kinds[traced.pieces.segment]), traced.pieces


def _untangle_nearest(
    mesh: Triangulation, pieces: Pieces, snap: bool, refine: bool
) -> _Traced | None:
    """Split at the nearest point to each crossing. Give up if that keeps making new crossings."""
    allowance, shared = math.inf, None
    for done in range(_MOST_ROUNDS):
        traced = None if shared else _trace(mesh, pieces, snap, allowance)
        if traced is None:  # the effort may lie in repeats alone, which are seldom worth a search
            shared = SharedPieces.of(mesh.xy, pieces)
            traced = _trace(mesh, shared.distinct, snap, allowance)
        if traced is None:
            break
        if not done:
            allowance = _SPARE_EFFORT + _MOST_GROWTH * traced.effort
        if len(traced.crossings):
            at = np.concatenate(_for_crossings(traced, lambda ends, _: nearest_points(ends)))
            mesh, pieces = _split(traced, traced.crossings.ravel(), np.repeat(at, 2, axis=0))
        elif refine and _parts(traced).max(initial=1) > 1:
            (mesh, pieces), refine = _divide(traced), False
        else:
            return traced._replace(pieces=shared.share_out(traced.pieces)) if shared else traced
        if shared:
            pieces = shared.share_out(pieces)
    return None


def _untangle_shortening(mesh: Triangulation, pieces: Pieces, snap: bool, refine: bool) -> _Traced:
    """Split at points that may be some rounding errors off, but with which the splitting ends.

    `shortening_points` has the proof. Snapping and refining are outside it, so each is done once.
    """
    reach = locate.reach(1) * np.abs(mesh.xy[pieces.ends]).max(axis=(1, 2))
    while True:
        shared = SharedPieces.of(mesh.xy, pieces)
        traced, snap = _trace(mesh, shared.distinct, snap, math.inf), False
        assert traced is not None
        if len(traced.crossings):
            mesh, pieces = _shorten(traced, shared.least(reach)[traced.pieces.segment])
        elif refine:
            (mesh, pieces), refine = _divide(traced), False
        else:
            return traced._replace(pieces=shared.share_out(traced.pieces))
        pieces = shared.share_out(pieces)


def _shorten(traced: _Traced, reach: Floats) -> tuple[Triangulation, Pieces]:
    found = _for_crossings(
        traced, lambda ends, two: shortening_points(ends, reach[two].min(axis=1))
    )
    at, led = (np.concatenate(each) for each in zip(*found, strict=True))
    return _split(traced, traced.crossings[led], at[led.nonzero()[0]])


def _trace(mesh: Triangulation, pieces: Pieces, snap: bool, most_effort: float) -> _Traced | None:
    leaving = np.empty(len(mesh.xy), np.int32)
    segments.find_leaving(mesh.vertex, leaving)
    # Each runs from its lower end, so that its direction cannot change a rounding.
    ends = lower_end_first(mesh.xy, pieces.ends)
    nearby = np.argsort(ends[:, 0])
    visits = np.zeros(len(mesh.corners), np.int32)
    found = segments.trace(*mesh.arrays, leaving, visits, ends.take(nearby, 0), snap, most_effort)
    if found is None:
        return None
    parts = np.frombuffer(found[0], np.int32).reshape(-1, 4)
    crossings = np.unique(np.frombuffer(found[1], np.int64)).view(np.int32).reshape(-1, 2)
    pieces = Pieces(lower_end_first(mesh.xy, parts[:, :2]), pieces.segment[nearby[parts[:, 2]]])
    return _Traced(mesh, leaving, pieces, parts[:, 3], crossings.astype(np.intp), found[2])


def _for_crossings(traced: _Traced, work: Callable[[Floats, Offsets], Result]) -> list[Result]:
    """Call `work` for batches of crossings, with their four ends and their two pieces."""

    def batch(first: int, stop: int) -> Result:
        two = traced.crossings[first:stop]
        return work(traced.mesh.xy[traced.pieces.ends[two].reshape(-1, 4)], two)

    with limit_threads(1):  # Python's integers hold the GIL
        return for_ranges(batch, len(traced.crossings), 1 << 12)


def _parts(traced: _Traced) -> Indices:
    """Return how many parts refining makes of each piece."""
    return np.maximum(traced.edges_crossed // _EDGES_PER_PART, 1)


def _divide(traced: _Traced) -> tuple[Triangulation, Pieces]:
    """Split each piece into equal parts."""
    parts = _parts(traced)
    piece, rank = ranks_within(parts - 1)
    start, end = traced.mesh.xy[traced.pieces.ends[piece].T]
    return _split(traced, piece, start + (end - start) * ((rank + 1) / parts[piece])[:, None])


def _with_vertices(mesh: Triangulation, points: Floats) -> tuple[Triangulation, Indices]:
    """Return the mesh with a vertex at each point, and those vertices."""
    ordering = Ordering.of(*np.ascontiguousarray(points.T))
    xy, _ = ordering.distinct()
    vertices, new = mesh.find(xy)
    count = len(mesh.xy)
    vertices[new] = np.arange(count, count + len(new))
    return mesh.with_room(count + len(new)).grown(count, xy[new]), vertices[ordering.places()]


def _split(traced: _Traced, piece: Offsets, at: Floats) -> tuple[Triangulation, Pieces]:
    """Lead each of the listed pieces through its point, in a copy of the mesh."""
    mesh, vertices = _with_vertices(traced.mesh, at)
    xy, pieces = mesh.xy, traced.pieces
    start, end = xy[pieces.ends[piece, 0]], xy[pieces.ends[piece, 1]]
    along = ((xy[vertices] - start) * (end - start)).sum(axis=1)
    order = np.lexsort((*xy[vertices].T[::-1], along, piece))
    piece, vertices = piece[order], vertices[order]
    starts = np.insert(pieces.ends[:, 0], piece + 1, vertices)
    ends = np.insert(pieces.ends[:, 1], piece, vertices)
    return mesh, Pieces(
        np.column_stack([starts, ends]), np.insert(pieces.segment, piece, pieces.segment[piece])
    )


def _enforce(traced: _Traced, kinds: NDArray[Any]) -> Triangulation:
    mesh, leaving, ends = traced.mesh, traced.leaving, traced.pieces.ends
    constraint, kinds = np.zeros(len(mesh.vertex), np.uint8), kinds.astype(np.uint8)
    with limit_threads(1):
        for_ranges(
            lambda first, stop: segments.enforce(
                *mesh.arrays, constraint, leaving, ends[first:stop], kinds[first:stop]
            ),
            len(ends),
        )
    return replace(mesh, constraint=constraint)
