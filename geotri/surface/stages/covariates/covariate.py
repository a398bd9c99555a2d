"""One covariate, with what was decided for it, and its values at places, stations and cells."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from geotri.arrays import Floats, as_floats
from geotri.errors import InputError, spell
from geotri.geometry.sites import Footprints
from geotri.points.steps import Step
from geotri.surface.rasters.field import RasterField
from geotri.surface.rasters.resampling import block_sizes, cell_means, smoothed
from geotri.surface.rasters.stack import RasterStack
from geotri.surface.rasters.surveyed import StationValues, Surveyed

Function = Callable[[Floats, Floats], Floats]

_MOST_PARTS = 20  # along a side of a cell; 400 values stand for any more
_LARGER = 1.05  # a cell must be so many of the covariate's to take a mean
_WINDOWS_KEPT = 64


@dataclass(frozen=True, eq=False)
class Covariate:
    """A function of x and y that the values follow.

    Attributes:
        own: The stations' own values of it.
        scale: The radius over which it is smoothed, on the ground. None if that is undecided.
        per_unit: For a raster, the rows and the columns that a unit of the map's x and y crosses.
        unit_lengths: Those two units, on the ground.
        is_alike: Whether it is in the unit of the values, and so is transformed with them.
        total: How a stack's bands are combined into a step.
    """

    name: str
    function: Function
    own: StationValues | None = None
    scale: float | None = None
    per_unit: Floats | None = None
    unit_lengths: tuple[float, float] = (1.0, 1.0)
    is_alike: bool = False
    total: str = "mean"

    @classmethod
    def of(cls, given: Function, unnamed: str, scale: float | None) -> "Covariate":
        function, own = (
            (given.function, given.own) if isinstance(given, Surveyed) else (given, None)
        )
        covariate = cls(unnamed, function, own, scale)
        return replace(covariate, name=covariate.raster.name) if covariate.raster else covariate

    def __getstate__(self) -> dict[str, object]:
        return {name: each for name, each in vars(self).items() if not name.startswith("_")}

    @property
    def raster(self) -> RasterField | None:
        """The raster that it is, or one on whose cells it lies."""
        function = self.function.first if isinstance(self.function, RasterStack) else self.function
        return function if isinstance(function, RasterField) else None

    @property
    def unit(self) -> str:
        return self.raster.unit if self.raster else ""

    def radii(self, scale: float) -> tuple[float, float]:
        """Return a length on the ground in rows and in columns."""
        assert self.per_unit is not None
        rows, columns = scale * np.hypot(*(self.per_unit / self.unit_lengths).T)
        return float(rows), float(columns)

    def during(self, step: Step | None) -> "Covariate | None":
        """Return the covariate of one step; None if it is a stack that lacks it."""
        if step is None or not isinstance(self.function, RasterStack):
            return self
        band = self.function.at(step, self.total)
        return replace(self, function=band) if band else None

    def at_places(self, x: Floats, y: Floats) -> Floats:
        values = as_floats(self.function(x, y), spell("covariates"))
        if values.shape != x.shape or np.isinf(values).any():
            raise InputError(f"For each place, {self.name} must give one finite number or NaN.")
        return self._smoothed(x, y) + 0 * values if self._smoothed else values  # gaps stay gaps

    def at_stations(self, x: Floats, y: Floats, own: Floats | None = None) -> Floats:
        """Prefer the values that are given as `own`, and then those of stations at these places."""
        values = self.at_places(x, y)
        for better in (self.own(x, y) if self.own else None, own):
            values = values if better is None else np.where(np.isnan(better), values, better)
        return values

    def in_cells(self, x: Floats, y: Floats, cells: Footprints) -> Floats:
        """Return the mean over each cell, or the value at its centre if it is no larger."""
        if self.per_unit is None:
            return self.at_places(x, y)
        blocks = block_sizes(self.radii(self.scale or 0))
        crossed = np.hypot(*(self.per_unit / np.array(blocks)[:, None])) * cells.res
        parts = [min(math.ceil(each + 1 - _LARGER), _MOST_PARTS) or 1 for each in crossed]
        if max(parts) == 1:
            return self.at_places(x, y)
        means = self._means(cells.x.tobytes(), cells.y.tobytes(), cells.res, *parts)[cells.cell]
        return means + 0 * self.function(x, y) if self._smoothed else means

    @cached_property
    def _smoothed(self) -> RasterField | None:
        if not (self.scale and isinstance(self.function, RasterField)):
            return None
        return smoothed(self.function, self.radii(self.scale))

    @cached_property
    def _means(self) -> Callable[..., Floats]:
        """The means of a window's cells, which all the steps of a series ask for again."""
        field = self._smoothed or self.raster
        assert field is not None

        @lru_cache(_WINDOWS_KEPT)
        def means(x: bytes, y: bytes, res: tuple[float, float], *parts: int) -> Floats:
            return cell_means(field, np.frombuffer(x), np.frombuffer(y), res, parts).ravel()

        return means
