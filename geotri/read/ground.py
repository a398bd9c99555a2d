"""The ground that the option `above` names: a raster, or the ground points of the lidar itself."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from geotri.errors import InputError, OptionError, collected_warnings, count, spell, warn
from geotri.options.reading import ReadOptions
from geotri.points.cleaning import NoPoints
from geotri.points.height_rules import require_same_unit
from geotri.read.crs import reproject
from geotri.read.formats import is_frame, kind_of
from geotri.read.heights import facts_of
from geotri.read.points import read_all
from geotri.surface.stages.above import Ground, ground_through

_GROUND_CLASS = 2


def is_own_ground(above: Any) -> bool:
    return isinstance(above, str) and above == "ground"


def check_above(above: Any, source: Any, reading: ReadOptions) -> None:
    """Refuse a ground that cannot be had, before the points are read."""
    if not is_own_ground(above):
        if above is not None:
            raster_ground(above, None, None)
        return
    option = spell("above", "ground")
    if is_frame(source) or any(kind_of(each) != "lidar" for each in source):
        raise OptionError(
            f"{option} takes the ground class of LAS or LAZ files. For other inputs, give "
            f"{spell('above')} a raster of the ground."
        )
    if [name.lower() for name in reading.field or "z"] != ["z"]:
        raise OptionError(f"{option} is for heights, so {spell('field')} can only be z.")
    if reading.classes in (None, (_GROUND_CLASS,)):
        raise OptionError(
            f"Only the ground points would be used, and {option} makes them all 0. Add "
            f"{spell('classes', 'all')}, or list the classes."
        )


def read_ground(
    above: Any,
    source: Any,
    reading: ReadOptions,
    crs: tuple[str | None, str | None],
    threads: int | None,
    notes: list[str],
) -> Ground | None:
    """Return the ground as a function. The points are read in `crs[0]`, and moved to `crs[1]`."""
    if not is_own_ground(above):
        return None if above is None else raster_ground(above, *crs)
    from geotri.read.drivers.lidar import ground_classes

    classes = sorted({code for path in source for code in ground_classes(path)})
    try:
        with collected_warnings():  # the points themselves have given them
            points = read_all(source, replace(reading, classes=tuple(classes), where=None))
    except NoPoints:
        raise InputError(
            f"{spell('above', 'ground')} needs ground points (class 2), but there are none. "
            f"Classify them first, or give {spell('above')} a raster of the ground."
        ) from None
    if points.crs is not None and crs[1] is not None:
        points = reproject(points, crs[1])
    notes.append(f"Took heights above the TIN of {count(len(points), 'ground point')}.")
    return ground_through(points, threads)


def raster_ground(raster: Any, source: str | None, target: str | None) -> Ground:
    """Return a raster as the ground, unless its heights are in another unit than the points'."""
    from geotri.read.raster import as_function, opened

    ground = as_function(raster, target)
    if source is not None and isinstance(raster, str | os.PathLike):
        with opened(Path(raster).absolute()) as file:
            theirs, ours = facts_of(file.crs.to_wkt() if file.crs else None), facts_of(source)
        require_same_unit(ours, theirs, f"The points and {raster}")
        if ours and theirs and ours.vertical and theirs.vertical not in (None, ours.vertical):
            warn(f"The points and {raster} differ in vertical datum, which is not converted.")
    return ground
