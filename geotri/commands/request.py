"""What a command was asked to work on: points, shapes and rasters, each in its own CRS."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

from geotri.errors import OptionError, spell
from geotri.geometry.shapes import Paths, as_lines, as_rings
from geotri.log import note, silenced
from geotri.methods import parse
from geotri.options.declaration import check_all, declared, listed, pick, values_for
from geotri.options.grid import MaskLayerOptions
from geotri.options.reading import ReadOptions, seeks_codes
from geotri.options.series import ArchiveOptions
from geotri.options.surface import LINED, LoadOptions
from geotri.points.column_names import is_direction
from geotri.points.points import Points, Schema
from geotri.points.source import Source
from geotri.points.units import keeps_vertical
from geotri.products.job import Job
from geotri.products.raster.make import reach_of
from geotri.read.covariate_fields import surveyed
from geotri.read.crs import (
    Reprojection,
    backend,
    crs_name,
    crs_text,
    measures_of,
    require_crs,
    same_crs,
)
from geotri.read.formats import Inputs, input_files, input_items
from geotri.read.ground import check_above, is_own_ground, read_ground, reading_above
from geotri.read.inputs import Input
from geotri.read.open import open_points, series_options
from geotri.read.rasters.input import RasterInput
from geotri.read.rasters.open import as_function, read_grid
from geotri.read.shapes.chains import Chains, holds_chains
from geotri.read.shapes.layer import (
    BREAKLINES,
    CENTRELINE,
    FLATTEN,
    MASK,
    SOFT_BREAKLINES,
    Role,
    has_crs,
)
from geotri.read.shapes.open import open_layers, usable, without_codes
from geotri.read.stations import station_input
from geotri.surface.arrays import bare_paths
from geotri.surface.meshing import require_line_support
from geotri.surface.stages.directions import only_for_numbers
from geotri.surface.stages.stage import Reach

_ROLES = (MASK, BREAKLINES, SOFT_BREAKLINES, FLATTEN, CENTRELINE)
_SHAPES = {role.option for role in _ROLES}
# A job can take these only once their files are read.
_LATER = [*_SHAPES, "covariates", "covariate_scale", "above"]
_LATER += [each.name for each in declared(Job) if _SHAPES.intersection(each.needs)]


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
        check_inputs: Further points, whose own values of the covariates are wanted too.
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
        self._covariate_fields = listed(options.get("covariate_field"))
        if len(self._covariate_fields) > len(self._covariates):
            raise OptionError(f"Give one {spell('covariate_field')} at most for each covariate.")
        self.reading = replace(self.reading, not_values=self._covariate_fields)
        self.series = replace(self.series, not_values=self._covariate_fields)
        self.check_inputs: list[Input] = []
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
        self.files += input_files(self.series.stations)

    @property
    def reach(self) -> Reach:
        """How far the job's cells depend on the points. Nothing is read to know it."""
        job = replace(self.job, covariates=[as_function(each, None) for each in self._covariates])
        drawn = [*self.lines, *["centreline"] * bool(self._shapes[CENTRELINE])]
        return Reach(whole=spell(drawn[0]) if drawn else "") | reach_of(job.model, job)

    def open(self) -> tuple[Job, Source]:
        """Return the job and its points, both in the output's CRS. The points are not read yet."""
        reading = reading_above(self.above, self.source, self.reading)
        options = self.series if self.series.is_archive else reading
        source = open_points(self.source, options, self.job.duplicates, self.job.kind)
        may_turn = self.job.kind or any(map(is_direction, source.schema.variables))
        if self.series.period is not None and may_turn and self.job.kind != "number":
            raise only_for_numbers(spell("period"))

        @cache
        def points() -> Points:
            with silenced():  # the job's own reading tells all this
                return source.points()

        job, label = self.job_for(source.schema, points)
        if label is None or label == self.source_crs:
            return job, source
        return job, source.map(Reprojection(self.crs or self.source_crs or label, label))

    def job_for(
        self, schema: Schema, points: Callable[[], Points] | None
    ) -> tuple[Job, str | None]:
        """Return the whole job for data of this schema, and the CRS that its output is to bear.

        The `points` are asked for only by shapes that depend on them.
        """
        self.source_crs = own = schema.crs
        if self._dst_crs is not None:
            require_crs(own)
        elif self.crs and own is None:
            text = f"The points have no CRS, so they were taken to be in that of {spell('like')}."
            note("points without crs", text)
        crs, job, values = self.crs or own, self.job, dict(self._later)
        for role in filter(self._shapes.get, _ROLES):
            values[role.option] = Paths.joined(list(self._paths(role, schema, points)))
        values["covariates"] = [
            as_function(each, crs, own, self.reading.missing) for each in self._covariates
        ]
        for place, name in enumerate(self._covariate_fields):
            function = values["covariates"][place]
            values["covariates"][place] = surveyed(
                function, name, self._station_inputs(), crs, self.check_inputs
            )
        values["above"] = read_ground(self.above, self.source, self.reading, schema, crs, points)
        values["measures"] = measures = measures_of(own, crs)
        before, after, label = measures.source, measures.target, crs
        if crs and before and after:
            fields = schema.fields if job.product == "value" and self.above is None else ()
            if after.height_unit and not keeps_vertical(fields, before, after):
                label = backend().horizontal(crs)
                values["like"] = job.like and replace(job.like, crs=label)
        return replace(job, **values), label

    def _station_inputs(self) -> list[Input]:
        """Return the inputs that have the points' positions."""
        if self.series.stations is None:
            return Input.plan(self.source, self.reading)
        return [station_input(self.series)]

    def _paths(
        self, role: Role, schema: Schema, points: Callable[[], Points] | None
    ) -> Iterator[Paths]:
        """Yield the shapes of an option in the output's CRS. Bare geometries are in it already."""
        field, option = self._options.get(role.field_option), spell(role.option)
        wanted = listed(self._options.get(role.layer_option))
        for each in self._shapes[role]:
            if points and role.option in LINED and not role.wants_polygons and holds_chains(each):
                chains = Chains.read(each, role.option, field, self.encoding)
                layers = [chains.through(points(), self.source, self.reading)]
            elif wanted or has_crs(each):
                layers = open_layers(each, role, wanted, self.encoding)
                layers = [usable(one, role, field, self.reading.missing) for one in layers]
                if seeks_codes(self.reading.missing):
                    layers = [without_codes(one, points) for one in layers]
                layers = [one.in_unit_of(schema) for one in layers]
            elif field is not None:
                raise OptionError(
                    f"{spell(role.field_option)} needs {option} to be a file or a GeoDataFrame."
                )
            elif role.option in LINED:
                missing = self.reading.missing
                yield bare_paths(each, role.option, lambda: points().z if points else (), missing)
                continue
            else:
                yield as_rings(each, option) if role.wants_polygons else as_lines(each, option)
                continue
            for layer in layers:
                yield layer.to(self.crs or self.source_crs, self.source_crs, role.wants_polygons)

    def _output_crs(self) -> str | None:
        crs = None if self._dst_crs is None else crs_text(self._dst_crs)
        if (like := self.job.like) is None or like.crs is None:
            return crs
        if crs is not None and not same_crs(crs, like.crs):
            raise OptionError(
                f"{spell('dst_crs')} differs from the CRS of {spell('like')}, {crs_name(like.crs)}."
            )
        return crs_text(like.crs)


def _one_by_one(given: object) -> list[object]:
    """Return each file, frame or layer of a list on its own, and bare geometries together."""
    if isinstance(given, list | tuple) and any(map(has_crs, given)):
        return list(given)
    return [] if given is None else [given]
