"""How values are stored in cells: the data type and the nodata value."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from geotri.arrays import Floats
from geotri.errors import InputError, OptionError, spell
from geotri.log import note
from geotri.options.grid import DTYPES

_FEWEST_STEPS = 4096  # that float32 must tell apart within the range of the values


@dataclass(frozen=True)
class CellType:
    """The data type of a raster's cells, and the value that marks an empty one."""

    dtype: np.dtype[np.generic]
    nodata: float

    @classmethod
    def of(cls, dtype: DTypeLike, nodata: float | None) -> "CellType":
        """By default nodata is NaN, the least signed integer or the greatest unsigned one."""
        try:
            name = np.dtype(dtype.lower() if isinstance(dtype, str) else dtype).name
        except TypeError:
            name = None
        if name not in DTYPES:
            raise OptionError(
                f"{spell('dtype')} must be one of {', '.join(DTYPES)}, not {dtype!r}."
            )
        kind = np.dtype(name)
        least, greatest = _limits(kind)
        if nodata is None:
            return cls(kind, {"f": math.nan, "i": least, "u": greatest}[kind.kind])
        if not isinstance(nodata, Real):
            raise OptionError(f"{spell('nodata')} must be a number, not {nodata!r}.")
        with np.errstate(over="ignore"):
            if kind.kind == "f" and math.isfinite(kind.type(nodata)) == math.isfinite(nodata):
                return cls(kind, float(kind.type(nodata)))
        if kind.kind == "f" or not (least <= nodata <= greatest and float(nodata).is_integer()):
            raise OptionError(
                f"{spell('nodata', f'{nodata:g}')} cannot be stored in {spell('dtype', name)}."
            )
        return cls(kind, int(nodata))

    def convert(self, values: Floats) -> tuple[NDArray[np.generic], float, float]:
        """Return the values as stored, and their range. Refuse any that would change meaning."""
        if self.dtype.kind == "f":
            with np.errstate(over="ignore"):
                stored = values.astype(self.dtype, copy=False)
        else:
            stored = np.rint(values)
        least, greatest = _limits(self.dtype)
        low, high = float(stored.min()), float(stored.max())
        if not least <= low <= high <= greatest:
            worst = values.min() if low < least else values.max()
            raise InputError(
                f"The surface reaches {worst:g}, but {spell('dtype', self.dtype)} holds only "
                f"{least:g} to {greatest:g}. Choose a wider {spell('dtype')}, or bound it with "
                f"{spell('lower')} and {spell('upper')}."
            )
        if low <= self.nodata <= high and (stored == self.nodata).any():
            raise InputError(
                f"The surface takes the value {self.nodata:g}, which would be read as nodata. "
                f"Choose another {spell('nodata')}."
            )
        return stored.astype(self.dtype, copy=False), low, high


def float_type(ranges: Iterable[tuple[float, float]]) -> str:
    """Choose float32, unless it would blur values with one of these ranges, as it does gravity."""
    single = np.finfo(np.float32)
    for low, high in ranges:
        size = max(-low, high)
        is_blurred = 0 < high - low < _FEWEST_STEPS * size * float(single.eps)
        if is_blurred or size > float(single.max) or 0 < size < float(single.tiny):
            option = spell("dtype", "float64")
            note("float64", f"float32 would blur values of {low:.10g} to {high:.10g} ({option}).")
            return "float64"
    return "float32"


def _limits(dtype: np.dtype[Any]) -> tuple[float, float]:
    if dtype.kind == "f":
        return float(np.finfo(dtype).min), float(np.finfo(dtype).max)
    return np.iinfo(dtype).min, np.iinfo(dtype).max
