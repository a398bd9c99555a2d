"""Callers' arrays and functions, as the engine takes them."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from geotri.arrays import Flags, Floats, as_columns
from geotri.errors import spell
from geotri.geometry.shapes import Paths, as_lines, as_rings
from geotri.options.declaration import listed
from geotri.options.keywords import ModelKeywords
from geotri.options.reading import Missing, seeks_codes
from geotri.options.refusals import accepting
from geotri.options.surface import LINED, SurfaceOptions
from geotri.points.cleaning import Cleaner, is_declared, with_values
from geotri.points.codes import heights_without_codes
from geotri.points.origin import Origins
from geotri.points.points import Points

Lined = TypeVar("Lined", bound=SurfaceOptions)

_ARRAYS = Origins(("",), ("point",))


class PointKeywords(ModelKeywords, total=False):
    """The options of a surface through any points."""

    geographic: bool
    missing: Missing


class ArrayKeywords(PointKeywords, total=False):
    """Those, and the options that have a value for each point."""

    gradients: ArrayLike | None
    contours: ArrayLike | None
    faces: ArrayLike | None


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


def measured(points: Points, missing: Missing = None) -> Flags | slice:
    """Select the points whose z is neither NaN nor a code, and check them as those of a file."""
    kept = with_values(points.x, points.y, points.z)
    x, y, z, rows = points.x[kept], points.y[kept], points.z[kept], points.row_numbers[kept]
    if not len(z):
        return kept
    origin, whole = _ARRAYS.input(0), [(x, y, [z])]
    cleaner = Cleaner(points.fields, points.schema.space, origin, lambda: whole, missing)
    clean = cleaner.clean(x, y, [z], rows)[3]
    cleaner.finish(seeks_blunders=points.contours is None and points.faces is None)
    return kept if isinstance(clean, slice) else np.isin(points.row_numbers, rows[clean])


def with_gaps(points: Points, missing: Missing) -> Points:
    """Return all the points, with NaN for codes. Blunders stay, for validation to list."""
    z = np.full(len(points), np.nan)
    with accepting(["blunders"]):
        kept = measured(points, missing)
    z[kept] = points.z[kept]
    return replace(points, z=z)


def lines_without_codes(options: Lined, z: Floats, missing: Missing) -> Lined:
    """Return the options with no heights where those of their lines are codes, or `missing`."""
    changed = {
        name: bare_paths(given, name, lambda: z, missing)
        for name in LINED
        if (given := getattr(options, name)) is not None
    }
    return replace(options, **changed) if changed else options  # type: ignore[arg-type]


def bare_paths(given: object, name: str, z: Callable[[], ArrayLike], missing: Missing) -> Paths:
    """Return the geometries of one of the options of lines, with NaN for heights that are codes."""
    paths = (as_rings if name == "flatten" else as_lines)(given, spell(name))
    heights = np.where(is_declared(paths.xyz[:, 2], missing), np.nan, paths.xyz[:, 2])
    if seeks_codes(missing):
        heights = heights_without_codes(heights, z, spell(name))
    return replace(paths, xyz=np.column_stack([paths.xyz[:, :2], heights]))


def opened_covariates(covariates: object, crs: str | None, missing: Missing = None) -> object:
    """Return the covariates as functions of places in `crs`, or else in their rasters' own."""
    if all(map(callable, listed(covariates))):
        return covariates
    from geotri.read.rasters.open import as_function

    return [as_function(each, crs, missing=missing) for each in listed(covariates)]
