"""The public `Job`: from points to finished blocks, for any reader and any writer."""

from dataclasses import dataclass, replace
from functools import cached_property

from geotri.errors import OptionError, spell
from geotri.log import Log, silenced
from geotri.options.declaration import given
from geotri.options.docstrings import as_call, documented
from geotri.options.grid import FROM_GRADIENT, GridOptions
from geotri.options.refusals import accepting
from geotri.options.surface import SurfaceOptions
from geotri.points.points import Points
from geotri.points.source import Held
from geotri.products.raster.make import raster_of
from geotri.products.raster.plan import check_plan
from geotri.products.raster.raster import Raster
from geotri.surface.arrays import lines_without_codes
from geotri.surface.fields import Fields
from geotri.surface.model import Model
from geotri.surface.surface import Surface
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
    measures : optional
        The directions, units and scale of the map. The commands take them from the CRS.
    {options}

    Examples
    --------
    >>> points = geotri.Points.from_columns([0, 9, 0], [0, 0, 9], {"z": [1, 2, 3]}, crs=32616)
    >>> geotri.Job(res=1).raster(points).grid.shape
    (9, 9)
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        self.model  # noqa: B018 (checks the method and the lines)
        check_plan(self)
        if not (self.above is None or callable(self.above)):
            raise OptionError(f"Here, {spell('above')} must be a function of x and y.")

    def __repr__(self) -> str:
        return as_call("Job", {each.name: getattr(self, each.name) for each in given(self)})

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
        job, source = self._for(points)
        if self.product in FROM_GRADIENT and points.crs and not self.measures:
            from geotri.read.crs import measures_of

            job = replace(job, measures=measures_of(points.crs, points.crs))
        with accepting(self.accept):
            return raster_of(source, job.model, job)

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
        if self.per_cell not in (None, "none"):
            raise OptionError(f"{spell('per_cell')} is for rasters, not for surfaces.")
        with Log(), limit_threads(self.threads), accepting(self.accept):
            job, source = self._for(points)
            fields = Fields.of(source, job.model)
            fitted = {field: each for group in fields.surfaces() for field, each in group.items()}
        return {
            name: Surface.of(fitted[field], fields.models[field], name, points.schema)
            for field, name in enumerate(points.fields)
            if field in fitted
        }

    def _for(self, points: Points) -> tuple["Job", Held]:
        """Return the job with no codes among its lines' heights, and points that tell of those."""
        with silenced() as log:
            job = lines_without_codes(self, points.z, None)
        return job, Held(replace(points, notes=(*points.notes, *log.notes)))

    @cached_property
    def model(self) -> Model:
        """The method and the stages that the options ask for."""
        return Model.of(self, self.method, self.above)
