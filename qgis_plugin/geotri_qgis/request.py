"""The route from an algorithm's arguments to a `geotri.Job` and its points, all in one CRS."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from geotri import InputError, Job, Points
from geotri.errors import spell
from geotri.options.commands import GROUPS
from geotri.options.declaration import Declaration, check_all, pick
from geotri.options.reading import ReadOptions
from geotri.options.series import ArchiveOptions
from geotri.points.height_rules import settle_heights
from geotri.points.placement import note_on_like

from . import spots
from .arguments import Arguments
from .crs import Frame, facts_of
from .geotiff import grid_of
from .points import read_points
from .rasters import read_function
from .run import Run
from .series import read_series
from .shapes import read_lines, read_polygons
from .tins import is_tin, read_tin


class Request:
    """A run's options. `values` has those that were given, by their names in the library."""

    def __init__(
        self, arguments: Arguments, command: str, options: Sequence[Declaration], run: Run
    ) -> None:
        self._groups = GROUPS[command]
        self.arguments, self._run = arguments, run
        self._given = [each for each in options if arguments.has(each.parameter)]
        self.layer = arguments.layer("INPUT")
        self.frame = Frame(
            self._output_crs(),
            self.layer.crs,
            arguments.context.transformContext(),
            facts_of(self.layer.crs, self.layer.origin),
        )
        values = {each.name: arguments.value(each, self.frame.crs) for each in options}
        self.values = {name: value for name, value in values.items() if value is not None}

    def load(self, *, until: float, **fixed: Any) -> tuple[Job, Points]:
        """Read the layers while the bar runs to `until`. Options are checked first."""
        values, frame, run = self.values, self.frame, self._run
        run.stage(f"Reading {self.layer.name}", until)
        reading = pick(ArchiveOptions, values)
        check_all(self._groups, values)
        self._read("polygons", lambda name, at: read_polygons(at, name, values, frame, run))
        self._read("lines", lambda name, at: read_lines(at, name, values, frame, run))
        values["covariates"] = [read_function(at, frame) for at in values.get("covariates", ())]
        if "above" in values:
            values["above"] = read_function(values["above"], frame)
        if "like" in values:
            values["like"] = grid_of(values["like"])
        duplicates = pick(Job, values | fixed).duplicates
        if reading.time is not None:
            points = read_series(self.layer, reading, duplicates, frame, run)
        elif is_tin(self.layer):
            points = read_tin(self.layer, reading, frame, run)
        else:
            points = read_points(self.layer, reading, frame, run)
        if self.arguments.has(spots.LAYER):
            if reading.time is not None:
                raise InputError(f"Spot heights cannot be combined with {spell('time')}.")
            layer = self.arguments.layer(spots.LAYER)
            run.tell(*frame.admit(layer, has_heights=True))
            field = self.arguments.get("String", spots.FIELD)
            points = spots.joined(points, self.read_beside(layer, field))
        self._read("points", self._other_points)
        job = pick(Job, values | fixed)
        return settle_heights(job, points, frame.facts, facts_of(frame.crs))

    def _read(self, kind: str, read: Any) -> None:
        """Replace the layers of the options of one kind by what they hold."""
        for option in self._given:
            if option.kind == kind:
                self.values[option.name] = read(option.name, self.values[option.name])

    def _other_points(self, name: str, layer: Any) -> Points:
        self._run.tell(*self.frame.admit(layer, has_heights=True))
        return self.read_beside(layer, self.values.get(f"{name}_field"))

    def read_beside(self, layer: Any, field: Any = None) -> Points:
        """Read a second layer. Without a `field`, it uses that of the points if it has it."""
        reading = pick(ReadOptions, self.values)
        shared = [each for each in reading.field or () if layer.fields.lookupField(each) >= 0]
        reading = replace(reading, field=field or tuple(shared))
        return (read_tin if is_tin(layer) else read_points)(layer, reading, self.frame, self._run)

    def _output_crs(self) -> Any:
        arguments, own = self.arguments, self.layer.crs
        raster = arguments.get("RasterLayer", "LIKE") if arguments.has("LIKE") else None
        like = raster.crs() if raster and raster.crs().isValid() else None
        if not arguments.has("DST_CRS"):
            if like is not None and not own.isValid():
                self._run.tell(note_on_like())
            return own if like is None else like
        target = arguments.crs("DST_CRS")
        if not own.isValid():
            raise InputError(f"{self.layer.name} has no CRS to convert from. Set one first.")
        if like is not None and like != target:
            raise InputError(f"{spell('dst_crs')} differs from the CRS of {spell('like')}.")
        return target
