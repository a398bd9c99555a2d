"""The rules for units of height. Values are never converted, so labels and slopes follow them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from geotri.data.column_names import is_height
from geotri.data.points import Points
from geotri.errors import InputError
from geotri.options.grid import GridOptions

Options = TypeVar("Options", bound=GridOptions)


@dataclass(frozen=True)
class CrsFacts:
    """What the rules need to know of a CRS, as pyproj or QGIS tells it.

    Attributes:
        length_unit: The metres in a unit of length; 1 for degrees, whose slopes are in metres.
        height_unit: The metres in a unit of height, if the CRS states it.
        vertical: What heights are measured from, in any form that can be compared.
        horizontal: Gives the CRS without its vertical part, if it has one.
    """

    length_unit: float = 1.0
    height_unit: float | None = None
    vertical: Any = None
    horizontal: Callable[[], str] | None = None


def require_same_unit(first: CrsFacts | None, second: CrsFacts | None, both: str) -> None:
    """Refuse two inputs whose CRSs state different units of height."""
    a, b = first and first.height_unit, second and second.height_unit
    if a and b and not math.isclose(a, b, rel_tol=1e-4):
        raise InputError(f"{both} have heights in different units. Convert one of them first.")


def z_factor(source: CrsFacts | None, target: CrsFacts | None) -> float:
    """A unit of height in lengths of `target`. Unless stated, it is the length of `source`."""
    if source is None or target is None:
        return 1.0
    factor = (source.height_unit or source.length_unit) / target.length_unit
    return 1.0 if math.isclose(factor, 1, rel_tol=1e-4) else factor


def settle_heights(
    job: Options, points: Points, source: CrsFacts | None, target: CrsFacts | None
) -> tuple[Options, Points]:
    """Give the job its z factor, and drop a vertical CRS that would be untrue of the cells.

    The points were read in `source`, and are now in `target`.
    """
    if job.product != "value" and job.z_factor is None:
        job = replace(job, z_factor=z_factor(source or target, target))
    if target is None or target.horizontal is None:
        return job, points
    holds_heights = job.product == "value" and all(map(is_height, points.fields))
    if holds_heights and (source and source.vertical) in (None, target.vertical):
        return job, points
    label, notes = target.horizontal(), points.notes
    if holds_heights:
        notes += ("Heights are not converted, so the output has no vertical CRS.",)
    job = replace(job, like=job.like and replace(job.like, crs=label))
    return job, replace(points, crs=label, notes=notes)
