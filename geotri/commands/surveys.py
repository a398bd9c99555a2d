"""The sides of a volume, read from files of points, TINs and rasters, and brought to one CRS."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from geotri.commands.request import Request
from geotri.errors import OptionError, spell
from geotri.log import about, note
from geotri.options.declaration import given, listed
from geotri.options.reading import ReadOptions
from geotri.options.survey import VolumeOptions
from geotri.points.measures import Heights
from geotri.points.points import Points, Schema
from geotri.products.volume.surveys import Elevations, Survey, common_measure, leading
from geotri.products.volume.volumes import Comparison
from geotri.read.crs import crs_text, is_geographic, reproject, transform, units_of
from geotri.read.formats import Inputs, input_items, kind_of, options_for, refuse_unused_options
from geotri.read.open import open_points
from geotri.read.rasters.input import RasterInput
from geotri.read.rasters.open import is_raster, open_raster
from geotri.read.table import SeveralLayers, TableInput

_RIM_STEPS = 32


class SurveyRequest:
    """One or two surveys. Making one checks all that can be checked before reading.

    Attributes:
        files: Every file that is read, so that none is overwritten.
    """

    def __init__(
        self, sources: Sequence[Inputs | RasterInput], options: Mapping[str, object]
    ) -> None:
        sides = [_opened(each) for each in sources]
        before_layer, after_layer = options.get("layer"), options.get("after_layer")
        if after_layer and (len(sides) < 2 or isinstance(sides[1], RasterInput)):
            raise OptionError(f"{spell('after_layer')} needs a second survey that has layers.")
        is_later_unnamed = not after_layer or listed(before_layer) == (after_layer,)
        if _is_one_file(*sources) and before_layer and is_later_unnamed:
            before_layer, after_layer = _one_for_each(listed(before_layer))
        own = [{**options, "layer": each} for each in (before_layer, after_layer or before_layer)]
        self._rasters = [each if isinstance(each, RasterInput) else None for each in sides]
        self._requests = [
            Request(None, options, [each]) if isinstance(each, RasterInput) else Request(each, its)
            for each, its in zip(sides, own, strict=False)
        ]
        self._names = [
            _name(source) or f"the {which} survey"
            for source, which in zip(sources, ("first", "second"), strict=False)
        ]
        if after_layer and self._names[0] == self._names[1]:
            self._names[0] += f" ({', '.join(map(str, listed(before_layer)))})" * bool(before_layer)
            self._names[1] += f" ({after_layer})"
        self._kinds = [list(map(kind_of, each.source)) for each in self._requests]
        self.files = [file for each in self._requests for file in each.files]
        reading, kinds = self._requests[0].reading, [k for each in self._kinds for k in each]
        unused = [
            o.name
            for o in given(reading)
            if o.name not in ("src_crs", "units", "accept", "missing")
        ]
        if not kinds and unused:
            raise OptionError(f"Rasters are taken as they are, so {spell(unused[0])} has no use.")
        refuse_unused_options(kinds, " or ".join(self._names), reading)

    def compare(self, own: VolumeOptions) -> Comparison:
        """Read the sides, bring them and the shapes to the leading one's CRS, and fit them."""
        sides = [self._read(place) for place in range(len(self._names))]
        stated = list(map(_measure, sides))
        measure, factor = common_measure(self._names, stated)
        if factor != 1:
            last = sides[-1]
            sides[-1] = (
                replace(last, z=last.z * factor) if isinstance(last, Points) else last.times(factor)
            )
        known = next((each.crs for each in sides if each.crs), None)
        for place, side in enumerate(sides):
            if known and side.crs is None:
                text = "Has no CRS, and was taken to be in that of the other survey."
                note("survey without crs", f"{self._names[place]}: {text}")
                sides[place] = replace(side, crs=known)
        lead = leading(sides)
        leader, request = sides[lead], self._requests[lead]
        if isinstance(leader, Points):
            schema, points = leader.schema, lambda: leader
        else:
            fields = (leader.band_name or "z",)
            schema, points = Schema(fields, leader.crs, is_geographic(leader.crs)), None
        if factor != 1:  # so that the lines are brought to the same unit
            schema = schema._replace(units=((schema.fields[0], measure.unit),))
        job, crs = request.job_for(schema, points)
        surveys = list(map(Survey, self._names, stated, [_moved(each, crs) for each in sides]))
        return Comparison(job, surveys, own, crs, measure)

    def _read(self, place: int) -> Points | RasterInput:
        request = self._requests[place]
        if raster := self._rasters[place]:
            raster = raster.without_codes(request.reading.missing)
            if not any(self._kinds):  # beside points, the option is about those
                raster = replace(raster, unit=raster.unit or request.reading.units or "")
            stated = request.reading.src_crs
            return raster if raster.crs or stated is None else replace(raster, crs=crs_text(stated))
        with about(self._names[place], "survey", len(self._names)):
            try:
                return open_points(request.source, self._reading(place)).points()
            except SeveralLayers as error:
                if len(self._names) > 1:
                    error.args = (f"{error} {spell('after_layer')} picks the later survey's.",)
                raise

    def _reading(self, place: int) -> ReadOptions:
        """Drop the options that are meant for the other side."""
        reading, kinds = self._requests[place].reading, set(self._kinds[place])
        if len(kinds) > 1 or not any(set(each) - kinds for each in self._kinds):
            return reading
        reading = options_for(self._kinds[place][0], reading)
        return replace(reading, field=None, where=None) if "landxml" in kinds else reading


def _measure(side: Points | RasterInput) -> Heights:
    if isinstance(side, RasterInput):
        return side.heights
    return Heights.of_points(side.schema, units_of(side.crs))


def _name(source: object) -> str | None:
    if isinstance(source, RasterInput | TableInput):
        return source.name
    return os.fspath(source) if isinstance(source, str | os.PathLike) else None


def _is_one_file(*sources: object) -> bool:
    paths = [Path(each).resolve() for each in sources if isinstance(each, str | os.PathLike)]
    return len(paths) == 2 and paths[0] == paths[1]


def _one_for_each(layers: Sequence[object]) -> Sequence[object]:
    if len(layers) != 2:
        raise OptionError(
            "Both surveys are the same part of one file. Name the earlier surface with "
            f"{spell('layer')}, and the later with {spell('after_layer')}."
        )
    note("two layers", f"Took the second layer as the later ({spell('after_layer', layers[1])}).")
    return layers


def _opened(source: Inputs | RasterInput) -> Inputs | RasterInput:
    """Open a side if it is a raster's file."""
    if isinstance(source, RasterInput):
        return source
    first, *others = input_items(source)
    return open_raster(first) if is_raster(first) and not others else source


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
