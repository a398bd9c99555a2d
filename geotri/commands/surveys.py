"""The sides of a volume, read from files of points, TINs and rasters, and brought to one CRS."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from geotri.commands.request import Request
from geotri.errors import OptionError, spell
from geotri.options.declaration import given
from geotri.options.reading import ReadOptions
from geotri.points.points import Points
from geotri.products.job import Job
from geotri.products.volume.surveys import NO_CRS, Survey, leading, rim_of
from geotri.read.crs import is_geographic, reproject
from geotri.read.formats import (
    Kind,
    input_files,
    is_frame,
    kind_of,
    options_for,
    refuse_unused_options,
)
from geotri.read.heights import facts_of
from geotri.read.points import read_all
from geotri.read.raster import RasterInput, open_raster
from geotri.read.table import TableInput

_RASTER_SUFFIXES = (".tif", ".tiff", ".vrt", ".img", ".nc", ".grd", ".dem", ".hgt", ".bil", ".flt")
_RASTER_START = re.compile(rb"II[*+]\0|MM\0[*+]|\s*ncols\s", re.IGNORECASE)


class SurveyRequest:
    """One or two surveys in files. Making one checks all that can be checked before reading.

    Attributes:
        files: Every file that is read, so that none is overwritten.
    """

    def __init__(self, sources: Sequence[Any], options: Mapping[str, Any]) -> None:
        self._rasters = [_as_raster(each) for each in sources]
        self._requests = [
            Request(None if raster else source, options)
            for source, raster in zip(sources, self._rasters, strict=True)
        ]
        self._names = [
            _name(source) or f"the {which} survey"
            for source, which in zip(sources, ("first", "second"), strict=False)
        ]
        self._kinds = [_kinds(each.source) for each in self._requests]
        self.files = [*(file for each in self._requests for file in each.files)]
        self.files += [Path(each.name) for each in self._rasters if each]
        reading, kinds = self._requests[0].reading, [k for each in self._kinds for k in each]
        if not kinds and (unused := [o.name for o in given(reading) if o.name != "src_crs"]):
            raise OptionError(f"Rasters are taken as they are, so {spell(unused[0])} has no use.")
        refuse_unused_options(kinds, " or ".join(self._names), reading)

    def load(self) -> tuple[Job, list[Survey]]:
        """Read the sides, and bring them and the job's shapes to the CRS of the leading one."""
        surveys = [self._read(place) for place in range(len(self._requests))]
        known = next((each.points for each in surveys if each.points.crs), None)
        for place, survey in enumerate(surveys):
            if known and survey.points.crs is None:
                notes = (*survey.points.notes, NO_CRS)
                moved = replace(survey.points, crs=known.crs, geographic=known.geographic)
                surveys[place] = survey._replace(points=replace(moved, notes=notes))
        lead = leading(surveys)
        request = self._requests[lead]
        job, leader = request.settle(surveys[lead].points, request.read_shapes())
        for place, survey in enumerate(surveys):
            points = leader
            if place != lead:
                points = reproject(survey.points, leader.crs) if leader.crs else survey.points
            raster = survey.raster and self._raster(place, survey.points.crs, leader.crs)
            surveys[place] = survey._replace(points=points, raster=raster)
        return job, surveys

    def _read(self, place: int) -> Survey:
        request, name = self._requests[place], self._names[place]
        if (file := self._rasters[place]) is None:
            points = read_all(request.source, self._reading(place))
            return Survey(name, points, facts_of(points.crs))
        grid = file.grid
        crs = grid.crs or replace(grid, crs=request.reading.src_crs).crs
        x, y = rim_of(file.transform, file.shape)
        raster, fields = file.function(None), (file.band_name or "z",)
        rim = Points(x, y, np.zeros(len(x)), fields=fields, crs=crs, geographic=is_geographic(crs))
        return Survey(name, rim, facts_of(crs), raster, grid.width * grid.height)

    def _raster(self, place: int, own: str | None, crs: str | None) -> Any:
        file = self._rasters[place]
        assert file
        if file.crs is None and own != crs and self._requests[place].crs:
            raise OptionError(f"{file.name} has no CRS, so {spell('dst_crs')} cannot convert it.")
        return file.function(crs)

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


def _kinds(source: Any) -> list[Kind]:
    """Return the kind of each file of points; none for a raster."""
    return list(map(kind_of, [source] if is_frame(source) else source))


def _as_raster(source: Any) -> RasterInput | None:
    """Open a side, if it is a raster."""
    if isinstance(source, RasterInput):
        return source
    files = input_files(source)
    return open_raster(files[0]) if len(files) == 1 and _is_raster(files[0]) else None


def _is_raster(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            head = file.read(64)
    except OSError:  # the reader of points says why
        return False
    return path.suffix.lower() in _RASTER_SUFFIXES or bool(_RASTER_START.match(head))
