"""A surface through scattered values."""

from __future__ import annotations

import math
from collections.abc import Callable
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from geotri import methods
from geotri.arrays import Floats, as_columns, as_floats, as_queries, require_finite
from geotri.cells import CellType
from geotri.errors import InputError, OptionError, count, warn
from geotri.grid import MAX_CELLS, Grid, Window, check_size, windows
from geotri.layout import Layout
from geotri.mesh import Mesh
from geotri.methods.base import Method, Nodes
from geotri.ordering import check_duplicate_rule
from geotri.plane import Plane
from geotri.threads import for_ranges, in_parallel, limit_threads
from geotri.triangulation import Samples

if TYPE_CHECKING:
    import xarray

    from geotri.points import Points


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
        threads: How many threads to use, now and later; by default, one for each core.

    Attributes:
        method: The method that was fitted; for "auto", the one that was chosen.
        notes: What was merged or chosen.
    """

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
        threads: int | None = None,
    ) -> None:
        method = methods.parse(method)
        check_options(lower, upper, max_edge, duplicates)
        xs, ys, zs = as_columns(x=x, y=y, z=z)
        slopes = None if gradients is None else _as_gradients(gradients, len(zs), method)
        self._count, self._kept = len(zs), None
        if not np.isfinite(zs).all():
            require_finite(np.where(np.isnan(zs), 0, zs), "z")
            self._kept = kept = np.flatnonzero(~np.isnan(zs)).astype(np.int32)
            warn(f"Left out {count(len(zs) - len(kept), 'point')} whose z is NaN.")
            xs, ys, zs, slopes = (
                xs[kept],
                ys[kept],
                zs[kept],
                slopes if slopes is None else slopes[kept],
            )
        require_finite(xs, "x")
        require_finite(ys, "y")
        self._threads = threads
        with limit_threads(threads):
            layout = Layout(xs, ys, Plane.around(xs, ys, geographic), max_edge)
            layout.require_cover()
            self._fit(layout, zs, method, lower, upper, duplicates, slopes)
        layout.mesh.forget_rings()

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
        return cls(points.x, points.y, points.z.ravel(), method, **options)

    @classmethod
    def _on(cls, layout: Layout, z: Floats, *options: Any) -> Surface:
        """The surface on a layout that others may share. The options are those of `_fit`."""
        self = cls.__new__(cls)
        self._count, self._kept, self._threads = len(z), None, None
        self._fit(layout, z, *options)
        return self

    def _fit(
        self,
        layout: Layout,
        z: Floats,
        method: Method,
        lower: float | None,
        upper: float | None,
        duplicates: str,
        gradients: Floats | None = None,
    ) -> None:
        self._layout = layout
        self._lower = -math.inf if lower is None else lower
        self._upper = math.inf if upper is None else upper
        _check_within(z, self._lower, self._upper)
        z = layout.ordering.merge(z, duplicates)
        if gradients is not None:
            require_finite(gradients, "gradients")
            rule = duplicates if duplicates in ("first", "last") else "mean"
            east, north = (layout.ordering.merge(each, rule) for each in gradients.T)
            gradients = np.column_stack([east / layout.plane.scale, north])
        nodes = Nodes(layout.mesh, z, gradients, self._lower, self._upper)
        self.method = method._resolve(nodes)
        self._interpolant = self.method._fit(nodes)
        self.notes: tuple[str, ...] = ()
        if repeats := layout.ordering.repeats:
            self.notes += (
                f"Merged {count(repeats, 'duplicate point')}, keeping the {duplicates}.",
            )
        if self.method is not method:
            self.notes += (f"Chose the method {self.method}",)

    def __repr__(self) -> str:
        return f"<Surface through {len(self._layout.mesh.xy):,} points by {self.method}>"

    @property
    def mesh(self) -> Mesh:
        """The triangulation. Inserting points into it leaves the surface as it is."""
        layout = self._layout
        rows = layout.rows if self._kept is None else self._kept[layout.rows]
        return Mesh._of(layout.mesh, rows, self._count, layout.plane)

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
        cells = CellType.of(dtype, nodata)
        check_size(grid, max_cells=MAX_CELLS)
        self._interpolant.check_cost(grid.width * grid.height)
        raster, x, y = np.empty(grid.shape, cells.dtype), grid.x, grid.y

        def fill(window: Window) -> None:
            columns, rows = x[window.columns], y[window.rows]
            samples, cell = self._layout.scan(columns, rows)
            raster[window] = cells.block(self._values(samples), cell, (len(rows), len(columns)))

        for _ in in_parallel(fill, windows(grid), self._threads):
            pass
        return raster

    def to_xarray(self, grid: Grid, *, dtype: DTypeLike = "float32") -> xarray.DataArray:
        """Return the raster as a DataArray with the grid's CRS, as rioxarray expects it."""
        from geotri.io.dataarray import to_dataarray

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
            samples, index = self._layout.locate(xs[first:stop], ys[first:stop])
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
        slopes[:, 0] *= self._layout.plane.scale
        return slopes


def check_options(
    lower: float | None, upper: float | None, max_edge: float | None, duplicates: str
) -> None:
    for name, value in (("--lower", lower), ("--upper", upper), ("--max-edge", max_edge)):
        if value is not None and (not isinstance(value, Real) or math.isnan(value)):
            raise OptionError(f"{name} must be a number, not {value!r}.")
    if lower is not None and upper is not None and lower > upper:
        raise OptionError(f"--lower ({lower:g}) is above --upper ({upper:g}).")
    if max_edge is not None and max_edge <= 0:
        raise OptionError(f"--max-edge must be above 0, not {max_edge:g}.")
    check_duplicate_rule(duplicates)


def _check_within(z: Floats, lower: float, upper: float) -> None:
    for option, side, bound, outside in (
        ("--lower", "below", lower, np.less),
        ("--upper", "above", upper, np.greater),
    ):
        if math.isfinite(bound) and len(strays := z[outside(z, bound)]):
            raise InputError(
                f"The data has {count(len(strays), 'value')} {side} {option} {bound:g}, such as "
                f"{strays[0]:g}. Change the bound, or declare a sentinel with --missing."
            )


def _as_gradients(gradients: ArrayLike, points: int, method: Method) -> Floats:
    if not method._takes_gradients:
        able = ", ".join(name for name, each in methods.METHODS.items() if each._takes_gradients)
        raise OptionError(f"{method.name} cannot use gradients. These methods can: {able}.")
    slopes = as_floats(gradients, "gradients")
    if slopes.shape != (points, 2):
        raise InputError(f"gradients must have shape ({points}, 2), not {slopes.shape}.")
    return slopes
