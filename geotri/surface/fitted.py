"""A fitted surface: what is left when a method has been applied to meshed data."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geotri.arrays import Floats
from geotri.geometry.domain import Domain
from geotri.geometry.mesh.locator import in_cells
from geotri.geometry.mesh.triangulation import Samples
from geotri.geometry.sites import Sites
from geotri.methods.base import Interpolant, Method
from geotri.points.points import Points
from geotri.points.steps import Step
from geotri.surface.stages.directions import Directions
from geotri.threads import for_ranges


@dataclass(frozen=True, eq=False)
class FittedSurface:
    """A surface that gives values and gradients on its domain.

    Attributes:
        z: The height of each vertex with data.
        method: The method that was fitted; for "auto", the one that was chosen.
        points: How many points it was made from.
        data_range: The least and the greatest value of those points and of the lines.
        has_gaps: Whether a sample may get NaN, as it does beyond a covariate's raster.
        is_faceted: Whether it is a plane on the whole of each triangle that it keeps.
        data: The points that were used; None where the vertices are the same as they.
        slopes: The rise of the values for a unit of each covariate, by its name.
        step: That of a series which it is for.
        notes: What was merged or chosen.
        directions: The stage that made it, if its values lie on a circle.
    """

    domain: Domain
    z: Floats
    lower: float
    upper: float
    method: Method
    interpolant: Interpolant
    points: int
    data_range: tuple[float, float]
    has_gaps: bool
    is_faceted: bool
    data: Points | None
    slopes: dict[str, float] | None = None
    step: Step | None = None
    notes: tuple[str, ...] = ()
    directions: Directions | None = None

    def observations(self) -> Points:
        """Return the points that it was made from, or the same merged."""
        if self.data is not None:
            return self.data
        space = self.domain.space
        x, y = space.to_map(self.domain.mesh.xy[: len(self.z)]).T.copy()
        return Points(x, y, self.z, geographic=space.geographic, step=self.step)

    def values(self, at: Samples) -> Floats:
        if not len(at.x):
            return np.empty(0)
        values = self.interpolant.values(at)
        return values.clip(self.lower, self.upper, out=values) if self._is_bounded else values

    def gradients(self, at: Samples) -> Floats:
        """Return (dz/dx, dz/dy) for each sample, per unit of the map."""
        if not len(at.x):
            return np.empty((0, 2))
        slopes = self.interpolant.gradients(at)
        if self._is_bounded:
            values = self.interpolant.values(at)
            slopes[(values < self.lower) | (values > self.upper)] = 0
        return self.domain.space.slopes_on_map(at.x, at.y, slopes)

    def values_at(self, x: Floats, y: Floats, own: Floats | None = None) -> Floats:
        """Return the values at scattered places on the map; NaN outside the domain.

        The places may have their `own` values of the covariates, in a column for each.
        """
        return self._at(x, y, self.values, (), own)

    def values_in(self, columns: Floats, rows: Floats) -> Floats:
        """Return the values where columns and rows cross, as (rows, columns) with NaN for gaps."""
        samples, cell = self.domain.scan(columns, rows)
        z = in_cells(self.values(samples), cell, len(rows) * len(columns))
        return z.reshape(len(rows), len(columns))

    def gradients_at(self, x: Floats, y: Floats) -> Floats:
        return self._at(x, y, self.gradients, (2,))

    def facets(self) -> Floats:
        """Return the (m, 3, 3) corners of the triangles that get values."""
        domain = self.domain.within_hull
        xyz = np.column_stack([domain.space.to_map(domain.mesh.xy), self.z])
        return xyz[domain.mesh.corners[domain.locator.kept]]

    def corner_heights(self, corners: Floats) -> Floats:
        """Return the heights at the (m, 3, 2) corners of triangles that each lie in one facet."""
        z = self.values_at(*corners.reshape(-1, 2).T.copy()).reshape(-1, 3)
        # Rounding may put a cut just off the rim, where the plane of its facet still holds.
        triangle, corner = np.nonzero(np.isnan(z))
        middle = corners[triangle].mean(axis=1)
        rise = self.gradients_at(*middle.T.copy()) * (corners[triangle, corner] - middle)
        z[triangle, corner] = self.values_at(*middle.T.copy()) + rise.sum(axis=1)
        return z

    @property
    def _is_bounded(self) -> bool:
        return math.isfinite(self.lower) or math.isfinite(self.upper)

    def _at(
        self,
        x: Floats,
        y: Floats,
        evaluate: Callable[[Samples], Floats],
        item: tuple[int, ...],
        own: Floats | None = None,
    ) -> Floats:
        self.interpolant.check_cost(len(x))
        result = np.full((len(x), *item), np.nan)

        def fill(first: int, stop: int) -> None:
            samples, index = self.domain.locate(x[first:stop], y[first:stop])
            at = samples if own is None else Sites.of(samples, own=own[first + index])
            result[first + index] = evaluate(at)

        for_ranges(fill, len(x))
        return result
