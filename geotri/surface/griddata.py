"""SciPy's `griddata` in two dimensions, with geotri's methods."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geotri.arrays import Floats, as_floats
from geotri.errors import InputError
from geotri.geometry.index import BlockIndex
from geotri.methods import Method, Nearest, parse
from geotri.options.surface import SurfaceOptions
from geotri.points.cleaning import with_values
from geotri.surface.surface import Surface


def griddata(
    points: Any,
    values: ArrayLike,
    xi: Any,
    method: str | Method = "linear",
    fill_value: complex = np.nan,
    rescale: bool = False,
) -> NDArray[Any]:
    """Interpolate scattered data at other places, as `scipy.interpolate.griddata` does in 2-D.

    Unlike there, a value that is NaN is left out, with a warning, and does not spread.

    Parameters
    ----------
    points : array_like of shape (n, 2), or a tuple of x and y
        The positions of the data.
    values : array_like of shape (n, ...)
        The data, real or complex.
    xi : array_like of shape (..., 2), or a tuple of x and y that broadcast together
        The places at which values are wanted.
    method : str or Method, default 'linear'
        "linear", "nearest", "cubic" for geotri's default C1 method, or any method text.
    fill_value : float, default NaN
        The value beyond the hull of the points. "nearest" gives its own values there.
    rescale : bool, default False
        Whether to scale both axes to the same range first, as for axes in different units.

    Returns
    -------
    ndarray
        The values, in the shape of the places.

    Examples
    --------
    >>> geotri.griddata([(0, 0), (4, 0), (0, 4)], [0, 4, 8], ([1, 9], 1), "cubic")
    array([ 3., nan])
    """
    chosen = parse(SurfaceOptions.method if method == "cubic" else method)
    known, places = _as_pairs(points, "points").reshape(-1, 2), _as_pairs(xi, "xi")
    data = np.asanyarray(values)
    if data.shape[:1] != known.shape[:1]:
        raise InputError(f"There are {len(known):,} points, but values has the shape {data.shape}.")
    if 0 in data.shape[1:]:
        return np.empty(places.shape[:-1] + data.shape[1:])
    wanted = places.reshape(-1, 2)
    if rescale and len(known):
        middle = known.mean(axis=0)
        scale = np.ptp(known - middle, axis=0)
        known, wanted = (
            (each - middle) / np.where(scale > 0, scale, 1) for each in (known, wanted)
        )

    def interpolated(column: Any) -> NDArray[Any]:
        if np.iscomplexobj(column):
            return interpolated(column.real) + 1j * interpolated(column.imag)
        z = as_floats(column, "values")
        if isinstance(chosen, Nearest):
            return _nearest(known, z, wanted)
        surface = Surface(known[:, 0], known[:, 1], z, chosen, lower="none", upper="none")
        return surface(wanted[:, 0], wanted[:, 1])

    columns = data.reshape(len(data), int(np.prod(data.shape[1:]))).T
    result = np.stack([interpolated(column) for column in columns], axis=1)
    result[np.isnan(result)] = fill_value
    return result.reshape(places.shape[:-1] + data.shape[1:])


def _nearest(known: Floats, z: Floats, wanted: Floats) -> Floats:
    """Return the nearest values. That needs no hull, so one point is enough."""
    kept = with_values(known[:, 0], known[:, 1], z)
    is_placed, result = np.isfinite(wanted).all(axis=1), np.full(len(wanted), np.nan)
    _, index = BlockIndex(*known[kept].T).nearest(wanted[is_placed, 0], wanted[is_placed, 1])
    result[is_placed] = z[kept][index.ravel()]
    return result


def _as_pairs(given: Any, name: str) -> Floats:
    """Return x and y on the last axis."""
    if isinstance(given, tuple) and len(given) > 1:
        pairs = np.stack(np.broadcast_arrays(*(as_floats(each, name) for each in given)), axis=-1)
        if not any(map(np.ndim, given)):
            pairs = pairs.reshape(len(given))
    else:
        pairs = as_floats(given[0] if isinstance(given, tuple) and given else given, name)
        if pairs.ndim == 1 and name == "xi" and len(pairs) % 2 == 0:
            pairs = pairs.reshape(-1, 2)
    if pairs.shape[-1:] != (2,):
        raise InputError(
            f"geotri works in two dimensions, so {name} must have the shape (..., 2) or be a "
            f"tuple of x and y; it has {pairs.shape}."
        )
    return pairs
