"""The grid of a north-up raster: its cells, their centres and its windows."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from geotri.arrays import Bounds, Extent, Floats
from geotri.errors import InputError, advise, spell
from geotri.options.docstrings import as_call
from geotri.options.grid import MAX_CELLS, cell_size, check_dimensions, edges

if TYPE_CHECKING:
    from affine import Affine
    from xarray import DataArray

BLOCK = 256


class Window(NamedTuple):
    """A rectangle of cells, as slices of the whole raster."""

    rows: slice
    columns: slice


@dataclass(frozen=True)
class Grid:
    """A raster's place, cell size and CRS. A value belongs to the centre of its cell.

    Parameters
    ----------
    left, top : float
        The outer corner of the north-west cell.
    res : float or (float, float)
        The cell size, or the cell's width and height.
    width, height : int
        The numbers of columns and of rows.
    crs : str, int or CRS, optional
        The coordinate reference system. It is kept as an authority code or WKT.

    Examples
    --------
    >>> grid = geotri.Grid(left=0, top=20, res=10, width=3, height=2)
    >>> grid.x, grid.y
    (array([ 5., 15., 25.]), array([15.,  5.]))
    """

    _: KW_ONLY
    left: float
    top: float
    res: tuple[float, float]
    width: int
    height: int
    crs: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "res", cell_size(self.res))
        object.__setattr__(self, "crs", _crs_text(self.crs))
        check_dimensions((self.width, self.height))
        edges(self.bounds)

    def __repr__(self) -> str:
        own = {
            name: getattr(self, name) for name in ("left", "top", "res", "width", "height", "crs")
        }
        return as_call("Grid", own)

    def __str__(self) -> str:
        size = " x ".join(f"{each:.10g}" for each in dict.fromkeys(self.res))
        return f"{self.width:,} x {self.height:,} cells of {size}, {crs_title(self.crs)}"

    @classmethod
    def from_bounds(
        cls, bounds: Sequence[float], *, res: float | Sequence[float], crs: Any = None
    ) -> Grid:
        """Cover (left, bottom, right, top) with cells of exactly `res`.

        The top-left corner is kept, and the extent grows east and south. `Points.bounds`, being
        taken from data, grows on all sides to multiples of the cell size instead.

        Parameters
        ----------
        bounds : (left, bottom, right, top)
            The extent to cover.
        res : float or (float, float)
            The cell size, or the cell's width and height.
        crs : str, int or CRS, optional
            The coordinate reference system. It is kept as an authority code or WKT.

        Returns
        -------
        Grid
            The smallest such grid.

        Examples
        --------
        >>> geotri.Grid.from_bounds((0, 0, 25, 20), res=10).bounds
        (0.0, 0.0, 30.0, 20.0)
        """
        left, bottom, right, top = edges(bounds)
        dx, dy = cell_size(res)
        if isinstance(bounds, Extent):
            left = float(-_steps(0, -left, dx) * meant_step(dx))
            top = float(_steps(0, top, dy) * meant_step(dy))
        width, height = max(_steps(left, right, dx), 1), max(_steps(bottom, top, dy), 1)
        return cls(left=left, top=top, res=(dx, dy), width=width, height=height, crs=crs)

    @classmethod
    def from_raster(cls, path: str | os.PathLike[str] | DataArray) -> Grid:
        """Return the grid of an existing raster file.

        Parameters
        ----------
        path : path or DataArray
            A north-up raster that GDAL can read, or one of xarray's.

        Returns
        -------
        Grid
            Its cells and its CRS.

        Examples
        --------
        >>> rain = "sample_data/colorado_rain_1990.csv"
        >>> report = geotri.rasterize(rain, "rain.tif", field="annual", res=0.5)
        >>> geotri.Grid.from_raster("rain.tif").res
        (0.5, 0.5)
        """
        from geotri.read.rasters.open import read_grid

        return read_grid(path)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns: (height, width)."""
        return self.height, self.width

    @property
    def bounds(self) -> Bounds:
        """The outer edges: (left, bottom, right, top)."""
        dx, dy = self.res
        return self.left, self.top - self.height * dy, self.left + self.width * dx, self.top

    @property
    def transform(self) -> Affine:
        """The affine transform from (column, row) to (x, y), as rasterio has it."""
        from affine import Affine

        return Affine(self.res[0], 0.0, self.left, 0.0, -self.res[1], self.top)

    @cached_property
    def x(self) -> Floats:
        """The centre of each column."""
        return _centres(self.left, self.res[0], self.width, 1)

    @cached_property
    def y(self) -> Floats:
        """The centre of each row, from the north."""
        return _centres(self.top, self.res[1], self.height, -1)


def windows(grid: Grid) -> Iterator[Window]:
    """Cut a grid into the windows that threads render.

    Each has a fixed cost, so they are four blocks large if there are enough for all threads.
    """
    size = 2 * BLOCK if grid.width * grid.height >= 128 * BLOCK**2 else BLOCK
    return cut(Window(slice(0, grid.height), slice(0, grid.width)), size)


def cut(window: Window, size: int = BLOCK) -> Iterator[Window]:
    rows, columns = window
    for row in range(rows.start, rows.stop, size):
        for column in range(columns.start, columns.stop, size):
            yield Window(
                slice(row, min(row + size, rows.stop)),
                slice(column, min(column + size, columns.stop)),
            )


def in_crs(grid: Grid, crs: str | None) -> Grid:
    """Give a grid the CRS of the points, if it has none. Refuse one that has another."""
    if grid.crs is None:
        return replace(grid, crs=crs)
    if crs not in (None, grid.crs):
        from geotri.read.crs import crs_name, same_crs

        if not same_crs(crs, grid.crs):
            raise InputError(
                f"The points are in {crs_name(str(crs))}, but the grid is in {crs_name(grid.crs)}. "
                "geotri.rasterize converts them, with dst_crs or like."
            )
    return grid


def check_size(grid: Grid, bands: int = 1, max_cells: int = MAX_CELLS) -> None:
    if min(grid.res) < 64 * math.ulp(max(map(abs, grid.bounds))):
        raise InputError(
            f"Cells of {min(grid.res):g} are too small to tell apart at these coordinates. Use a "
            f"larger {spell('res')}."
        )
    cells = grid.width * grid.height * bands
    if cells > max_cells:
        sensible = round_size(grid.res[0] * math.sqrt(cells / min(max_cells, 1e8)), up=True)
        layers = f" x {bands} bands" if bands > 1 else ""
        raise InputError(
            f"The raster would have {grid.width:,} x {grid.height:,} cells{layers} = {cells:,}, "
            f"over the limit of {int(max_cells):,}. Try {spell('res', f'{sensible:g}')}"
            + advise("max_cells", f", or raise {spell('max_cells')}")
            + "."
        )


def round_size(size: float, *, up: bool = False) -> float:
    """Round a size down, or else up, to 1, 2 or 5 times a power of ten."""
    power = math.floor(math.log10(size))
    sizes = [float(f"{digit}e{power}") for digit in (0.5, 1, 2, 5, 10, 20)]
    return min(s for s in sizes if s >= size) if up else max(s for s in sizes if s <= size)


def crs_title(crs: str | None) -> str:
    """Name a CRS briefly, by its code or by the name in its WKT."""
    return "no CRS" if crs is None else given_name(crs.split('"')[:2][-1])


def given_name(name: str) -> str:
    """Replace what PROJ calls a CRS without a name, which reads as if the CRS were not known."""
    return re.sub(r"(?i)^(unknown|unnamed|)(?=$| \+)", "a custom CRS", name)


def _crs_text(crs: object) -> str | None:
    if isinstance(crs, Integral):
        return f"EPSG:{crs}"
    return (crs.to_wkt() if hasattr(crs, "to_wkt") else str(crs)) if crs else None


def _steps(start: float, end: float, step: float) -> int:
    """Count the steps needed to reach `end`, without one that only a rounding error asks for."""
    slack = max(Fraction(4 * math.ulp(max(abs(start), abs(end)))) / Fraction(step), Fraction(1e-9))
    return math.ceil((Fraction(end) - Fraction(start)) / meant_step(step) - slack)


def _centres(edge: float, size: float, count: int, direction: int) -> Floats:
    """Round each centre once, from the fractions that were meant, such as 1/10 for 0.1.

    So grids that are aligned share their centres to the last bit, wherever each one starts.
    """
    step = meant_step(size)
    first = (in_steps(edge, step) + Fraction(direction, 2)) * step
    denominator = first.denominator * step.denominator
    start = first.numerator * step.denominator
    stride = direction * step.numerator * first.denominator
    numerators = range(start, start + count * stride, stride)
    centres = np.fromiter((each / denominator for each in numerators), float, count)
    centres.flags.writeable = False
    return centres


def meant_step(size: float) -> Fraction:
    """Return the simplest fraction that a cell size may have been rounded from."""
    return _simplest(Fraction(size), Fraction(math.ulp(size)))


def in_steps(edge: float, step: Fraction) -> Fraction:
    """Return how many steps an edge is meant to lie from the origin."""
    return _simplest(Fraction(float(edge)) / step, Fraction(2 * math.ulp(edge)) / step)


def _simplest(value: Fraction, tolerance: Fraction) -> Fraction:
    limit = 1
    while abs((near := value.limit_denominator(limit)) - value) > tolerance:
        limit *= 10
    return near
