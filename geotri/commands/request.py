"""A job whose points, mask and lines are still in files, and may be in different CRSs."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

from geotri.errors import InputError, OptionError, spell
from geotri.geometry.grid import Grid
from geotri.log import Log, note, silenced
from geotri.methods import parse
from geotri.options.declaration import check_all, declared, listed, pick, values_for
from geotri.options.grid import FROM_GRADIENT, MaskLayerOptions
from geotri.options.reading import ReadOptions
from geotri.options.series import ArchiveOptions
from geotri.options.surface import LINED, LoadOptions
from geotri.points.height_rules import keeps_vertical, z_factor
from geotri.points.placement import HEIGHT_FIELDS, LAYER_OPTIONS, note_on_like
from geotri.points.points import Points, Schema
from geotri.points.source import Held, Source
from geotri.products.job import Job
from geotri.read.archive_options import series_options, station_files
from geotri.read.crs import crs_name, crs_text, is_geographic, reproject, same_crs
from geotri.read.formats import input_files, is_frame
from geotri.read.ground import check_above, is_own_ground, read_ground
from geotri.read.heights import facts_of
from geotri.read.points import read_all
from geotri.surface.model import require_line_support

_SHAPES = [each.name for each in declared(Job) if each.kind in ("polygons", "lines")]
# A job can take these only once their files are read.
_LATER = [*_SHAPES, "covariates", "above"]
_LATER += [each.name for each in declared(Job) if set(each.needs) & set(_SHAPES)]


@dataclass(frozen=True)
class Reprojection:
    """The change that moves points to `crs`, if any. Those that have no CRS are in it already.

    They are then given the `label`, which is that CRS with or without its vertical part.
    """

    crs: str | None
    label: str | None

    def schema(self, schema: Schema) -> Schema:
        geographic = is_geographic(self.crs) if self.crs else schema.geographic
        return schema._replace(crs=self.label, geographic=geographic)

    def __call__(self, chunks: Iterator[Points]) -> Iterator[Points]:
        for points in chunks:
            moved = reproject(points, self.crs) if self.crs and points.crs else points
            yield replace(moved, crs=self.label, geographic=self.schema(moved.schema).geographic)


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
    Without a `source`, it serves to bring the shapes to points that come from elsewhere. `others`
    are the inputs that the command reads itself, such as zones.

    Attributes:
        job: The job without its mask and lines.
        reading: How the points are read.
        series: The same, with the options of an archive.
        encoding: The code page of the files that state none.
        source_crs: The CRS that the points are read in. It is known once they are opened.
        crs: The CRS that they are to be moved to, if any.
        place: Moves points to that CRS.
        above: The ground, as it was given.
        given: The options of the job that are not at their defaults.
        lines: The names of the options that give breaklines.
        files: Every file that is read, so that none is overwritten.
    """

    def __init__(self, source: Any, options: Mapping[str, Any], others: Sequence[Any] = ()) -> None:
        self.reading, self._options = pick(ReadOptions, options), options
        self.series = ArchiveOptions() if source is None else series_options(source, options)
        self.given = check_all([Job, LoadOptions, MaskLayerOptions], options)
        values, dst_crs = values_for(Job, options), options.get("dst_crs")
        self._later = {name: values.pop(name) for name in _LATER if name in values}
        self._shapes = {name: _sources(options.get(name)) for name in _SHAPES}
        like, covariates = values.pop("like", None), listed(options.get("covariates"))
        beside = [*others, *chain(*self._shapes.values())]
        named = [like, self.reading.src_crs, dst_crs, *covariates, *beside]
        self.above = options.get("above")
        named += [] if is_own_ground(self.above) else [self.above]
        like = like if like is None or isinstance(like, Grid) else Grid.from_raster(like)
        self.job = Job(like=like, **values)
        self.lines = [name for name in LINED if self._shapes[name]]
        if self.lines:
            require_line_support(parse(self.job.method), "breaklines")
        self._covariates(None)  # refuses a raster that cannot be used
        self.crs = self._output_crs(dst_crs, like)
        self.place = Placement(self.crs, adopts=dst_crs is None and self.crs is not None)
        self.source = [] if source is None else source if is_frame(source) else input_files(source)
        check_above(self.above, self.source, self.reading)
        self.files = [each for each in named if isinstance(each, str | os.PathLike)]
        self.files += station_files(self.series)
        inputs = [] if is_frame(source) else self.source
        self.files += inputs
        self.source_crs: str | None = None
        self.encoding = self.reading.encoding

    def load(self) -> Loaded:
        """Read everything, and bring it to one CRS."""
        layers = self.read_shapes()
        points = self.read()
        return Loaded(*self.settle(points, layers), points.crs)

    def read(self) -> Points:
        """Read the points, in their own CRS. Readings with dates give a `Series`."""
        if not self.series.is_archive:
            return read_all(self.source, self.reading)
        return read_all(self.source, self.series, self.job.duplicates)

    def read_shapes(self) -> dict[str, list[Any]]:
        """Read the masks and the lines, where they are files or GeoDataFrames."""
        return {
            name: [self._read(name, each) for each in given]
            for name, given in self._shapes.items()
            if given
        }

    def settle(self, points: Points, layers: dict[str, list[Any]]) -> tuple[Job, Points]:
        """Bring the points as read, and the job with its mask and lines, to the output's CRS."""
        with Log() as log:
            job, source = self._placed(Held(replace(points, notes=())), layers)
        return job, replace(source.points(), notes=(*points.notes, *log.notes))

    def open(self, source: Source | None = None) -> tuple[Job, Source]:
        """Return the job and its points, both in the output's CRS. The points are not read yet.

        A `source` takes the place of the request's own.
        """
        layers = self.read_shapes()
        return self._placed(source or Held(self.read()), layers)

    def _placed(self, source: Source, layers: dict[str, list[Any]]) -> tuple[Job, Source]:
        self.source_crs = own = source.schema.crs
        crs, values, notes = self.crs or own, dict(self._later), list[str]()

        @cache
        def points() -> Points:
            with silenced():  # the job's own reading tells all this
                return source.points()

        for name, found in layers.items():
            found = [shapes and self._joined(shapes, points) for shapes in found]
            for shapes in filter(None, found):
                shapes.check_level(lambda: points().z)
            values[name] = [
                given if shapes is None else shapes.to(crs, own, notes)
                for given, shapes in zip(self._shapes[name], found, strict=True)
            ]
        values["covariates"] = self._covariates(crs)
        values["above"] = read_ground(
            self.above, self.source, self.reading, (own, crs), self.job.threads, notes
        )
        for each in notes:
            note(each, each)
        if own is None and self.place.adopts:
            note("crs assumed", note_on_like())
        elif own is None and crs is not None:
            raise InputError(
                f"The points have no CRS to convert from. Give it with {spell('src_crs')}."
            )
        before, after, job = facts_of(own or crs), facts_of(crs), self.job
        if job.product in FROM_GRADIENT and job.z_factor is None:
            values["z_factor"] = z_factor(before, after)
        label = crs
        if before and after:
            values["axes"] = after.axes._replace(z=before.axes.z)
            fields = source.schema.fields if job.product == "value" and self.above is None else ()
            if after.horizontal and not keeps_vertical(fields, before, after):
                label = after.horizontal()
                values["like"] = job.like and replace(job.like, crs=label)
        is_moved = self.crs is not None or label != own
        return replace(job, **values), source.map(
            Reprojection(self.crs, label)
        ) if is_moved else source

    def _read(self, name: str, source: Any) -> Any:
        from geotri.read.chains import Chains, holds_chains
        from geotri.read.shapes import as_shapes

        field = self._options.get(HEIGHT_FIELDS.get(name, ""))
        if name.endswith("breaklines") and holds_chains(source):
            return Chains.read(source, name, field, self.encoding)
        layers = listed(self._options.get(LAYER_OPTIONS.get(name, "")))
        return as_shapes(source, name, field, layers, self.reading.missing, self.encoding)

    def _joined(self, shapes: Any, points: Callable[[], Points]) -> Any:
        """Turn chains of point ids into lines. Other shapes stay as they are."""
        from geotri.read.chains import Chains

        is_chains = isinstance(shapes, Chains)
        return shapes.through(points(), self.source, self.reading) if is_chains else shapes

    def _covariates(self, crs: str | None) -> list[Any]:
        if not (rasters := listed(self._options.get("covariates"))):
            return []
        from geotri.read.raster import as_function

        return [as_function(each, crs) for each in rasters]

    def _output_crs(self, dst_crs: Any, like: Grid | None) -> str | None:
        crs = None if dst_crs is None else crs_text(dst_crs)
        if like is None or like.crs is None:
            return crs
        if crs is not None and not same_crs(crs, like.crs):
            raise OptionError(
                f"{spell('dst_crs')} differs from the CRS of {spell('like')}, {crs_name(like.crs)}."
            )
        return like.crs


def _sources(shapes: Any) -> list[Any]:
    """Return each file or GeoDataFrame of a list on its own, and plain geometries together."""
    is_list = isinstance(shapes, list | tuple)
    if is_list and any(isinstance(each, str | os.PathLike) or is_frame(each) for each in shapes):
        return list(shapes)
    return [] if shapes is None else [shapes]
