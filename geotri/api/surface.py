"""A surface through scattered values."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from geotri import methods
from geotri.arrays import Flags, Floats, Offsets, as_columns, as_floats, as_queries, require_finite
from geotri.errors import InputError, OptionError, count, warn
from geotri.geometry.grid import Grid, Window, check_size, in_crs, windows
from geotri.geometry.hilbert import DuplicateError
from geotri.geometry.mesh import Mesh
from geotri.geometry.triangulation import Samples
from geotri.methods.base import Method
from geotri.model.fitter import Fitter, MeshedData
from geotri.raster.cell_type import CellType
from geotri.raster.raster import BlockRenderer
from geotri.threads import for_ranges, in_parallel, limit_threads

if TYPE_CHECKING:
    import xarray

    from geotri.data.points import Points


class Surface:
    """A surface through the points (x, y, z), defined on their convex hull.

    It can be pickled, and called from many threads at once.

    Args:
        x, y, z: The data. Points whose z is NaN are left out, with a warning.
        method: A text such as "bezier-like:alpha=0.5", or an object from `geotri.methods`.
        gradients: Known slopes (dz/dx, dz/dy), with shape (n, 2), for the cubic methods.
        lower, upper: Bounds that the surface stays within.
        max_edge: Triangles with a longer edge get no values. Metres, if `geographic`.
        duplicates: How values at one position merge: mean, min, max, first, last or error.
        geographic: Whether x and y are longitude and latitude.
        breaklines: Lines that the surface follows, and whose two sides may slope differently:
            shapely geometries, or arrays of (x, y, z). Lines without z are draped on the points.
        soft_breaklines: Lines that it follows and stays smooth across.
        contours: For points along contours, the number of each one's line; -1 for a spot height.
            Successive points with one number are joined.
        threads: How many threads to use, now and later; by default, one for each core.

    Attributes:
        method: The method that was fitted; for "auto", the one that was chosen.
        notes: What was merged or chosen.
    """

    _name = "z"  # of the band that it is written as
    _crs: str | None = None
    _threads: int | None = None
    _left_out: Offsets = np.empty(0, np.intp)  # the caller's points without a value

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike,
        method: str | Method = "goodman-said",
        *,
        gradients: ArrayLike | None = None,
        lower: float | None = None,
        upper: float | None = None,
        max_edge: float | None = None,
        duplicates: str = "mean",
        geographic: bool = False,
        breaklines: Any = None,
        soft_breaklines: Any = None,
        contours: ArrayLike | None = None,
        threads: int | None = None,
    ) -> None:
        fitter = Fitter.checked(
            method, lower, upper, max_edge, duplicates, breaklines, soft_breaklines
        )
        xs, ys, zs = as_columns(x=x, y=y, z=z)
        slopes = None if gradients is None else _as_gradients(gradients, len(zs), fitter)
        line = (
            None
            if contours is None
            else as_columns(z=zs.reshape(np.shape(z)), contours=contours)[1]
        )
        kept = _with_values(xs, ys, zs)
        if slopes is not None:
            slopes = slopes[kept]
            require_finite(slopes, "gradients")
        line = None if line is None else line[kept]
        with limit_threads(threads):
            try:
                meshed = fitter.prepare(xs[kept], ys[kept], zs[kept], geographic, line, slopes)
            except DuplicateError as error:
                raise error.among(np.arange(len(zs))[kept]) from None
            self._fit(fitter, meshed)
        self._threads = threads
        if not isinstance(kept, slice):
            self._left_out = np.flatnonzero(~kept)

    @classmethod
    def from_points(
        cls, points: Points, method: str | Method = "goodman-said", **options: Any
    ) -> Surface:
        """The surface through `points`, which have one field. It takes the options of `Surface`."""
        if points.z.size != len(points):
            raise InputError(
                f"A surface has one field, but these points have {', '.join(points.fields)}. "
                "Read one of them, or let geotri.rasterize make a band of each."
            )
        options.setdefault("geographic", points.geographic)
        options.setdefault("contours", points.contours)
        surface = cls(points.x, points.y, points.z.ravel(), method, **options)
        surface._name, surface._crs = points.fields[0], points.crs
        return surface

    @classmethod
    def _of(cls, fitter: Fitter, meshed: MeshedData) -> Surface:
        self = cls.__new__(cls)
        self._fit(fitter, meshed)
        return self

    def _fit(self, fitter: Fitter, meshed: MeshedData) -> None:
        domain, nodes, notes, _ = meshed
        self._domain, self._z, self._lower, self._upper = domain, nodes.z, nodes.lower, nodes.upper
        self.method = fitter.method._resolve(nodes)
        self._interpolant = self.method._fit(nodes)
        domain.mesh.forget_rings()
        chosen = () if self.method is fitter.method else (f"Chose the method {self.method}",)
        self.notes = notes + chosen

    def __repr__(self) -> str:
        return f"<Surface through {len(self._layout.mesh.xy):,} points by {self.method}>"

    @property
    def mesh(self) -> Mesh:
        """The triangulation. Inserting points into it leaves the surface as it is."""
        domain, gaps = self._domain, self._left_out - np.arange(len(self._left_out))
        (_, rows), (repeated, unused) = domain.ordering.distinct(), domain.ordering.repeated()
        if len(gaps):
            rows, unused = (
                each + gaps.searchsorted(each, "right").astype(np.int32) for each in (rows, unused)
            )
        count = len(domain.ordering.rows) + len(gaps)
        return Mesh._of(domain.mesh, rows, count, domain.projection, [(repeated, unused)])

    def facets(self) -> Floats:
        """Return the TIN: (m, 3, 3) corners as (x, y, z), without what `max_edge` leaves out."""
        mesh = self._domain.mesh
        xyz = np.column_stack([self._domain.projection.to_map(mesh.xy), self._z])
        return xyz[mesh.corners[self._domain.locator.kept]]

    @property
    def creases(self) -> int:
        """How many edges gave up smoothness to keep the surface in bounds or free of spikes."""
        return self._interpolant.creases

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return the values at (x, y), in their broadcast shape; NaN outside the hull."""
        return self._query(x, y, self._values, ())

    def gradient(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """Return (dz/dx, dz/dy) at (x, y), from the surface's own formula."""
        slopes = self._query(x, y, self._gradients, (2,))
        return slopes[..., 0], slopes[..., 1]

    def rasterize(
        self, grid: Grid, *, dtype: DTypeLike = "float32", nodata: float | None = None
    ) -> NDArray[Any]:
        """Return the values at the cell centres, with shape (height, width) and north up.

        Cells outside the hull are `nodata`: by default NaN, or an extreme of an integer `dtype`.
        """
        renderer = BlockRenderer(in_crs(grid, self._crs), CellType.of(dtype, nodata))
        check_size(grid)
        self._interpolant.check_cost(grid.width * grid.height)
        raster = np.empty(grid.shape, renderer.cells.dtype)

        def fill(window: Window) -> None:
            ((raster[window], _),) = renderer.render([self], window)

        for _ in in_parallel(fill, windows(grid), self._threads):
            pass
        return raster

    def to_xarray(self, grid: Grid, *, dtype: DTypeLike = "float32") -> xarray.DataArray:
        """Return the raster as a DataArray with the grid's CRS, as rioxarray expects it."""
        from geotri.io.write.dataarray import to_dataarray

        return to_dataarray(self, grid, dtype)

    def _query(
        self,
        x: ArrayLike,
        y: ArrayLike,
        evaluate: Callable[[Samples], Floats],
        item: tuple[int, ...],
    ) -> Floats:
        xs, ys, shape = as_queries(x, y)
        self._interpolant.check_cost(len(xs))
        result = np.full((len(xs), *item), np.nan)

        def fill(first: int, stop: int) -> None:
            samples, index = self._domain.locate(xs[first:stop], ys[first:stop])
            result[first + index] = evaluate(samples)

        with limit_threads(self._threads):
            for_ranges(fill, len(xs))
        return result.reshape(shape + item)

    @property
    def _bounded(self) -> bool:
        return math.isfinite(self._lower) or math.isfinite(self._upper)

    def _values(self, at: Samples) -> Floats:
        if not len(at.x):
            return np.empty(0)
        values = self._interpolant.values(at)
        return values.clip(self._lower, self._upper, out=values) if self._bounded else values

    def _gradients(self, at: Samples) -> Floats:
        if not len(at.x):
            return np.empty((0, 2))
        slopes = self._interpolant.gradients(at)
        if self._bounded:
            values = self._interpolant.values(at)
            slopes[(values < self._lower) | (values > self._upper)] = 0
        slopes[:, 0] *= self._domain.projection.scale
        return slopes


def _with_values(x: Floats, y: Floats, z: Floats) -> Flags | slice:
    """Select the points whose z is not NaN, and refuse any that are not finite."""
    if np.isfinite(z).all():
        require_finite(x, "x")
        require_finite(y, "y")
        return slice(None)
    kept = ~np.isnan(z)
    for name, values in (("x", x), ("y", y), ("z", z)):
        require_finite(np.where(kept, values, 0), name)
    warn(f"Left out {count(int((~kept).sum()), 'point')} whose z is NaN.")
    return kept


def _as_gradients(gradients: ArrayLike, points: int, fitter: Fitter) -> Floats:
    if not fitter.method._takes_gradients:
        able = ", ".join(name for name, each in methods.METHODS.items() if each._takes_gradients)
        raise OptionError(f"{fitter.method.name} cannot use gradients. These methods can: {able}.")
    if len(fitter.lines):
        raise OptionError("Give either gradients or breaklines, not both.")
    slopes = as_floats(gradients, "gradients")
    if slopes.shape != (points, 2):
        raise InputError(f"gradients must have shape ({points}, 2), not {slopes.shape}.")
    return slopes
