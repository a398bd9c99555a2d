"""The rules for units of height. Values are never converted, so labels and slopes follow them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from geotri.errors import InputError, warn
from geotri.geometry.axes import EAST_NORTH_UP, Axes
from geotri.log import note
from geotri.options.grid import FROM_GRADIENT, GridOptions
from geotri.points.column_names import is_height, words_of
from geotri.points.points import Points

Options = TypeVar("Options", bound=GridOptions)


@dataclass(frozen=True)
class CrsFacts:
    """What the rules need to know of a CRS, as pyproj or QGIS tells it.

    Attributes:
        length_unit: The metres in a unit of length; None for degrees, whose slopes are in metres.
        height_unit: The metres in a unit of height, if the CRS states it.
        vertical: What heights are measured from, in any form that can be compared.
        horizontal: Gives the CRS without its vertical part, if it has one.
        axes: The directions in which x, y and the values grow.
    """

    length_unit: float | None = 1.0
    height_unit: float | None = None
    vertical: Any = None
    horizontal: Callable[[], str] | None = None
    axes: Axes = EAST_NORTH_UP


def require_same_unit(
    first: CrsFacts | None, second: CrsFacts | None, both: str, *, strict: bool = False
) -> None:
    """Refuse two inputs whose CRSs state different units or directions of height.

    Where only one states a unit, the other's is probably its unit of length. A difference is then
    a warning, unless `strict`.
    """
    if first is None or second is None or not (first.height_unit or second.height_unit):
        return
    stated = bool(first.height_unit and second.height_unit)
    a, b = (each.height_unit or each.length_unit for each in (first, second))
    if first.axes.z != second.axes.z and stated:
        raise InputError(f"{both} mix heights and depths. Convert one of them first.")
    if not a or not b or math.isclose(a, b, rel_tol=1e-4):
        return
    if stated or strict:
        raise InputError(f"{both} have heights in different units. Convert one of them first.")
    warn(
        f"{both} may have heights in different units: one CRS states a unit of height that is not "
        "the other's unit of length. Heights are never converted."
    )


def z_factor(source: CrsFacts | None, target: CrsFacts | None) -> float:
    """Return a unit of height in lengths of `target`. Unless stated, it is `source`'s length."""
    if source is None or target is None:
        return 1.0
    factor = (source.height_unit or source.length_unit or 1) / (target.length_unit or 1)
    return 1.0 if math.isclose(factor, 1, rel_tol=1e-4) else factor


def keeps_vertical(fields: Sequence[str], source: CrsFacts, target: CrsFacts) -> bool:
    """Tell whether the vertical part of `target` is true of cells that hold these fields."""
    is_down = target.axes.z == "down"
    if not fields or not all(is_height(f) or (is_down and "depth" in words_of(f)) for f in fields):
        return False
    if source.vertical not in (None, target.vertical):
        note("vertical crs", "Heights are not converted, so the output has no vertical CRS.")
        return False
    return True


def settle_heights(
    job: Options, points: Points, source: CrsFacts | None, target: CrsFacts | None
) -> tuple[Options, Points]:
    """Give the job its z factor, and drop a vertical CRS that would be untrue of the cells.

    The points were read in `source`, and are now in `target`.
    """
    if job.product in FROM_GRADIENT and job.z_factor is None:
        job = replace(job, z_factor=z_factor(source or target, target))
    if target is not None:
        job = replace(job, axes=target.axes._replace(z=(source or target).axes.z))
    if target is None or target.horizontal is None:
        return job, points
    is_absolute = job.product == "value" and job.above is None
    holds_heights = is_absolute and all(
        is_height(name) or (target.axes.z == "down" and "depth" in words_of(name))
        for name in points.fields
    )
    if holds_heights and (source and source.vertical) in (None, target.vertical):
        return job, points
    label, notes = target.horizontal(), points.notes
    if holds_heights:
        notes += ("Heights are not converted, so the output has no vertical CRS.",)
    job = replace(job, like=job.like and replace(job.like, crs=label))
    return job, replace(points, crs=label, notes=notes)
