"""The hull of points on the sphere, whose sides are great circles."""

from itertools import combinations

import numpy as np

from geotri._kernels.mesh import convex
from geotri.arrays import Flags, Floats
from geotri.geometry.mesh.triangulation import TooFewPoints
from geotri.geometry.space import as_complex
from geotri.geometry.space_sphere import Sphere

_ROUNDING = 1e-9  # in radii; about 6 mm
_MOST_ROUNDS = 100


class SphericalHull:
    """The least region that holds some directions, and the shortest arc between any two of its own.

    Seen from the centre of the sphere, its sides are straight. So it is a plane hull.
    """

    def __init__(self, directions: Floats, middle: Floats) -> None:
        """All the `directions` must lie in the hemisphere around `middle`."""
        frame = _frame(middle)
        across, along, up = _along(frame, directions)
        seen = np.unique(as_complex(across, along) / np.maximum(up, _ROUNDING / 10))
        corners = convex.corners(np.column_stack([seen.real, seen.imag]))
        if len(corners) < 3:
            raise TooFewPoints.in_line(len(directions))
        corners = _unit(np.column_stack([corners, np.ones(len(corners))]) @ frame)
        inward = np.cross(corners, np.roll(corners, -1, axis=0) - corners)
        self._frame = _frame(_unit(inward.sum(axis=0)))  # that is its centroid
        order = np.argsort(bearings := self._bearings(corners))
        self._starts, self._inward = bearings[order], _unit(inward[order])

    @classmethod
    def of(cls, space: Sphere, xy: Floats) -> "SphericalHull | None":
        """Return the hull of places; None if no hemisphere holds them, so that it is the globe."""
        directions = space.directions(*xy.T)
        middle = _middle(directions) if space.is_globe else np.array([0.0, 0.0, 1.0])
        return None if middle is None else cls(directions, middle)

    def contains(self, directions: Floats) -> Flags:
        side = np.searchsorted(self._starts, self._bearings(directions)) - 1
        return (directions * self._inward[side]).sum(axis=1) >= -_ROUNDING

    def _bearings(self, directions: Floats) -> Floats:
        across, along = _along(self._frame[:2], directions)
        return np.arctan2(along, across)


def _middle(directions: Floats) -> Floats | None:
    """Return the middle of the least cap that holds the directions, if a hemisphere would do.

    It is towards the point of their hull in space that is nearest to the centre (Gilbert 1966).
    """
    support = directions[[directions[:, 2].argmax()]]
    nearest = support[0]
    for _ in range(_MOST_ROUNDS):
        heights = _along(nearest[None], directions)[0]
        if heights.min() >= (1 - 1e-6) * (nearest @ nearest):
            break
        support = np.vstack([support, directions[heights.argmin()]])
        faces = (
            support[list(corners)]
            for size in range(1, len(support) + 1)
            for corners in combinations(range(len(support)), size)
        )
        nearest, support = min(((_foot(f), f) for f in faces), key=lambda each: each[0] @ each[0])
        if nearest @ nearest < _ROUNDING:
            return None
    return _unit(nearest)


def _foot(corners: Floats) -> Floats:
    """Return the foot of the perpendicular from the centre on a simplex; a corner if it misses."""
    sides = (corners[1:] - corners[0]).T
    shares = np.linalg.lstsq(sides, -corners[0], rcond=None)[0]
    return corners[0] + sides @ shares if (shares >= 0).all() and shares.sum() <= 1 else corners[0]


def _frame(up: Floats) -> Floats:
    across = _unit(np.cross(np.eye(3)[np.abs(up).argmin()], up))
    return np.array([across, np.cross(up, across), up])


def _along(axes: Floats, directions: Floats) -> list[Floats]:
    """Return the parts of directions along axes, with a rounding that their order cannot change."""
    x, y, z = directions.T
    return [a * x + b * y + c * z for a, b, c in axes]


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
