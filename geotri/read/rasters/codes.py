"""Codes for no data in a raster that does not declare them."""

from collections.abc import Callable

import numpy as np

from geotri.arrays import Floats
from geotri.errors import count
from geotri.options.reading import Missing, seeks_codes
from geotri.points.cleaning import is_declared
from geotri.points.codes import codes_among, hints_at_codes, is_stand_in, note_code
from geotri.points.outliers import Extremes
from geotri.surface.rasters.field import Cells

_SIDE = 1024


class WithoutCodes:
    """A reader of a raster's windows, in which the codes and the `missing` values are gaps.

    The whole raster is read once, if a window hints at a code, so that all windows agree.
    A window may be followed by the number of a band, each of which has its own codes.
    """

    def __init__(
        self, read: Callable[..., Cells], name: str, shape: tuple[int, int], missing: Missing
    ) -> None:
        self._read, self._name, self._shape, self._missing = read, name, shape, missing
        self._counts: dict[tuple[int, ...], dict[float, int]] = {}  # by the band

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return WithoutCodes, (self._read, self._name, self._shape, self._missing)

    def __call__(self, row: int, column: int, rows: int, columns: int, *band: int) -> Cells:
        cells = self._as_declared(row, column, rows, columns, *band)
        if band not in self._counts and seeks_codes(self._missing) and _hints(cells):
            self._counts[band] = self._find_codes(*band)
        for code, number in self._counts.get(band, {}).items():
            if (is_code := cells == code).any():
                note_code(code, f"{count(number, 'cell')} of {self._name}")
                cells = np.where(is_code, np.nan, cells)
        return cells

    def _as_declared(self, *window: int) -> Cells:
        cells = self._read(*window)
        if not self._missing:
            return cells
        return np.where(is_declared(cells.astype(float), self._missing), np.nan, cells)

    def _find_codes(self, *band: int) -> dict[float, int]:
        (height, width), extremes = self._shape, Extremes()
        for row in range(0, height, _SIDE):
            for column in range(0, width, _SIDE):
                size = min(_SIDE, height - row), min(_SIDE, width - column)
                values = self._as_declared(row, column, *size, *band).ravel().astype(float)
                extremes.add(np.arange(len(values)), values)
        codes = extremes.outliers(codes_among(extremes.values.real))
        return {each.value.real: each.rows for each in codes}


def _hints(cells: Cells) -> bool:
    ends = (float(each.reduce(cells, axis=None)) for each in (np.fmin, np.fmax))
    if not any(map(is_stand_in, ends)):
        return False
    values: Floats = np.unique(cells[~np.isnan(cells)]).astype(float)
    return hints_at_codes(values)
