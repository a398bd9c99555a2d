"""Callers' arrays and functions, as the engine takes them."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from geotri.arrays import as_columns
from geotri.options.declaration import listed
from geotri.points.origin import Origins
from geotri.points.points import Points

_ARRAYS = Origins(("",), ("point",))


def as_points(
    x: ArrayLike,
    y: ArrayLike,
    z: ArrayLike,
    geographic: bool,
    contours: ArrayLike | None = None,
    faces: ArrayLike | None = None,
) -> Points:
    """Return arrays of one shape as points, which messages call by their index."""
    xs, ys, zs = as_columns(x=x, y=y, z=z)
    points = Points(xs, ys, zs, geographic=geographic, rows=np.arange(len(zs)), origins=_ARRAYS)
    shaped = zs.reshape(np.shape(z))
    for name, numbers in {"contours": contours, "faces": faces}.items():
        if numbers is not None:  # they are only compared, so floats serve as well as integers
            column = as_columns(z=shaped, **{name: numbers})[1]
            points = replace(points, **{name: column})  # type: ignore[arg-type]
    return points


def opened_covariates(covariates: object, crs: str | None) -> object:
    """Return the covariates as functions of places in `crs`, or else in their rasters' own."""
    if all(map(callable, listed(covariates))):
        return covariates
    from geotri.read.raster import as_function

    return [as_function(each, crs) for each in listed(covariates)]
