"""A raster as a function of x and y, read by windows: a covariate, or the ground under a canopy."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geotri._kernels import bilinear
from geotri.arrays import Floats, as_queries
from geotri.geometry.space import PLANE, Degrees, Space

Cells = NDArray[np.floating]  # float32 or float64, with NaN for gaps
WindowReader = Callable[[int, int, int, int], Cells]  # takes first row, first column, rows, columns
Converter = Callable[[Floats, Floats], tuple[Floats, Floats]]

_CACHE_BYTES = 96 << 20


def as_numbers(
    cells: NDArray[np.number], gaps: ArrayLike, scale: float | None, offset: float | None
) -> Cells:
    """Return stored cells as the numbers that they stand for, in a type that holds them exactly."""
    numbers = cells.astype(np.result_type(cells.dtype, np.float32), copy=False)
    if scale not in (None, 1) or offset:
        numbers = numbers * np.float64(scale or 1) + (offset or 0)
    return np.where(gaps, np.nan, numbers) if np.any(gaps) else numbers


@dataclass(eq=False)
class RasterField:
    """Bilinear values between the centres of a raster's cells; NaN where a cell has none.

    Attributes:
        name, unit: For reports. The unit may be empty.
        transform: GDAL's six numbers.
        convert: Leads to the raster's CRS, which may be `geographic`.
        side: That of the windows which are read and kept.
    """

    name: str
    shape: tuple[int, int]
    transform: tuple[float, ...]
    read: WindowReader
    convert: Converter | None = None
    geographic: bool = False
    unit: str = ""
    side: int = 512

    def __post_init__(self) -> None:
        # These are no fields, because the fields name the work that a tiled run may resume.
        self._windows: OrderedDict[int, Cells] = OrderedDict()
        self._lock = threading.RLock()

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return RasterField, tuple(getattr(self, each.name) for each in fields(self))

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Floats:
        x, y, shape = as_queries(x, y)
        x, y = self._in_own_crs(x, y)
        places = np.ascontiguousarray(x), np.ascontiguousarray(y), self._to_cells
        window, values = np.empty(len(x), np.int32), np.full(len(x), np.nan)
        least, greatest = bilinear.find_windows(*places, *self.shape, self.side, window)
        order = None if least == greatest else np.argsort(window, kind="stable")
        starts = [0] if order is None else np.flatnonzero(np.diff(window[order], prepend=-2))
        for first, stop in zip(starts, [*starts[1:], len(x)], strict=True):
            members = None if order is None else order[first:stop]
            if len(x) and (number := window[0 if members is None else members[0]]) >= 0:
                bilinear.sample(
                    *places, *self._corner(number), self._window(number), members, values
                )
        return values.reshape(shape)

    def rows_and_columns(self, x: Floats, y: Floats) -> Floats:
        """Return where places lie among the cells, with the shape (2, places)."""
        (x, y), (left, top, a, b, d, e) = self._in_own_crs(x, y), self._to_cells
        east = self._space.near(x, float(x[0])) - left
        return np.array([d * east + e * (y - top), a * east + b * (y - top)])

    def cells(self, row: int, column: int, rows: int, columns: int) -> Cells:
        with self._lock:
            return self.read(row, column, rows, columns)

    def _in_own_crs(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        x, y = self.convert(x, y) if self.convert else (x, y)
        return self._space.wrapped(x), y

    @cached_property
    def _to_cells(self) -> Floats:
        left, a, b, top, d, e = self.transform
        return np.array([left, top, *np.linalg.inv([[a, b], [d, e]]).ravel()])

    @cached_property
    def _space(self) -> Space:
        left, width = self.transform[0], self.transform[1] * self.shape[1]
        return Degrees(west=min(left, left + width)) if self.geographic else PLANE

    def _corner(self, number: int) -> tuple[int, int]:
        """Return the row and column of a window's first cell. It has a margin of one."""
        row, column = divmod(int(number), -(-self.shape[1] // self.side))
        return max(row * self.side - 1, 0), max(column * self.side - 1, 0)

    def _window(self, number: int) -> Cells:
        with self._lock:
            if number not in self._windows:
                (row, column), (height, width) = self._corner(number), self.shape
                size = min(self.side + 2, height - row), min(self.side + 2, width - column)
                cells = self._windows[number] = np.ascontiguousarray(self.read(row, column, *size))
                while len(self._windows) * cells.itemsize * self.side**2 > _CACHE_BYTES:
                    self._windows.popitem(last=False)
            self._windows.move_to_end(number)
            return self._windows[number]
