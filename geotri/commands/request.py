"""What a command was asked to work on: points, shapes and rasters, each in its own CRS."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from geotri.errors import OptionError, spell
from geotri.geometry.shapes import Paths, as_lines, as_rings
from geotri.log import Log, note, silenced
from geotri.methods import parse
from geotri.options.declaration import check_all, declared, listed, pick, values_for
from geotri.options.grid import FROM_GRADIENT, MaskLayerOptions
from geotri.options.reading import ReadOptions
from geotri.options.series import ArchiveOptions
from geotri.options.surface import LINED, LoadOptions
from geotri.points.points import Points
from geotri.points.source import Held, Source
from geotri.points.units import keeps_vertical, z_factor
from geotri.products.job import Job
from geotri.read import shapes
from geotri.read.archive_options import series_options, station_files
from geotri.read.chains import Chains, holds_chains
from geotri.read.crs import (
    Reprojection,
    backend,
    crs_name,
    crs_text,
    require_crs,
    same_crs,
    units_of,
)
from geotri.read.formats import Inputs, input_items
from geotri.read.ground import check_above, is_own_ground, read_ground
from geotri.read.open import open_points
from geotri.read.raster import RasterInput, as_function, read_grid
from geotri.read.shapes import Role, ShapeLayer
from geotri.surface.meshing import require_line_support

_ROLES = (shapes.MASK, shapes.BREAKLINES, shapes.SOFT_BREAKLINES, shapes.FLATTEN)
_SHAPES = {role.option for role in _ROLES}
# A job can take these only once their files are read.
_LATER = [*_SHAPES, "covariates", "above"]
_LATER += [each.name for each in declared(Job) if _SHAPES.intersection(each.needs)]

_Shapes = ShapeLayer | Chains | Paths  # bare paths are in the output's CRS


class Request:
    """A command's inputs. Making one checks all that can be checked before the points are read.

    `options` may hold any declared options; those of reading, loading and `Job` are taken.
    Without a `source`, it serves points that come from elsewhere. `others` are the inputs that
    the command reads itself, such as zones.

    Attributes:
        job: The job as far as it is known before opening: without its shapes and rasters.
        source: The inputs of points, one by one.
        reading: How the points are read.
        series: The same, with the options of an archive.
        encoding: The code page of the files that state none.
        crs: The output's CRS, if one is asked for.
        source_crs: The CRS that the points are read in. It is known once they are opened.
        above: The ground, as it was given.
        given: The options of the job that are not at their defaults.
        lines: The names of the options that give breaklines.
        files: Every file that is read, so that none is overwritten.
    """

    def __init__(
        self, source: Inputs | None, options: Mapping[str, Any], others: Sequence[object] = ()
    ) -> None:
        self.reading, self._options = pick(ReadOptions, options), options
        self.series = ArchiveOptions() if source is None else series_options(source, options)
        self.given = check_all([Job, LoadOptions, MaskLayerOptions], options)
        values = values_for(Job, options)
        self._later = {name: values.pop(name) for name in _LATER if name in values}
        self._shapes = {role: _one_by_one(options.get(role.option)) for role in _ROLES}
        self._covariates, self.above = listed(options.get("covariates")), options.get("above")
        like, self._dst_crs = values.pop("like", None), options.get("dst_crs")
        self.job = Job(like=None if like is None else read_grid(like), **values)
        self.lines = [name for name in LINED if options.get(name) is not None]
        if self.lines:
            require_line_support(parse(self.job.method), "breaklines")
        for each in self._covariates:
            as_function(each, None)  # refuses a raster that cannot be used
        self.crs = self._output_crs()
        self.source = [] if source is None else input_items(source)
        check_above(self.above, self.source, self.reading)
        self.source_crs: str | None = None
        self.encoding = self.reading.encoding
        rasters = [like, *self._covariates, None if is_own_ground(self.above) else self.above]
        beside = [*others, *chain(*self._shapes.values())]
        named = [*self.source, *beside, *rasters, self.reading.src_crs, self._dst_crs]
        named = [each.name if isinstance(each, RasterInput) else each for each in named]
        self.files = [Path(each) for each in named if isinstance(each, str | os.PathLike)]
        self.files += station_files(self.series)

    def open(self, source: Source | None = None) -> tuple[Job, Source]:
        """Return the job and its points, both in the output's CRS. The points are not read yet.

        A `source` takes the place of the request's own.
        """
        found = {role: self._read_shapes(role) for role in _ROLES if self._shapes[role]}
        source = source or self.open_points()
        self.source_crs = own = source.schema.crs
        if self._dst_crs is not None:
            require_crs(own)
        elif self.crs and own is None:
            text = f"The points have no CRS, so they were taken to be in that of {spell('like')}."
            note("points without crs", text)
        crs, job = self.crs or own, self.job

        @cache
        def points() -> Points:
            with silenced():  # the job's own reading tells all this
                return source.points()

        values = self._later | {
            role.option: Paths.joined([self._placed(each, role, points) for each in layers])
            for role, layers in found.items()
        }
        values["covariates"] = [as_function(each, crs) for each in self._covariates]
        values["above"] = read_ground(self.above, self.source, self.reading, own, crs, job.threads)
        before, after, label = units_of(own or crs), units_of(crs), crs
        if job.product in FROM_GRADIENT and job.z_factor is None:
            values["z_factor"] = z_factor(before, after)
        if crs and before and after:
            values["axes"] = after.axes._replace(z=before.axes.z)
            fields = source.schema.fields if job.product == "value" and self.above is None else ()
            if after.height_unit and not keeps_vertical(fields, before, after):
                label = backend().horizontal(crs)
                values["like"] = job.like and replace(job.like, crs=label)
        moved = source.map(Reprojection(crs, label)) if crs and label != own else source
        return replace(job, **values), moved

    def open_points(self) -> Source:
        """Open the points in their own CRS."""
        options = self.series if self.series.is_archive else self.reading
        return open_points(self.source, options, self.job.duplicates)

    def _read_shapes(self, role: Role) -> list[_Shapes]:
        field, missing = self._options.get(role.field_option), self.reading.missing
        wanted, found = listed(self._options.get(role.layer_option)), list[_Shapes]()
        for each in self._shapes[role]:
            if not role.wants_polygons and holds_chains(each):
                found.append(Chains.read(each, role.option, field, self.encoding))
            elif wanted or shapes.has_crs(each):
                layers = shapes.open_layers(each, role, wanted, self.encoding)
                found += [shapes.usable(layer, role, field, missing) for layer in layers]
            elif field is not None:
                raise OptionError(
                    f"{spell(role.field_option)} needs {spell(role.option)} to be a file or a "
                    "GeoDataFrame."
                )
            else:
                as_paths = as_rings if role.wants_polygons else as_lines
                found.append(as_paths(each, spell(role.option)))
        return found

    def _placed(self, found: _Shapes, role: Role, points: Callable[[], Points]) -> Paths:
        if isinstance(found, Paths):
            return found
        if isinstance(found, Chains):
            found = found.through(points(), self.source, self.reading)
        if role is shapes.FLATTEN:
            shapes.check_levels(found, lambda: points().z)
        return found.to(self.crs or self.source_crs, self.source_crs)

    def _output_crs(self) -> str | None:
        crs = None if self._dst_crs is None else crs_text(self._dst_crs)
        if (like := self.job.like) is None or like.crs is None:
            return crs
        if crs is not None and not same_crs(crs, like.crs):
            raise OptionError(
                f"{spell('dst_crs')} differs from the CRS of {spell('like')}, {crs_name(like.crs)}."
            )
        return crs_text(like.crs)

    def load(self) -> tuple[Job, Points, str | None]:
        points = self.read()
        return *self.settle(points, {}), points.crs

    def read(self) -> Points:
        with Log() as log:
            points = self.open_points().points()
        return replace(points, notes=tuple(log.notes))

    def read_shapes(self) -> dict[str, list[_Shapes]]:
        with silenced():
            return {role.option: self._read_shapes(role) for role in _ROLES}

    def settle(self, points: Points, _: object) -> tuple[Job, Points]:
        with Log() as log:
            job, source = self.open(Held(replace(points, notes=())))
        return job, replace(source.points(), notes=(*points.notes, *log.notes))

    @property
    def place(self) -> "Placement":
        return Placement(self.crs)


class Placement(NamedTuple):
    crs: str | None

    def __call__(self, points: Points) -> Points:
        return next(Reprojection(self.crs, self.crs)(iter([points]))) if self.crs else points


def _one_by_one(given: object) -> list[object]:
    """Return each file, frame or layer of a list on its own, and bare geometries together."""
    if isinstance(given, list | tuple) and any(map(shapes.has_crs, given)):
        return list(given)
    return [] if given is None else [given]
