"""Where to lead two segments that cross, so that they meet at a vertex instead.

A crossing can seldom be written in floating point. Rounding it bends both segments by a hair, and
that can make new crossings. The functions here take rows of four points: the ends of one segment
and then those of the other, each from its lower end in (x, y) order.
"""

import numpy as np

from geotri._kernels.mesh import locate
from geotri.arrays import Flags, Floats, Objects, Offsets
from geotri.geometry.mesh.triangulation import SMALLEST

_FINEST = np.spacing(SMALLEST)  # on multiples of this, the exact predicates do not underflow


def nearest_points(ends: Floats) -> Floats:
    """Return the crossings, each rounded once. A line that only just overshoots ends there."""
    points = _on_grid(_crossings(ends), _FINEST)
    gaps = np.abs(ends - points[:, None]).max(axis=2)
    near = gaps.min(axis=1) <= locate.reach(1) * np.abs(ends).max(axis=(1, 2))
    points[near] = ends[near, _least(gaps, ends)[near]]
    return points


def shortening_points(ends: Floats, reach: Floats) -> tuple[Floats, Flags]:
    """Return a point for each row, and which of its two segments to lead through it.

    The point is an end that is within `reach` of the other segment. Else it is the crossing, on a
    grid of some rounding errors, so that all lines through nearly one place share a few points.

    Repeating this ends. A segment is led only through points in the circle that it is the diameter
    of, so its parts are all shorter than itself; and floating point has finitely many lengths.
    There is always such a point: the four ends make a convex quadrilateral, one of its angles is at
    least a right one, and that corner is in the circle on the opposite diagonal (Thales).
    """
    grid = np.maximum(np.ldexp(1.0, np.frexp(reach / 8)[1]), _FINEST)
    crossing = _on_grid(_crossings(ends), grid[:, None])
    whole, _ = _whole_numbers(np.concatenate([ends, crossing[:, None]], axis=1))
    inside = _in_circle_on(whole[:, [2, 2, 0, 0]], whole[:, [3, 3, 1, 1]], whole[:, :4])
    # A rectangle's corners are on the circle. No two lower ends are opposite, a diameter apart.
    inside[~inside.any(axis=1), ::2] = True
    start, end = ends[:, [2, 2, 0, 0]], ends[:, [3, 3, 1, 1]]
    (ux, uy), (vx, vy) = (end - start).T, (ends - start).T
    gaps = np.where(inside, (np.abs(ux * vy - uy * vx) / np.hypot(ux, uy)).T, np.inf)
    nearest = _least(gaps, ends)
    led = _in_circle_on(whole[:, [0, 2]], whole[:, [1, 3]], whole[:, 4:])
    to_end = (gaps.min(axis=1) <= reach) | ~led.all(axis=1)
    crossing[to_end] = ends[to_end, nearest[to_end]]
    led[to_end] = np.column_stack([nearest >= 2, nearest < 2])[to_end]
    return crossing, led


def _crossings(ends: Floats) -> Floats:
    """The arithmetic is in integers, so that all segments through one place give the same point."""
    whole, shift = _whole_numbers(ends)
    (ax, ay), (bx, by), (cx, cy), (dx, dy) = whole.transpose(1, 2, 0)
    ex, ey = dx - cx, dy - cy
    at_a, at_b = ex * (ay - cy) - ey * (ax - cx), ex * (by - cy) - ey * (bx - cx)
    divisor = (at_a - at_b) << shift
    exact = [(bx * at_a - ax * at_b) / divisor, (by * at_a - ay * at_b) / divisor]
    return np.array(exact, float).T


def _whole_numbers(values: Floats) -> tuple[Objects, int]:
    """Return the values times a power of two, as Python's integers, and the exponent."""
    mantissa, exponent = np.frexp(values)
    least = min(int(exponent.min()), 53)
    digits = np.ldexp(mantissa, 53).astype(np.int64).astype(object)
    return digits << (exponent - least).astype(object), 53 - least


def _in_circle_on(start: Objects, end: Objects, point: Objects) -> Flags:
    """Tell whether each point is strictly inside the circle with a diameter from start to end."""
    return ((start - point) * (end - point)).sum(axis=-1) < 0


def _least(gaps: Floats, ends: Floats) -> Offsets:
    """Return the end with the least gap in each row; of several, the first in (x, y) order."""
    return np.lexsort((ends[..., 0] + 1j * ends[..., 1], gaps), axis=1)[:, 0]


def _on_grid(points: Floats, step: Floats | float) -> Floats:
    return np.round(points / step) * step
