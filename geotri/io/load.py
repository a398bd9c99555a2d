"""A job whose points, mask and lines are still in files, and may be in different CRSs."""

import inspect
import os
from dataclasses import dataclass, replace
from typing import Any

from geotri.api.job import Job
from geotri.data.column_names import is_height
from geotri.data.points import Points
from geotri.errors import OptionError
from geotri.geometry.grid import Grid
from geotri.io import heights
from geotri.io.crs import crs_name, crs_text, is_geographic, reproject, same_crs
from geotri.io.read.formats import input_files, is_frame
from geotri.io.read.points import read_points
from geotri.model.fitter import require_line_support

_SHAPES = ("mask", "breaklines", "soft_breaklines")
_READING = {*inspect.signature(read_points).parameters} - {"path", "crs"}


@dataclass(frozen=True)
class Placement:
    """Moves points to `crs`, if there is one. With `adopts`, those without a CRS are in it."""

    crs: str | None
    adopts: bool

    def __call__(self, points: Points) -> Points:
        if self.crs is None:
            return points
        if points.crs is None and self.adopts:
            return replace(points, crs=self.crs, geographic=is_geographic(self.crs))
        return reproject(points, self.crs)


class Request:
    """Takes the options of `geotri grid`, and checks what it can before the points are read.

    Attributes:
        job: The job without its mask and lines.
        reading: The options for `read_points`.
        source_crs: The CRS that the points were read in.
        crs: The CRS that they are to be moved to, if any.
        place: Moves points to that CRS.
        line_options: Those of --breaklines and --soft-breaklines that were given.
        files: Every file that is read, so that none is overwritten.
    """

    def __init__(
        self,
        source: Any,
        *,
        src_crs: Any = None,
        dst_crs: Any = None,
        like: Any = None,
        breakline_field: str | None = None,
        **options: Any,
    ) -> None:
        self.reading = {name: options.pop(name) for name in _READING & options.keys()}
        self.reading["crs"] = src_crs
        self._shapes = {name: options.pop(name, None) for name in _SHAPES}
        named = [like, src_crs, dst_crs, *self._shapes.values()]
        like = like if like is None or isinstance(like, Grid) else Grid.from_raster(like)
        self.job = Job(like=like, **options)
        lines = [name for name in _SHAPES[1:] if self._shapes[name] is not None]
        if lines:
            require_line_support(self.job._fitter.method, "breaklines")
        if breakline_field and not lines:
            raise OptionError("--breakline-field needs --breaklines or --soft-breaklines.")
        self.crs = self._output_crs(dst_crs, like)
        self.place = Placement(self.crs, adopts=dst_crs is None and self.crs is not None)
        self.line_options = [_as_option(name) for name in lines]
        self.source = source if is_frame(source) else input_files(source)
        self.files = [each for each in named if isinstance(each, str | os.PathLike)]
        self.files += [] if is_frame(source) else self.source
        self._breakline_field = breakline_field

    def load(self) -> tuple[Job, Points]:
        """Read everything, and return it in one CRS. Sets `source_crs`."""
        layers = self.read_shapes()
        points = read_points(self.source, **self.reading)
        self.source_crs = points.crs
        return self.settle(points, layers)

    def read_shapes(self) -> dict[str, Any]:
        """Read the mask and the lines, where they are files or GeoDataFrames."""
        layers = {}
        for name, source in self._shapes.items():
            if source is not None:
                from geotri.io.read.shapes import as_shapes

                field = None if name == "mask" else self._breakline_field
                layers[name] = as_shapes(
                    source, _as_option(name), field, self.reading.get("missing")
                )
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
            notes.append("The points have no CRS, so they were taken to be in that of --like.")
        job, points = replace(self.job, **shapes), self.place(points)
        if job.product != "value" and job.z_factor is None:
            job = replace(job, z_factor=heights.z_factor(source or points.crs, points.crs))
        if crs := points.crs:
            holds_heights = job.product == "value" and all(map(is_height, points.fields))
            if (label := heights.label(source, crs, holds_heights)) != crs:
                points = replace(points, crs=label)
                job = replace(job, like=job.like and replace(job.like, crs=label))
                if holds_heights:
                    notes.append("Heights are not converted, so the output has no vertical CRS.")
        return job, replace(points, notes=tuple(notes))

    def _output_crs(self, dst_crs: Any, like: Grid | None) -> str | None:
        crs = None if dst_crs is None else crs_text(dst_crs)
        if like is None or like.crs is None:
            return crs
        if crs is not None and not same_crs(crs, like.crs):
            raise OptionError(f"--dst-crs differs from the CRS of --like, {crs_name(like.crs)}.")
        return like.crs


def _as_option(name: str) -> str:
    return f"--{name.replace('_', '-')}"
