"""The triangles within level polygons, which keep their level whatever the method."""

import numpy as np

from geotri._kernels.mesh import convex
from geotri.arrays import Floats
from geotri.geometry.domain import Domain
from geotri.geometry.mask import Mask
from geotri.geometry.mesh.triangulation import Samples
from geotri.methods.base import Interpolant
from geotri.points.flats import Flats


def triangle_levels(flats: Flats, domain: Domain) -> Floats:
    """Return the level of each triangle of a mesh that follows the shores; NaN on land."""
    parts = [np.full(len(part.mesh.corners), np.nan) for part in domain.parts]
    for part, levels in zip(domain.parts, parts, strict=True):
        owner = flats.holding(*part.centroids().T)
        levels[part.mesh.real] = np.append(flats.levels, np.nan)[owner]
    return np.concatenate([*parts, [np.nan]])  # the last is for beyond the mesh


def keep_to_hull(domain: Domain, levels: Floats, x: Floats, y: Floats) -> None:
    """Leave out the land that only a shore has brought within the hull of the points (x, y)."""
    places = np.unique(x + 1j * y)
    hull = Mask(convex.corners(np.column_stack([places.real, places.imag])))
    outside = np.zeros(len(domain.mesh.corners), bool)
    outside[domain.mesh.real] = ~hull.contains(*domain.centroids().T)
    domain.locator.leave_out(outside & np.isnan(levels[:-1]))


class Levelled(Interpolant):
    """An interpolant with a level of their own on some triangles."""

    def __init__(self, land: Interpolant, levels: Floats) -> None:
        self._land, self._levels, self.creases = land, levels, land.creases

    def values(self, at: Samples) -> Floats:
        levels = self._levels[at.triangle]
        return np.where(np.isnan(levels), self._land.values(at), levels)

    def gradients(self, at: Samples) -> Floats:
        return np.where(np.isnan(self._levels[at.triangle, None]), self._land.gradients(at), 0)

    def check_cost(self, samples: int) -> None:
        self._land.check_cost(samples)
