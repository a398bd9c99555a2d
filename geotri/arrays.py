"""Array types, and the checks that every array from a caller passes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geotri.errors import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Offsets = NDArray[np.intp]
Rows = NDArray[np.int64]
Flags = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Objects = NDArray[np.object_]  # such as shapely geometries
Bounds = tuple[float, float, float, float]


class Extent(Bounds):
    """Bounds taken from data. A grid made from them snaps outward to multiples of its cell size."""


def as_floats(values: ArrayLike, name: str) -> Floats:
    """Return `values` as float64. Masked entries and NaT become NaN."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex numbers are not supported")
        if hasattr(values, "mask") and isinstance(values, np.ma.MaskedArray):
            return np.where(np.ma.getmaskarray(values), np.nan, as_floats(values.filled(0), name))
        given = np.asarray(values)
        if given.dtype.kind in "mM":  # NumPy would turn NaT into -9.2e18
            return np.where(np.isnat(given), np.nan, given.astype(np.float64))
        if given.dtype.kind == "O" and (gaps := given.astype(str) == "NaT").any():
            values = np.where(gaps, np.nan, given)
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}") from None


def as_columns(**columns: ArrayLike) -> list[Floats]:
    """Return the named arrays as contiguous float64 vectors. All must have one shape."""
    arrays = {name: as_floats(values, name) for name, values in columns.items()}
    if len({array.shape for array in arrays.values()}) > 1:
        shapes = ", ".join(f"{name} has {array.shape}" for name, array in arrays.items())
        raise InputError(f"The arrays must have one shape, but {shapes}.")
    return [array.ravel() for array in arrays.values()]


def as_queries(x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats, tuple[int, ...]]:
    """Broadcast query coordinates, and return them flat with their common shape."""
    arrays = as_floats(x, "x"), as_floats(y, "y")
    try:
        xs, ys = np.broadcast_arrays(*arrays)
    except ValueError:
        shapes = " and ".join(str(array.shape) for array in arrays)
        raise InputError(f"x and y have shapes {shapes}, which do not broadcast.") from None
    return xs.ravel(), ys.ravel(), xs.shape


def require_finite(values: Floats, name: str) -> None:
    if not np.isfinite(values).all():
        index = np.argwhere(~np.isfinite(values))[0]
        raise InputError(
            f"{name}[{', '.join(map(str, index))}] is {values[tuple(index)]}, "
            "but it must be a finite number."
        )


def ranks_within(sizes: NDArray[np.integer[Any]]) -> tuple[Offsets, Offsets]:
    """For groups of these sizes, return each member's group and its rank within it."""
    group = np.repeat(np.arange(len(sizes)), sizes)
    return group, np.arange(len(group)) - (np.cumsum(sizes) - sizes)[group]
