"""From points to finished blocks: the part of the work that every front end shares."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from geotri.api.bands import fit_fields, paint_fields
from geotri.api.surface import Surface
from geotri.arrays import Bounds, Extent, Floats
from geotri.data.points import Points
from geotri.errors import InputError, OptionError, warn
from geotri.geometry.grid import (
    MAX_CELLS,
    Grid,
    check_bounds,
    check_dimensions,
    check_res,
    check_size,
    in_crs,
    round_size,
)
from geotri.geometry.mask import Mask
from geotri.geometry.projection import LocalProjection
from geotri.geometry.triangulation import TooFewPoints
from geotri.methods import Method
from geotri.model.fitter import Fitter
from geotri.raster.cell_type import CellType
from geotri.raster.products import PRODUCTS
from geotri.raster.raster import BandReport, BlockRenderer, Raster, Report
from geotri.threads import check_threads

_FEWEST_DEFAULT_CELLS = 500  # along the longer side, so that a few gauges give a smooth map


@dataclass(frozen=True, kw_only=True, eq=False)
class Job:
    """The options of a raster, checked at once. They are those of `geotri grid`.

    `mask`, `breaklines` and `soft_breaklines` are geometries, `like` is a `Grid`, and all are in
    the CRS of the points. A job needs NumPy alone.
    """

    method: str | Method = "goodman-said"
    duplicates: str = "mean"
    lower: float | None = None
    upper: float | None = None
    max_edge: float | None = None
    mask: Any = None
    breaklines: Any = None
    soft_breaklines: Any = None
    product: str = "value"
    z_factor: float | None = None
    res: float | Sequence[float] | None = None
    dimensions: Sequence[int] | None = None
    like: Grid | None = None
    bounds: Sequence[float] | None = None
    max_cells: int = MAX_CELLS
    dtype: DTypeLike | None = None
    nodata: float | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        self._fitter  # noqa: B018 (checks the surface's options)
        check_threads(self.threads)
        if self.product not in PRODUCTS:
            raise OptionError(
                f"--product must be one of {', '.join(PRODUCTS)}, not {self.product!r}."
            )
        if self.z_factor is not None:
            if not isinstance(self.z_factor, Real) or not 0 < self.z_factor < math.inf:
                raise OptionError(f"--z-factor must be a number above 0, not {self.z_factor!r}.")
            if self.product == "value":
                raise OptionError("--z-factor needs --product slope, aspect or hillshade.")
        if not isinstance(self.max_cells, Real) or not self.max_cells >= 1:
            raise OptionError(f"--max-cells must be 1 or more, not {self.max_cells!r}.")
        if not isinstance(self.like, Grid | None):
            raise OptionError("A job takes a Grid for like. Grid.from_raster makes one.")
        self._cell_type()
        for first, second in [
            ("res", "dimensions"),
            *(("like", other) for other in ("res", "dimensions", "bounds")),
        ]:
            if getattr(self, first) is not None and getattr(self, second) is not None:
                raise OptionError(f"Give either --{first} or --{second}, not both.")
        for value, check in [
            (self.res, check_res),
            (self.dimensions, check_dimensions),
            (self.bounds, check_bounds),
        ]:
            if value is not None:
                check(value)
        if (
            self.like
            or self.dimensions is not None
            or not (self.bounds is None or self.res is None)
        ):
            check_size(self._grid((0, 0, 1, 1), 1, None, []), max_cells=self.max_cells)

    def raster(self, points: Points) -> Raster:
        """Plan a band for each field of `points`. The work is done as its blocks are taken."""
        ends = self._fitter.lines.ends[~self._fitter.lines.is_draped].reshape(-1, 3)
        if len(points) + len(ends) < 3:
            raise TooFewPoints.only(len(points))
        projection = LocalProjection.around(points.x, points.y, points.geographic)
        x, y = (
            np.append(_range(projection.unwrap(points.x)), projection.unwrap(ends[:, 0])),
            np.append(_range(points.y), ends[:, 1]),
        )
        (left, right), (bottom, top) = _range(x), _range(y)
        report, renderer = self._plan(
            (left, bottom, right, top),
            len(points),
            points.fields,
            points.crs,
            points.geographic,
            points.notes,
        )
        source = partial(paint_fields, points, self._fitter, renderer, report, self.threads)
        return Raster(report, renderer.cells, source)

    def surfaces(self, points: Points) -> dict[str, Surface]:
        """Fit a surface to each field of `points`. One with too few values is left out."""
        groups = fit_fields(points, self._fitter, self.threads)
        fitted = {band: surface for group in groups for band, surface in group.items()}
        for band, surface in fitted.items():
            surface._name, surface._crs = points.fields[band], points.crs
            surface._threads = self.threads
        return {points.fields[band]: fitted[band] for band in sorted(fitted)}

    @cached_property
    def _fitter(self) -> Fitter:
        lines = self.breaklines, self.soft_breaklines
        return Fitter.checked(
            self.method, self.lower, self.upper, self.max_edge, self.duplicates, *lines
        )

    def _plan(
        self,
        extent: Bounds,
        points: int,
        fields: Sequence[str],
        crs: str | None,
        geographic: bool,
        notes: Sequence[str],
    ) -> tuple[Report, BlockRenderer]:
        """Settle the grid for so many points within `extent`."""
        notes = list(notes)
        if extent[:2] == extent[2:]:
            raise TooFewPoints.only(1)
        if extent[0] == extent[2] or extent[1] == extent[3]:
            raise TooFewPoints.in_line(points)
        grid = self._grid(extent, points, crs, notes)
        check_size(grid, len(fields), self.max_cells)
        if not Mask(_box(extent), geographic).overlaps(*grid.bounds):
            raise InputError(
                f"The grid ({_text(grid.bounds)}) misses the points ({_text(extent)}). "
                "Is it in another CRS?"
            )
        mask = None if self.mask is None else Mask(self.mask, geographic)
        if mask and not mask.overlaps(*extent):
            raise InputError(
                f"--mask ({_text(mask.bounds)}) misses the points ({_text(extent)}). "
                "Is it in another CRS?"
            )
        if grid.crs is None:
            warn("The points have no CRS, so the raster has none. Give it with --src-crs.")
        if self.z_factor not in (None, 1):
            notes.append(f"Took a unit of height as {self.z_factor:.6g} of length (--z-factor).")
        bands = tuple(BandReport(name=name) for name in fields)
        report = Report(grid=grid, bands=bands, product=self.product, notes=notes)
        return report, BlockRenderer(
            grid, self._cell_type(), self.product, mask, self.z_factor or 1.0
        )

    def _cell_type(self) -> CellType:
        if self.dtype is None and self.product == "hillshade":  # as gdaldem stores it
            return CellType.of("uint8", self.nodata or 0)
        return CellType.of("float32" if self.dtype is None else self.dtype, self.nodata)

    def _grid(self, extent: Bounds, points: int, crs: str | None, notes: list[str]) -> Grid:
        if self.like:
            return in_crs(self.like, crs)
        left, bottom, right, top = bounds = Extent(extent) if self.bounds is None else self.bounds
        if self.dimensions is not None:
            width, height = self.dimensions
            size = (right - left) / width, (top - bottom) / height
            return Grid(left=left, top=top, res=size, width=width, height=height, crs=crs)
        res = self.res
        if res is None:
            res, spacing = _default_res(extent, points)
            notes.append(
                f"Chose cells of {res:g}, for points about {spacing:,.10g} apart; --res sets them."
            )
        return Grid.from_bounds(bounds, res=res, crs=crs)


def _default_res(extent: Bounds, points: int) -> tuple[float, float]:
    """Return a round cell size, and the mean spacing of the points that it comes from."""
    width, height = extent[2] - extent[0], extent[3] - extent[1]
    longest = max(width, height)
    spacing = max(math.sqrt(width * height / points), longest / points)
    return round_size(min(spacing / 2, longest / _FEWEST_DEFAULT_CELLS)), float(f"{spacing:.2g}")


def _range(values: Floats) -> tuple[float, ...]:
    return (float(values.min()), float(values.max())) if len(values) else ()


def _box(bounds: Bounds) -> list[tuple[float, float]]:
    left, bottom, right, top = bounds
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def _text(bounds: Sequence[float]) -> str:
    left, bottom, right, top = bounds
    return f"x {left:.8g} to {right:.8g}, y {bottom:.8g} to {top:.8g}"
