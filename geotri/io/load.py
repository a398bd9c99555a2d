"""A job whose points, mask and lines are still in files, and may be in different CRSs."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from geotri.api.job import Job
from geotri.data.height_rules import settle_heights
from geotri.data.placement import note_on_like, require_lines_for
from geotri.data.points import Points
from geotri.errors import OptionError, spell
from geotri.geometry.grid import Grid
from geotri.io.crs import crs_name, crs_text, is_geographic, reproject, same_crs
from geotri.io.heights import facts_of
from geotri.io.read.formats import input_files, is_frame
from geotri.io.read.points import read_all
from geotri.methods import parse
from geotri.model.fitter import require_line_support
from geotri.options.declaration import declared, pick, values_for
from geotri.options.reading import ReadOptions
from geotri.options.surface import LoadOptions

_LINES = [each.name for each in declared(Job) if each.kind == "lines"]
_SHAPES = [each.name for each in declared(Job) if each.kind == "polygons"] + _LINES


@dataclass(frozen=True)
class Placement:
    """The move of points to `crs`, if any. With `adopts`, those without a CRS are in it."""

    crs: str | None
    adopts: bool

    def __call__(self, points: Points) -> Points:
        if self.crs is None:
            return points
        if points.crs is None and self.adopts:
            return replace(points, crs=self.crs, geographic=is_geographic(self.crs))
        return reproject(points, self.crs)


class Loaded(NamedTuple):
    """A job and its points in one CRS. The points were read in `source_crs`."""

    job: Job
    points: Points
    source_crs: str | None


class Request:
    """A job in files. Making one checks all that can be checked before the points are read.

    `options` may hold any declared options; those of reading, loading and `Job` are taken.

    Attributes:
        job: The job without its mask and lines.
        reading: How the points are read.
        crs: The CRS that they are to be moved to, if any.
        place: Moves points to that CRS.
        given: The options of the job that are not at their defaults.
        lines: The names of the options that give breaklines.
        files: Every file that is read, so that none is overwritten.
    """

    def __init__(self, source: Any, options: Mapping[str, Any]) -> None:
        self.reading, self._loading = pick(ReadOptions, options), pick(LoadOptions, options)
        values = values_for(Job, options)
        self._shapes = {name: values.pop(name, None) for name in _SHAPES}
        like = values.pop("like", None)
        named = [like, self.reading.src_crs, self._loading.dst_crs, *self._shapes.values()]
        like = like if like is None or isinstance(like, Grid) else Grid.from_raster(like)
        self.job = Job(like=like, **values)
        self.given = [
            each for each in declared(Job, LoadOptions) if each.is_given(options.get(each.name))
        ]
        self.lines = [name for name in _LINES if self._shapes[name] is not None]
        if self.lines:
            require_line_support(parse(self.job.method), "breaklines")
        require_lines_for(self._loading.breakline_field, bool(self.lines))
        dst_crs = self._loading.dst_crs
        self.crs = self._output_crs(dst_crs, like)
        self.place = Placement(self.crs, adopts=dst_crs is None and self.crs is not None)
        self.source = source if is_frame(source) else input_files(source)
        self.files = [each for each in named if isinstance(each, str | os.PathLike)]
        self.files += [] if is_frame(source) else self.source

    def load(self) -> Loaded:
        """Read everything, and bring it to one CRS."""
        layers = self.read_shapes()
        points = read_all(self.source, self.reading)
        return Loaded(*self.settle(points, layers), points.crs)

    def read_shapes(self) -> dict[str, Any]:
        """Read the mask and the lines, where they are files or GeoDataFrames."""
        layers = {}
        for name, source in self._shapes.items():
            if source is not None:
                from geotri.io.read.shapes import as_shapes

                field = None if name == "mask" else self._loading.breakline_field
                layers[name] = as_shapes(source, name, field, self.reading.missing)
        return layers

    def settle(self, points: Points, layers: dict[str, Any]) -> tuple[Job, Points]:
        """Bring the points as read, and the job with its mask and lines, to the output's CRS."""
        source, notes = points.crs, list(points.notes)
        shapes = {
            name: self._shapes[name]
            if layer is None
            else layer.to(self.crs or source, source, notes)
            for name, layer in layers.items()
        }
        if source is None and self.place.adopts:
            notes.append(note_on_like())
        job, points = replace(self.job, **shapes), replace(self.place(points), notes=tuple(notes))
        return settle_heights(job, points, facts_of(source), facts_of(points.crs))

    def _output_crs(self, dst_crs: Any, like: Grid | None) -> str | None:
        crs = None if dst_crs is None else crs_text(dst_crs)
        if like is None or like.crs is None:
            return crs
        if crs is not None and not same_crs(crs, like.crs):
            raise OptionError(
                f"{spell('dst_crs')} differs from the CRS of {spell('like')}, {crs_name(like.crs)}."
            )
        return like.crs
