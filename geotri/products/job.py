"""The public `Job`: from points to finished blocks, for any reader and any writer."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from geotri.errors import OptionError, spell
from geotri.options.docstrings import documented
from geotri.options.grid import GridOptions, statistic_of
from geotri.options.surface import SurfaceOptions
from geotri.points.outline import Outline
from geotri.points.points import Points
from geotri.products.raster.plan import Coverage, check_plan, plan
from geotri.products.raster.raster import BandGroup, Raster
from geotri.surface.fields import fit_fields
from geotri.surface.model import Fitter
from geotri.surface.repeats import warning_once
from geotri.surface.stages.above import Heights
from geotri.surface.surface import Surface, as_surface
from geotri.threads import limit_threads


@documented(SurfaceOptions, GridOptions)
@dataclass(frozen=True, kw_only=True, eq=False)
class Job(GridOptions, SurfaceOptions):
    """The options of a raster, checked at once. A job needs NumPy alone.

    Parameters
    ----------
    mask, breaklines, soft_breaklines, flatten : geometries, optional
        As for `rasterize`, but never files, and in the CRS of the points.
    covariates : list of callables, optional
        Functions of x and y arrays.
    above : callable, optional
        The height of the ground, as a function of x and y arrays, such as a `Surface`.
    like : Grid, optional
        The grid to fill.
    {options}

    Examples
    --------
    >>> points = geotri.Points.from_columns([0, 9, 0], [0, 0, 9], {"z": [1, 2, 3]}, crs=32616)
    >>> geotri.Job(res=1, lower=0).raster(points).grid.shape
    (9, 9)
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        self._fitter  # noqa: B018 (checks the method and the lines)
        check_plan(self)
        if not (self.above is None or callable(self.above)):
            raise OptionError(f"Here, {spell('above')} must be a function of x and y.")

    def raster(self, points: Points) -> Raster:
        """Plan a band for each field. The work is done as the raster's blocks are taken.

        Parameters
        ----------
        points : Points
            The data.

        Returns
        -------
        Raster
        """
        points = self._heights(points)
        if statistic_of(self):
            from geotri.products.raster.per_cell import cell_raster

            with limit_threads(self.threads):
                return cell_raster(self, self._fitter, lambda: [points], points.geographic)
        notes = list(points.notes)
        renderer = plan(self, Coverage.of(Outline.of(points), self._fitter), notes)

        def groups() -> Iterator[BandGroup]:
            derive = None
            if self.product == "error":
                from geotri.surface import error

                derive = error.error_of
            for surfaces in fit_fields(points, self._fitter, derive):
                yield BandGroup.of(surfaces, renderer, self.threads)
                surfaces.clear()  # before the next ones are fitted

        return Raster(renderer, points.fields, notes, groups)

    def surfaces(self, points: Points) -> dict[str, Surface]:
        """Fit a surface to each field. One with too few values is left out, with a warning.

        Parameters
        ----------
        points : Points
            The data.

        Returns
        -------
        dict of str to Surface
            The surfaces, by the names of their fields.
        """
        if self.per_cell is not None:
            raise OptionError(f"{spell('per_cell')} is for rasters, not for surfaces.")
        groups = warning_once(fit_fields(self._heights(points), self._fitter))
        fitted = {field: surface for group in groups for field, surface in group.items()}
        return {
            name: as_surface(fitted[field], self._fitter, name, points.crs)
            for field, name in enumerate(points.fields)
            if field in fitted
        }

    @cached_property
    def _fitter(self) -> Fitter:
        return Fitter.of(self)

    def _heights(self, points: Points) -> Points:
        if self.above is None:
            return points
        with limit_threads(self.threads):
            return Heights(self.above, self._fitter.lower, self._fitter.upper).of_all(points)
