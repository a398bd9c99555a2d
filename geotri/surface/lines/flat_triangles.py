"""Heights inside the bends and rings of contours, where the triangles would be flat terraces.

A chord is a mesh edge from a contour to the same level. Its ends say nothing of the ground
between them, but the slope outside the contour does: it carries on into the bend, and a
parabola with that slope at both ends gives the height of the chord's middle.
"""

import numpy as np

from geotri.arrays import Flags, Floats, Indices, Offsets
from geotri.geometry.mesh.triangulation import FREE, GHOST
from geotri.surface.lines.breaklines import BreaklineMesh

_SWEEPS = 30
_CHORD_WEIGHT = 0.02  # enough to hand a slope on to vertices that have only chords


def chord_middles(constrained: BreaklineMesh) -> tuple[Floats, Floats]:
    """Return the plane coordinates and heights of points that take the flat triangles away."""
    mesh, z = constrained.mesh, constrained.z
    assert mesh.constraint is not None
    start, end = mesh.ends(np.arange(len(mesh.vertex)))
    real = (start != GHOST) & (end != GHOST)
    is_chord = (
        real & (z[start] == z[end]) & constrained.on_contour[start] & constrained.on_contour[end]
    )
    is_chord &= mesh.constraint == FREE
    levels = np.unique(z[constrained.on_contour])
    corners = mesh.corners[mesh.real]
    flat = mesh.real[
        (z[corners] == z[corners[:, :1]]).all(axis=1) & constrained.on_contour[corners].all(axis=1)
    ]
    if not len(flat) or np.ptp(z) == 0:
        return np.empty((0, 2)), np.empty(0)

    gradient = _gradients_ignoring(constrained, np.flatnonzero(real), is_chord)
    edges = (3 * flat[:, None] + np.arange(3)).ravel()
    edges = edges[is_chord[edges]]
    edges = np.unique(np.minimum(edges, mesh.twin[edges]))
    # A triangle whose three sides are all contour has no chord, so it gets its centroid.
    ringed = mesh.corners[flat[~is_chord.reshape(-1, 3)[flat].any(axis=1)]]
    parts = [
        _middles(mesh.xy, z, gradient, each) for each in (np.column_stack(mesh.ends(edges)), ringed)
    ]
    xy, level, rise = map(np.concatenate, zip(*parts, strict=True))
    return xy, level + _short_of_next_level(rise, level, levels, np.ptp(z))


def _gradients_ignoring(constrained: BreaklineMesh, edges: Offsets, is_chord: Flags) -> Floats:
    """Fit gradients to the rises along edges, with each chord taken as a parabola."""
    mesh, z = constrained.mesh, constrained.z
    start, end = mesh.ends(edges)
    step = mesh.xy[end] - mesh.xy[start]
    order = np.lexsort((*step.T, start))  # so that the sums ignore the row order
    end, step, chord = end[order], step[order], is_chord[edges[order]]
    rise, starts = z[end] - z[start[order]], np.flatnonzero(np.diff(start[order], prepend=-1))
    weighted = step * (np.where(chord, _CHORD_WEIGHT, 1) / np.hypot(*step.T) ** 2)[:, None]
    inverse = np.linalg.pinv(
        np.add.reduceat(weighted[:, :, None] * step[:, None], starts), hermitian=True
    )
    gradient = np.zeros_like(mesh.xy)
    for _ in range(_SWEEPS):
        rise[chord] = -(gradient[end[chord]] * step[chord]).sum(axis=1)
        right = np.add.reduceat(weighted * rise[:, None], starts)
        gradient = (inverse * right[:, None]).sum(axis=2)
    return gradient


def _middles(
    xy: Floats, z: Floats, gradient: Floats, corners: Indices
) -> tuple[Floats, Floats, Floats]:
    """Return the middle and level of each row of vertices, and a quadratic's rise to there."""
    middle = np.sort(xy[corners], axis=1).mean(axis=1)
    rises = (gradient[corners] * (middle[:, None] - xy[corners])).sum(axis=2) / 2
    return middle, z[corners[:, 0]], np.sort(rises, axis=1).mean(axis=1)


def _short_of_next_level(rise: Floats, level: Floats, levels: Floats, relief: float) -> Floats:
    """The next contour was not drawn here, so the ground does not reach it."""
    gaps = np.diff(levels) if len(levels) > 1 else np.array([relief])
    gap = gaps[(np.searchsorted(levels, level) - (rise < 0)).clip(0, len(gaps) - 1)]
    return 0.9 * gap * np.tanh(rise / (0.9 * gap))
