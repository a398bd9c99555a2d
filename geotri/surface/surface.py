"""The public `Surface`: arrays in, and values, gradients or a raster out."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from geotri import methods
from geotri.arrays import Floats, Offsets, as_floats, as_queries, require_finite
from geotri.errors import InputError, OptionError
from geotri.geometry.grid import Grid
from geotri.geometry.mesh.mesh import Mesh, mesh_from
from geotri.log import Log, silenced
from geotri.methods import Method
from geotri.options.declaration import given, pick
from geotri.options.docstrings import documented
from geotri.options.keywords import ModelKeywords
from geotri.options.reading import Missing
from geotri.options.surface import LINED, ModelOptions, SurfaceOptions
from geotri.points.points import Points, Schema
from geotri.points.source import Held
from geotri.surface.arrays import (
    ArrayKeywords,
    as_points,
    lines_without_codes,
    measured,
    opened_covariates,
)
from geotri.surface.fields import Fields
from geotri.surface.fitted import FittedSurface
from geotri.surface.model import Model
from geotri.threads import limit_threads

if TYPE_CHECKING:
    import xarray
    from matplotlib.axes import Axes

    from geotri.products.raster.raster import Raster


@documented(SurfaceOptions)
class Surface:
    """A surface through the points (x, y, z), by default on their convex hull.

    It can be pickled, and called from many threads at once.

    Parameters
    ----------
    x, y, z : array_like
        The data. Points whose z is NaN are left out, with a warning.
    method : str or Method, default 'auto'
        A text such as "bezier-like:alpha=0.5", or an object from `geotri.methods`.
    gradients : array_like, optional
        Known slopes (dz/dx, dz/dy), with shape (n, 2), for the cubic methods.
    geographic : bool, default False
        Whether x and y are longitude and latitude.
    breaklines, soft_breaklines : geometries, optional
        Lines that the surface follows, with a crease or smoothly: shapely geometries, or arrays of
        (x, y, z). Lines without z are draped on the points.
    flatten : geometries, optional
        Polygons that are exactly level: at their z, or else at a low percentile of their shore.
    centreline : geometry, optional
        The line of a channel, along and across which to interpolate: a shapely geometry, or an
        array of (x, y).
    covariates : list of callables or paths, optional
        Functions of x and y arrays that the values follow, or rasters in the CRS of the points.
    missing : number or str, or a list of them, optional
        The values that mean no data, besides the usual codes; "none" turns those off.
    faces : array_like, optional
        For the corners of a TIN, the number of each one's face. Three successive points with one
        number make a flat face, and there are no values outside the faces.
    contours : array_like, optional
        For points along contours, the number of each one's line; -1 for a spot height. Successive
        points with one number are joined.
    {options}

    Attributes
    ----------
    method : Method
        The method that was fitted; for "auto", the one that was chosen.
    notes : tuple of str
        What was merged or chosen.

    Examples
    --------
    >>> surface = geotri.Surface([0, 2, 0, 2], [0, 0, 2, 2], [10, 12, 14, 16])
    >>> surface([1, 3], 1)
    array([13., nan])
    """

    _name = "z"  # of the band that it is written as
    notes: tuple[str, ...]
    _unit = ""
    _crs: str | None = None
    _is_checked = False  # whether the points were checked when they were read
    _left_out: Offsets = np.empty(0, np.intp)  # the caller's points without a value

    @documented(ModelOptions)
    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike,
        method: str | Method = "auto",
        *,
        gradients: ArrayLike | None = None,
        geographic: bool = False,
        contours: ArrayLike | None = None,
        faces: ArrayLike | None = None,
        missing: Missing = None,
        **keywords: Unpack[ModelKeywords],
    ) -> None:
        keywords["covariates"] = opened_covariates(keywords.get("covariates"), None, missing)
        options = pick(SurfaceOptions, {**keywords, "method": method})
        points = replace(as_points(x, y, z, geographic, contours, faces), fields=(self._name,))
        with Log() as log:
            kept = slice(None) if self._is_checked else measured(points, missing)
            model = Model.of(lines_without_codes(options, points.z[kept], missing), method)
        slopes = None
        if gradients is not None:
            slopes = _as_gradients(gradients, points, model)[kept]
            require_finite(slopes, "gradients")
        with limit_threads(options.threads):
            data, (model,) = Fields.of(Held(points[kept]), model)
            self._adopt(model.surface(data, gradients=slopes), model)
        self.notes = (*log.notes, *self.notes)
        if not isinstance(kept, slice):
            self._left_out = np.flatnonzero(~kept)

    @classmethod
    def of(cls, fitted: FittedSurface, model: Model, name: str, schema: Schema) -> Surface:
        """Wrap a surface that the engine has fitted."""
        surface = cls.__new__(cls)
        surface._adopt(fitted, model)
        surface._name, surface._unit, surface._crs = name, schema.unit(name), schema.crs
        return surface

    @classmethod
    def from_points(
        cls, points: Points, method: str | Method = "auto", **options: Unpack[ArrayKeywords]
    ) -> Surface:
        """Fit a surface that remembers the name of its field and its CRS.

        Parameters
        ----------
        points : Points
            The data, with one field.
        method : str or Method, default 'auto'
            How to interpolate.
        **options
            The other options of `Surface`.

        Returns
        -------
        Surface

        Examples
        --------
        >>> points = geotri.read_points("sample_data/colorado_rain_1990.csv", field="annual")
        >>> geotri.Surface.from_points(points, "linear").method
        Linear()
        """
        if points.z.size != len(points):
            raise InputError(
                f"A surface has one field, but these points have {', '.join(points.fields)}. "
                "Read one of them, or let geotri.rasterize make a band of each."
            )
        options.setdefault("geographic", points.geographic)
        options.setdefault("contours", points.contours)
        options.setdefault("faces", points.faces)
        options["covariates"] = opened_covariates(options.get("covariates"), points.crs)
        surface = cls.__new__(cls)
        surface._name, surface._crs = points.fields[0], points.crs  # the name tells of the bounds
        surface._unit = points.schema.unit(points.fields[0])
        surface._is_checked = bool(points.origins.names) and "missing" not in options
        cls.__init__(surface, points.x, points.y, points.z.ravel(), method, **options)
        return surface

    def _adopt(self, fitted: FittedSurface, model: Model) -> None:
        self._model, self._threads = model, model.options.threads
        self._fitted, self.method, self.notes = fitted, fitted.method, fitted.notes

    def __repr__(self) -> str:
        return f"<Surface through {len(self._fitted.z):,} points by {self.method}>"

    @property
    def mesh(self) -> Mesh:
        """The triangulation. Inserting points into it leaves the surface as it is."""
        domain = self._fitted.domain.within_hull
        gaps = self._left_out - np.arange(len(self._left_out))
        (_, rows), (repeated, unused) = domain.ordering.distinct(), domain.ordering.repeated()
        if len(gaps):
            rows, unused = (
                each + gaps.searchsorted(each, "right").astype(np.int32) for each in (rows, unused)
            )
        count = len(domain.ordering.rows) + len(gaps)
        return mesh_from(domain.mesh, rows, count, domain.space, [(repeated, unused)])

    def facets(self) -> Floats:
        """Return the TIN, without the triangles that `max_edge` leaves out.

        Returns
        -------
        ndarray of shape (m, 3, 3)
            The corners of each triangle, as (x, y, z).

        Examples
        --------
        >>> geotri.Surface([0, 2, 0, 2], [0, 0, 2, 2], [10, 12, 14, 16]).facets().shape
        (2, 3, 3)
        """
        return self._fitted.facets()

    @property
    def creases(self) -> int:
        """The number of edges that gave up smoothness, to stay in bounds or free of spikes."""
        return self._fitted.interpolant.creases

    @overload
    def __call__(self, x: ArrayLike, y: ArrayLike, *, error: Literal[False] = False) -> Floats: ...
    @overload
    def __call__(
        self, x: ArrayLike, y: ArrayLike, *, error: Literal[True]
    ) -> tuple[Floats, Floats]: ...
    def __call__(
        self, x: ArrayLike, y: ArrayLike, *, error: bool = False
    ) -> Floats | tuple[Floats, Floats]:
        """Return the values at some places.

        Parameters
        ----------
        x, y : array_like
            The places, in shapes that broadcast.
        error : bool, default False
            Whether to return a pair: the values, and what `error` gives.

        Returns
        -------
        ndarray
            The values, in the broadcast shape; NaN where the surface has none.
        """
        xs, ys, shape = as_queries(x, y)
        with limit_threads(self._threads):
            values = self._fitted.values_at(xs, ys).reshape(shape)
        return (values, self.error(x, y)) if error else values

    def gradient(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """Return the slopes at some places, from the surface's own formula.

        Parameters
        ----------
        x, y : array_like
            The places, in shapes that broadcast.

        Returns
        -------
        east, north : ndarray
            dz/dx and dz/dy, in the broadcast shape.

        Examples
        --------
        >>> geotri.Surface([0, 2, 0, 2], [0, 0, 2, 2], [10, 12, 14, 16]).gradient([1], [1])
        (array([1.]), array([2.]))
        """
        xs, ys, shape = as_queries(x, y)
        with limit_threads(self._threads):
            slopes = self._fitted.gradients_at(xs, ys).reshape(*shape, 2)
        return slopes[..., 0], slopes[..., 1]

    def error(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return the expected root mean square error of the values at some places.

        The first call fits the surface ten times more, each time without a tenth of the points.

        Parameters
        ----------
        x, y : array_like
            The places, in shapes that broadcast.

        Returns
        -------
        ndarray
            The errors, in the units of the values; NaN where the surface has none.

        Examples
        --------
        >>> rain = geotri.read_points("sample_data/colorado_rain_1990.csv", field="annual")
        >>> plains, mountains = geotri.Surface.from_points(rain).error([-103, -107], 38)
        >>> bool(plains < mountains)
        True
        """
        xs, ys, shape = as_queries(x, y)
        with limit_threads(self._threads):
            return self._error.values_at(xs, ys).reshape(shape)

    @cached_property
    def _error(self) -> FittedSurface:
        from geotri.surface.error import error_of

        return error_of(self._fitted, self._model)

    def rasterize(
        self, grid: Grid, *, dtype: DTypeLike = "float32", nodata: float | None = None
    ) -> NDArray[np.generic]:
        """Return the values at the cell centres of a grid.

        Parameters
        ----------
        grid : Grid
            The cells.
        dtype : data type, default 'float32'
            The type of the result.
        nodata : float, optional
            The value of empty cells. By default NaN, or an extreme of an integer `dtype`.

        Returns
        -------
        ndarray of shape (height, width)
            The cells, north up.

        Examples
        --------
        >>> surface = geotri.Surface([0, 2, 0, 2], [0, 0, 2, 2], [10, 12, 14, 16])
        >>> surface.rasterize(geotri.Grid.from_bounds((0, 0, 2, 2), res=1)).tolist()
        [[13.5, 14.5], [11.5, 12.5]]
        """
        with silenced():  # a window of a larger map may well be empty
            return self.raster(grid, dtype, nodata).as_array()[0]

    def to_xarray(
        self, grid: Grid | xarray.DataArray, *, dtype: DTypeLike = "float32"
    ) -> xarray.DataArray:
        """Return the raster as a DataArray with the grid's CRS, as rioxarray expects it.

        Parameters
        ----------
        grid : Grid or DataArray
            The cells. Those of a DataArray keep their names and coordinates.
        dtype : data type, default 'float32'
            The type of the result.

        Returns
        -------
        xarray.DataArray

        Examples
        --------
        >>> surface = geotri.Surface([0, 2, 0, 2], [0, 0, 2, 2], [10, 12, 14, 16])
        >>> surface.to_xarray(geotri.Grid.from_bounds((0, 0, 2, 2), res=1)).dims
        ('y', 'x')
        """
        from geotri.write.dataarray import on_axes_of, to_dataarray

        cells = grid if isinstance(grid, Grid) else Grid.from_raster(grid)
        return on_axes_of(grid, to_dataarray(self.raster(cells, dtype, None)))

    def plot(self, ax: Axes | None = None, *, error: bool = False) -> Axes:
        """Draw a map with the points, as `preview` does, and return its axes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure of pyplot's.
        error : bool, default False
            Whether to draw the expected error in place of the values.
        """
        from geotri.write.preview.raster import draw_surface

        with limit_threads(self._threads):
            drawn, product = (self._error, "error") if error else (self._fitted, "value")
            return draw_surface(ax, drawn, self._fitted.observations(), self._schema, product)

    @property
    def _schema(self) -> Schema:
        geographic, units = self._fitted.domain.space.geographic, ((self._name, self._unit),)
        return Schema((self._name,), self._crs, geographic, units=units)

    def raster(
        self, grid: Grid, dtype: DTypeLike, nodata: float | None, threads: int | None = None
    ) -> Raster:
        """Plan the blocks of a raster, by default on the threads that the surface was made with."""
        from geotri.products.raster.make import raster_of_surface

        return raster_of_surface(
            self._fitted, self._schema, grid, dtype, nodata, threads or self._threads
        )


def _as_gradients(gradients: ArrayLike, points: Points, model: Model) -> Floats:
    if not model.method.takes_gradients:
        able = methods.methods_that(lambda each: each.takes_gradients)
        raise OptionError(f"{model.method.name} cannot use gradients. These methods can: {able}.")
    others = [each.name for each in given(model.options)]
    if points.contours is not None:
        others.append("contours")
    for name in (*LINED, "extrapolate", "covariates", "transform", "wet", "contours"):
        if name in others:
            raise OptionError(f"Give either gradients or {name}, not both.")
    slopes = as_floats(gradients, "gradients")
    if slopes.shape != (len(points), 2):
        raise InputError(f"gradients must have shape ({len(points)}, 2), not {slopes.shape}.")
    return slopes
