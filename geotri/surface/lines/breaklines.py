"""A mesh that follows breaklines, with the height that each of its vertices ends up with."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geotri.arrays import Flags, Floats, Indices
from geotri.errors import count
from geotri.geometry.mesh.constraints import constrain
from geotri.geometry.mesh.hilbert import Ordering, group_means
from geotri.geometry.mesh.pieces import Pieces
from geotri.geometry.mesh.triangulation import Triangulation, check_coordinates
from geotri.geometry.space import Space, as_complex
from geotri.points.lines import Lines


class Conflict(NamedTuple):
    """Heights that disagree at some `places`, by at most a `share` of the range of all heights."""

    text: str
    places: int
    share: float


@dataclass(frozen=True, eq=False)
class BreaklineMesh:
    """A mesh through points and lines, with its heights.

    `ordering` has the points and then the lines' ends. `merged` counts duplicate points.
    """

    ordering: Ordering
    mesh: Triangulation
    z: Floats
    on_contour: Flags
    merged: int
    conflict: Conflict | None

    @classmethod
    def of(
        cls,
        x: Floats,
        y: Floats,
        z: Floats,
        lines: Lines,
        space: Space,
        duplicates: str,
        refine: bool,
    ) -> "BreaklineMesh":
        """A line's own height goes before a point's, and a point's before a draped one."""
        lines = lines if space.is_flat else _straight_parts(lines, space)
        ends = lines.ends.copy()
        all_x, all_y = space.from_map(np.append(x, ends[..., 0]), np.append(y, ends[..., 1]))
        ends[..., 0], ends[..., 1] = (each[len(x) :].reshape(-1, 2) for each in (all_x, all_y))
        check_coordinates(all_x, all_y)
        ordering = Ordering.of(all_x, all_y)
        places = ordering.places()
        mesh = Triangulation.of(ordering.distinct()[0])
        pairs = places[len(x) :].reshape(-1, 2)
        mesh, pieces = constrain(mesh, pairs, lines.kind, snap=True, refine=refine)

        vertex, height = heights_along(mesh, pieces, ends)
        draped = np.repeat(lines.is_draped[pieces.segment], 2)
        heights = np.full(len(mesh.xy), np.nan)
        set_means(heights, vertex[draped], height[draped])
        vertex, height, points = vertex[~draped], height[~draped], ordering.among(len(x))
        surveyed = places[points.distinct()[1]]
        heights[surveyed] = points.merge(z, duplicates)
        has_point = np.zeros(len(heights), bool)
        has_point[surveyed] = True
        shared = vertex[has_point[vertex]]
        conflict = _describe_conflicts(
            space.to_map(mesh.xy.take(np.append(vertex, shared), axis=0)),
            np.append(vertex, shared),
            np.append(height, heights[shared]),
            heights[surveyed],
        )
        set_means(heights, vertex, height)
        on_contour = np.zeros(len(heights), bool)
        on_contour[pieces.ends[lines.is_contour[pieces.segment]]] = True
        return cls(ordering, mesh, heights, on_contour, points.repeats, conflict)


def _straight_parts(lines: Lines, space: Space) -> Lines:
    """Divide lines until each part is straight in a curved space. Drop those that it tears."""
    ends = lines.ends.copy()
    start, end = ends[:, 0, 0], ends[:, 1, 0]
    end[:] = np.where((nearer := space.near(end, start)) == start, end, nearer)
    parts = replace(lines, ends=ends).divided(np.full(len(lines), space.straight))
    first, last, middle = (
        as_complex(*space.from_map(each[:, 0], each[:, 1]))
        for each in (parts.ends[:, 0], parts.ends[:, 1], parts.ends.mean(axis=1))
    )
    return parts[np.abs(middle - (first + last) / 2) < np.abs(last - first) / 4]


def heights_along(mesh: Triangulation, pieces: Pieces, ends: Floats) -> tuple[Indices, Floats]:
    """Return the vertices of the pieces, with the height that each piece's segment has there."""
    vertex, ends = pieces.ends.ravel(), ends.take(np.repeat(pieces.segment, 2), axis=0)
    xy = mesh.xy.take(vertex, axis=0)
    near, far = (np.hypot(*(xy - ends[:, k, :2]).T) for k in (0, 1))
    # From the nearer end, so that the ends are exact and the direction makes no difference.
    first = (near < far) | ((near == far) & (ends[:, 0, 2] < ends[:, 1, 2]))
    start, end = np.where(first, ends[..., 2].T, ends[:, ::-1, 2].T)
    return vertex, start + (end - start) * (np.minimum(near, far) / (near + far))


def set_means(heights: Floats, vertex: Indices, height: Floats) -> None:
    """A line that passes through a vertex claims it twice, but its height counts once."""
    if len(vertex):
        claims = np.sort(vertex + 1j * height)
        claims = claims[np.diff(claims, prepend=-1) != 0]
        starts = np.flatnonzero(np.diff(claims.real, prepend=-1))
        heights[claims.real[starts].astype(int)] = group_means(claims.imag, starts)


def _describe_conflicts(
    xy: Floats, vertex: Indices, height: Floats, spots: Floats
) -> Conflict | None:
    if not len(vertex):
        return None
    order = np.argsort(vertex)
    starts = np.flatnonzero(np.diff(vertex[order], prepend=-1))
    low, high = (each.reduceat(height[order], starts) for each in (np.minimum, np.maximum))
    places = int((high - low > 1e-6 * np.abs(height).max()).sum())
    if not places:
        return None
    worst = (high - low).argmax()
    x, y = xy[order[starts[worst]]]
    text = (
        f"Heights disagree at {count(places, 'place')} where lines cross or meet a point, most at "
        f"({x:.10g}, {y:.10g}): {low[worst]:.6g} and {high[worst]:.6g}."
    )
    return Conflict(text, places, float((high - low)[worst] / np.ptp(np.append(height, spots))))
