"""The ground that the option `above` names: a raster, or the ground points of the lidar itself."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from geotri.arrays import Floats
from geotri.errors import InputError, OptionError, count, spell
from geotri.log import note, silenced
from geotri.options.reading import ReadOptions
from geotri.options.refusals import accepted
from geotri.points.cleaning import NoPoints
from geotri.points.measures import Heights, require_one_datum
from geotri.points.memory import within_memory
from geotri.points.points import Points, Schema, joined
from geotri.read.crs import reproject, units_of
from geotri.read.formats import Item, kind_of
from geotri.read.open import open_points
from geotri.read.rasters.input import RasterInput
from geotri.read.rasters.open import as_function, open_companion
from geotri.surface.model import ground_through
from geotri.surface.stages.above import Ground

_GROUND_CLASS = 2
_BURIED = 10  # a depth below the ground is as unlikely as so many times that height above it


def is_own_ground(above: object) -> bool:
    return isinstance(above, str) and above == "ground"


def check_above(above: object, inputs: Sequence[Item], reading: ReadOptions) -> None:
    """Refuse a ground that cannot be had, before the points are read."""
    if not is_own_ground(above):
        if above is not None:
            as_function(above, None)
        return
    if reading.find_ground:
        return
    option = spell("above", "ground")
    if any(kind_of(each) != "lidar" for each in inputs):
        raise OptionError(
            f"{option} takes the ground of LAS or LAZ files. For other inputs, add "
            f"{spell('find_ground', True)}, or give {spell('above')} a raster of the ground."
        )
    if [name.lower() for name in reading.field or "z"] != ["z"]:
        raise OptionError(f"{option} is for heights, so {spell('field')} can only be z.")
    if reading.classes in (None, (_GROUND_CLASS,)):
        raise OptionError(
            f"Only the ground points would be used, and {option} makes them all 0. Add "
            f"{spell('classes', 'all')}, or list the classes."
        )


def reading_above(above: object, inputs: Sequence[Item], reading: ReadOptions) -> ReadOptions:
    """Return how to read the points themselves. If the ground is found for `above`, all count."""
    if not (is_own_ground(above) and reading.find_ground):
        return reading
    is_lidar = any(kind_of(each) == "lidar" for each in inputs)
    classes = reading.classes or ("all" if is_lidar else None)
    return replace(reading, find_ground=False, classes=classes)


def read_ground(
    above: object,
    inputs: Sequence[Item],
    reading: ReadOptions,
    schema: Schema,
    target: str | None,
    points: Callable[[], Points] | None,
) -> Ground | None:
    """Return the ground as a function of places in `target`, for points of this `schema`."""
    if above is None or callable(above):
        return above
    if not is_own_ground(above):
        return _raster_ground(open_companion(above, reading.missing), schema, target, points)
    try:
        with silenced():  # the points themselves tell the same
            ground = open_points(inputs, replace(reading, classes=None, where=None))
            bare = joined(list(within_memory(ground.chunks())))  # without holding the trees
    except NoPoints:
        raise InputError(
            f"{spell('above', 'ground')} needs ground points (class 2), but there are none. "
            f"Add {spell('find_ground', True)}, or give {spell('above')} a raster of the ground."
        ) from None
    if bare.crs is not None and target is not None:
        bare = reproject(bare, target)
    note("own ground", f"Took heights above the TIN of {count(len(bare), 'ground point')}.")
    return ground_through(bare)


def _raster_ground(
    raster: RasterInput, schema: Schema, target: str | None, points: Callable[[], Points] | None
) -> Ground:
    """Return a raster as the ground, in the unit of the points' heights."""
    ours, theirs = Heights.of_points(schema, units_of(schema.crs)), raster.heights
    require_one_datum(ours, theirs, f"The points and {raster.name}")

    def is_borne_out(factor: float) -> bool:
        """Tell whether the points stand better on the converted ground than on it as it is."""
        if points is None or "units" in accepted.get():
            return False
        data = points()
        with silenced():
            ground = raster.function(schema.crs, schema.crs)(data.x, data.y)
        return _misfit(data.z.T - factor * ground) < _misfit(data.z.T - ground)

    names = "the points", raster.name
    factor = ours.factor_from(theirs, names, one_survey=False, is_borne_out=is_borne_out)
    return raster.times(factor).function(target, schema.crs)


def _misfit(heights: Floats) -> float:
    return float(np.nansum(np.maximum(heights, -_BURIED * heights)))
