"""The ground that the option `above` names: a raster, or the ground points of the lidar itself."""

from collections.abc import Sequence
from dataclasses import replace

from geotri.errors import InputError, OptionError, count, spell
from geotri.log import note, silenced, warn
from geotri.options.reading import ReadOptions
from geotri.points.cleaning import NoPoints
from geotri.points.units import require_same_unit
from geotri.read.crs import reproject, units_of
from geotri.read.formats import Item, input_files, kind_of
from geotri.read.open import open_points
from geotri.read.raster import open_raster
from geotri.surface.model import ground_through
from geotri.surface.stages.above import Ground

_GROUND_CLASS = 2


def is_own_ground(above: object) -> bool:
    return isinstance(above, str) and above == "ground"


def check_above(above: object, inputs: Sequence[Item], reading: ReadOptions) -> None:
    """Refuse a ground that cannot be had, before the points are read."""
    if not is_own_ground(above):
        if above is not None:
            raster_ground(above, None, None)
        return
    option = spell("above", "ground")
    if any(kind_of(each) != "lidar" for each in inputs):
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
    above: object,
    inputs: Sequence[Item],
    reading: ReadOptions,
    source: str | None,
    target: str | None,
    threads: int | None,
) -> Ground | None:
    """Return the ground as a function of places in `target`. The points are read in `source`."""
    if not is_own_ground(above):
        return None if above is None else raster_ground(above, source, target)
    from geotri.read.drivers.lidar import ground_classes

    classes = sorted({code for path in input_files(inputs) for code in ground_classes(path)})
    try:
        with silenced():  # the points themselves tell the same
            ground = open_points(inputs, replace(reading, classes=tuple(classes), where=None))
            points = ground.points()
    except NoPoints:
        raise InputError(
            f"{spell('above', 'ground')} needs ground points (class 2), but there are none. "
            f"Classify them first, or give {spell('above')} a raster of the ground."
        ) from None
    if points.crs is not None and target is not None:
        points = reproject(points, target)
    note("own ground", f"Took heights above the TIN of {count(len(points), 'ground point')}.")
    return ground_through(points)


def raster_ground(above: object, source: str | None, target: str | None) -> Ground:
    """Return a raster as the ground, unless its heights are in another unit than the points'."""
    if callable(above):
        return above
    raster = open_raster(above)
    ours, theirs = units_of(source), units_of(raster.crs)
    both = f"The points and {raster.name}"
    require_same_unit(ours, theirs, both)
    if ours and theirs and ours.vertical and theirs.vertical not in (None, ours.vertical):
        warn("vertical datums", f"{both} differ in vertical datum, which is not converted.")
    return raster.function(target)
