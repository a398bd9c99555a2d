"""The sides of a volume, read from files of points, TINs and rasters, and brought to one CRS."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from geotri.commands.request import Request
from geotri.errors import OptionError, spell
from geotri.log import about, note
from geotri.options.declaration import given
from geotri.options.reading import ReadOptions
from geotri.points.points import Points, Schema
from geotri.products.volume.surveys import Elevations, Survey, leading
from geotri.products.volume.volumes import Comparison
from geotri.read.crs import crs_text, is_geographic, reproject, transform, units_of
from geotri.read.formats import Inputs, input_items, kind_of, options_for, refuse_unused_options
from geotri.read.open import open_points
from geotri.read.raster import is_cf_raster, open_raster
from geotri.read.raster_input import RasterInput
from geotri.read.table import TableInput

_RIM_STEPS = 32
_RASTER_SUFFIXES = (".tif", ".tiff", ".vrt", ".img", ".grd", ".dem", ".hgt", ".bil", ".flt")
_RASTER_START = re.compile(rb"II[*+]\0|MM\0[*+]|\s*ncols\s", re.IGNORECASE)


class SurveyRequest:
    """One or two surveys. Making one checks all that can be checked before reading.

    Attributes:
        files: Every file that is read, so that none is overwritten.
    """

    def __init__(
        self, sources: Sequence[Inputs | RasterInput], options: Mapping[str, object]
    ) -> None:
        sides = [_opened(each) for each in sources]
        self._rasters = [each if isinstance(each, RasterInput) else None for each in sides]
        self._requests = [
            Request(None, options, [each])
            if isinstance(each, RasterInput)
            else Request(each, options)
            for each in sides
        ]
        self._names = [
            _name(source) or f"the {which} survey"
            for source, which in zip(sources, ("first", "second"), strict=False)
        ]
        self._kinds = [list(map(kind_of, each.source)) for each in self._requests]
        self.files = [file for each in self._requests for file in each.files]
        reading, kinds = self._requests[0].reading, [k for each in self._kinds for k in each]
        if not kinds and (unused := [o.name for o in given(reading) if o.name != "src_crs"]):
            raise OptionError(f"Rasters are taken as they are, so {spell(unused[0])} has no use.")
        refuse_unused_options(kinds, " or ".join(self._names), reading)

    def compare(self, level: float | None) -> Comparison:
        """Read the sides, bring them and the shapes to the leading one's CRS, and fit them."""
        sides = [self._read(place) for place in range(len(self._names))]
        units = [units_of(each.crs) for each in sides]
        known = next((each.crs for each in sides if each.crs), None)
        for place, side in enumerate(sides):
            if known and side.crs is None:
                text = "Has no CRS, and was taken to be in that of the other survey."
                note("survey without crs", f"{self._names[place]}: {text}")
                sides[place] = replace(side, crs=known)
        lead = leading(sides)
        leader, request = sides[lead], self._requests[lead]
        if isinstance(leader, Points):
            job, crs = request.job_for(leader.schema, lambda: leader)
        else:
            fields = (leader.band_name or "z",)
            job, crs = request.job_for(Schema(fields, leader.crs, is_geographic(leader.crs)), None)
        heights = [_moved(each, crs) for each in sides]
        surveys = list(map(Survey, self._names, units, heights))
        return Comparison(job, surveys, level, crs, units_of(crs))

    def _read(self, place: int) -> Points | RasterInput:
        request = self._requests[place]
        if raster := self._rasters[place]:
            stated = request.reading.src_crs
            return raster if raster.crs or stated is None else replace(raster, crs=crs_text(stated))
        with about(self._names[place], "survey", len(self._names)):
            return open_points(request.source, self._reading(place)).points()

    def _reading(self, place: int) -> ReadOptions:
        """Drop the options that are meant for the other side."""
        reading, kinds = self._requests[place].reading, set(self._kinds[place])
        if len(kinds) > 1 or not any(set(each) - kinds for each in self._kinds):
            return reading
        reading = options_for(self._kinds[place][0], reading)
        return replace(reading, field=None, where=None) if "landxml" in kinds else reading


def _name(source: object) -> str | None:
    if isinstance(source, RasterInput | TableInput):
        return source.name
    return os.fspath(source) if isinstance(source, str | os.PathLike) else None


def _opened(source: Inputs | RasterInput) -> Inputs | RasterInput:
    """Open a side if it is a raster's file."""
    if isinstance(source, RasterInput):
        return source
    first, *others = input_items(source)
    if (is_raster := is_cf_raster(first)) is None:
        is_raster = isinstance(first, Path) and _is_raster(first)
    return open_raster(first) if is_raster and not others else source


def _moved(side: Points | RasterInput, crs: str | None) -> Points | Elevations:
    if isinstance(side, Points):
        return reproject(side, crs) if crs else side
    # The sides of a raster bend in another CRS, so its corners would not give its extent.
    along, ends = np.tile(np.linspace(0, 1, _RIM_STEPS), 2), np.repeat([0, 1], _RIM_STEPS)
    (rows, columns), (left, a, b, top, d, e) = side.shape, side.transform
    column, row = np.append(along, ends) * columns, np.append(ends, along) * rows
    x, y = left + a * column + b * row, top + d * column + e * row
    x, y = transform(x, y, side.crs, crs) if crs else (x, y)
    bounds = float(x.min()), float(y.min()), float(x.max()), float(y.max())
    return Elevations(side.function(crs), side.band_name, bounds, rows * columns)


def _is_raster(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            head = file.read(64)
    except OSError:  # the reader of points says why
        return False
    return path.suffix.lower() in _RASTER_SUFFIXES or bool(_RASTER_START.match(head))
