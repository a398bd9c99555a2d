"""The axes of the valleys and ridges that sharp bends of contours show, for a plate to follow.

A plate cannot bend sharply, so it would lay a terrace in such a bend, and a step below it. The axis
is a straight line of even grade, from the tip through the bend's flat triangles to the first vertex
at another height.
"""

import numpy as np

from geotri.arrays import Floats
from geotri.geometry.mesh.triangulation import FREE, GHOST, following
from geotri.surface.lines.breaklines import BreaklineMesh

_SHARP = np.radians(90)  # the widest angle at a tip
_ONWARD = 2  # how far an axis may go beyond its bend, in depths of that


def bend_axes(constrained: BreaklineMesh) -> Floats:
    """Return the plane coordinates and heights of the axes' ends, with shape (k, 2, 3)."""
    mesh, z, on_contour = constrained.mesh, constrained.z, constrained.on_contour
    assert mesh.constraint is not None
    point = mesh.xy.view(np.complex128).ravel()
    # A tip lies between two pieces of a contour, and faces the chord that joins their far ends.
    arms = mesh.constrained_edges
    arms = arms[mesh.constraint[following(following(arms))] != FREE]
    tip, chord = mesh.vertex[arms], following(arms)
    corners = np.array([tip, *mesh.ends(chord)])
    right, left = point[corners[1:]] - point[tip]
    half = np.angle(left / right) / 2
    is_tip = (on_contour[corners] & (z[corners] == z[tip])).all(axis=0) & (2 * half < _SHARP)
    tip, chord, half = tip[is_tip], chord[is_tip], half[is_tip]
    ahead = right[is_tip] * np.exp(1j * half)

    # Walk along the bisectors. `low` and `high` bound the directions that pass every chord so far.
    low, high, axes = -half, half, [np.empty((0, 2), np.int32)]
    for _ in range(len(mesh.corners)):  # a straight walk enters no triangle twice
        entry = mesh.twin[chord]
        apex = mesh.vertex[following(following(entry))]
        offset = point[apex] - point[tip]
        angle = np.angle(offset / ahead)
        is_open = (mesh.constraint[chord] == FREE) & (apex != GHOST)
        is_level = z[apex] == z[tip]
        depth = np.abs(point[np.array(mesh.ends(chord))] - point[tip]).min(axis=0)
        is_seen = (low < angle) & (angle < high) & (np.abs(offset) < (1 + _ONWARD) * depth)
        axes.append(np.column_stack([tip, apex])[is_open & ~is_level & is_seen])

        is_left = angle > 0
        chord = np.where(is_left, following(entry), following(following(entry)))
        low = np.where(is_left, low, np.maximum(low, angle))
        high = np.where(is_left, np.minimum(high, angle), high)
        going = is_open & is_level & on_contour[apex]
        if not going.any():
            break
        tip, chord, ahead, low, high = (each[going] for each in (tip, chord, ahead, low, high))
    return np.column_stack([mesh.xy, z])[np.concatenate(axes)]
