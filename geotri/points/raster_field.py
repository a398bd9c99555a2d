"""A raster as a function of x and y, read by windows: a covariate, or the ground under a canopy."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from pathlib import PurePath

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geotri._kernels import bilinear
from geotri.arrays import Floats, as_queries
from geotri.geometry.space import PLANE, Degrees

Cells = NDArray[np.floating]  # float32 or float64, with NaN for gaps
WindowReader = Callable[[int, int, int, int], Cells]  # takes first row, first column, rows, columns
Converter = Callable[[Floats, Floats], tuple[Floats, Floats]]

_SIDE = 512
_CACHE_BYTES = 96 << 20


def as_numbers(
    cells: NDArray[np.number], gaps: ArrayLike, scale: float | None, offset: float | None
) -> Cells:
    """Return stored cells as the numbers that they stand for, in a type that holds them exactly."""
    numbers = cells.astype(np.result_type(cells.dtype, np.float32), copy=False)
    if scale not in (None, 1) or offset:
        numbers = numbers * np.float64(scale or 1) + (offset or 0)
    return np.where(gaps, np.nan, numbers) if np.any(gaps) else numbers


class RasterField:
    """Bilinear values between the centres of a raster's cells; NaN where a cell has none.

    Attributes:
        name, unit: For reports. The unit may be empty.
    """

    def __init__(
        self,
        name: str,
        shape: tuple[int, int],
        transform: tuple[float, ...],
        read: WindowReader,
        *,
        convert: Converter | None = None,
        geographic: bool = False,
        unit: str = "",
    ) -> None:
        """`transform` is GDAL's. `convert` leads to the raster's CRS, which may be `geographic`."""
        self.name, self.unit = PurePath(name).name, unit
        self._shape, self._read, self._convert = shape, read, convert
        left, a, b, top, d, e = transform
        self._to_cells = np.array([left, top, *np.linalg.inv([[a, b], [d, e]]).ravel()])
        self._space = Degrees(west=min(left, left + a * shape[1])) if geographic else PLANE
        self._windows: OrderedDict[int, Cells] = OrderedDict()
        self._lock = threading.Lock()

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_windows": OrderedDict(), "_lock": None}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Floats:
        x, y, shape = as_queries(x, y)
        if self._convert:
            x, y = self._convert(x, y)
        x = self._space.wrapped(x)
        places = np.ascontiguousarray(x), np.ascontiguousarray(y), self._to_cells
        window, values = np.empty(len(x), np.int32), np.full(len(x), np.nan)
        least, greatest = bilinear.find_windows(*places, *self._shape, _SIDE, window)
        order = None if least == greatest else np.argsort(window, kind="stable")
        starts = [0] if order is None else np.flatnonzero(np.diff(window[order], prepend=-2))
        for first, stop in zip(starts, [*starts[1:], len(x)], strict=True):
            members = None if order is None else order[first:stop]
            if len(x) and (number := window[0 if members is None else members[0]]) >= 0:
                bilinear.sample(
                    *places, *self._corner(number), self._window(number), members, values
                )
        return values.reshape(shape)

    def _corner(self, number: int) -> tuple[int, int]:
        """Return the row and column of a window's first cell. It has a margin of one."""
        row, column = divmod(int(number), -(-self._shape[1] // _SIDE))
        return max(row * _SIDE - 1, 0), max(column * _SIDE - 1, 0)

    def _window(self, number: int) -> Cells:
        with self._lock:
            if number not in self._windows:
                (row, column), (height, width) = self._corner(number), self._shape
                size = min(_SIDE + 2, height - row), min(_SIDE + 2, width - column)
                cells = self._windows[number] = np.ascontiguousarray(self._read(row, column, *size))
                while len(self._windows) * cells.itemsize * _SIDE**2 > _CACHE_BYTES:
                    self._windows.popitem(last=False)
            self._windows.move_to_end(number)
            return self._windows[number]
