"""Validation from files to files: what `geotri validate` does."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pyarrow as pa
import shapely

from geotri.data.points import Points, sources_of
from geotri.errors import OptionError, spell
from geotri.geometry.hilbert import DuplicateError
from geotri.io.crs import reproject
from geotri.io.heights import require_one_height_unit
from geotri.io.load import Request
from geotri.io.read.formats import input_files, kind_of
from geotri.io.read.points import read_all
from geotri.io.write.atomic import Output
from geotri.io.write.preview import check_preview, preview_validation
from geotri.io.write.vector import LayerWriter, free_name
from geotri.model.fields import with_origins
from geotri.model.fitter import require_line_support
from geotri.options.commands import GROUPS
from geotri.options.declaration import StrPath, pick, refuse_unknown, values_for
from geotri.options.docstrings import documented
from geotri.options.reading import ReadOptions
from geotri.options.surface import FileModelKeywords, ModelOptions
from geotri.options.validation import ValidateOptions, second_reading
from geotri.raster.raster import Progress
from geotri.validation.cross import Methods, cross_validate, listed
from geotri.validation.results import Validation, aligned

_SHARED_WITH_CHECK = ("field", "x", "y", "columns", "decimal", "missing", "classes")
_BLUNDERS_SHOWN = 10


@dataclass(frozen=True, eq=False)
class Findings:
    """A validation, with the points that its blunders refer to. `str()` gives both tables."""

    validation: Validation
    points: Points
    notes: list[str]

    def __str__(self) -> str:
        blunders = self.validation.blunders
        if not blunders:
            return f"{self.validation}\n\nNo likely blunders."
        rows = [["likely blunder", "x", "y", "observed", "expected", "ratio"]]
        for each in blunders[:_BLUNDERS_SHOWN]:
            place = (f"{axis[each.index]:.10g}" for axis in (self.points.x, self.points.y))
            numbers = f"{each.observed:.6g}", f"{each.expected:.6g}", f"{each.ratio:.1f}"
            rows.append([self.points.origin(each.index), *place, *numbers])
        hidden = len(blunders) - _BLUNDERS_SHOWN
        more = (
            [(f"and {hidden:,} more; --json and {spell('residuals')} have all")]
            if hidden > 0
            else []
        )
        return "\n".join([str(self.validation), "", *aligned(rows), *more])

    def as_json(self) -> dict[str, Any]:
        validation, points = self.validation, self.points
        index = [each.index for each in validation.blunders]
        origins = zip(validation.blunders, *_origins(points, index), strict=True)
        return {
            "field": points.fields[0],
            "scheme": validation.scheme,
            "points": len(points),
            "scored": validation.scored,
            "outside": validation.outside,
            "scores": [
                {
                    name: getattr(each, name)
                    for name in ("method", "rmse", "mae", "max_error", "bias")
                }
                | {"r2": None if math.isnan(each.r2) else each.r2}
                for each in validation.scores
            ],
            "blunders": [
                {"source": source, "row": row}
                | {"x": points.x.item(each.index), "y": points.y.item(each.index)}
                | {"observed": each.observed, "expected": each.expected, "ratio": each.ratio}
                for each, source, row in origins
            ],
            "notes": self.notes,
        }


@documented(*GROUPS["validate"])
def validate(
    source: Any,
    *,
    methods: Methods = None,
    folds: int | str | None = None,
    blocks: float | str | None = None,
    sample: int | None = None,
    check: StrPath | None = None,
    check_field: str | None = None,
    check_x: str | None = None,
    check_y: str | None = None,
    check_columns: str | None = None,
    check_layer: str | None = None,
    check_crs: Any = None,
    residuals: StrPath | None = None,
    preview: StrPath | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    **options: Unpack[FileModelKeywords],
) -> Findings:
    """Rank methods on the points of files and list likely blunders, as `geotri validate` does.

    Parameters
    ----------
    source : path, list of paths or DataFrame
        The points, as `read_points` takes them.
    progress : callable, optional
        Called with the surfaces built and their total. An exception from it cancels.
    {options}

    Returns
    -------
    Findings
        The `validation`, its `points` and `notes`, and `as_json()`.

    Examples
    --------
    >>> rain = "sample_data/colorado_rain_1990.csv"
    >>> findings = geotri.validate(rain, field="annual", methods=["linear", "nearest"])
    >>> findings.validation.scores[0].method
    'linear'
    """
    given = second_reading(pick(ValidateOptions, locals()), "check_")
    refuse_unknown(options, *GROUPS["validate"])
    request = Request(source, options)
    for method in listed(methods, has_lines=bool(request.lines)):
        if request.lines:
            require_line_support(method, "breaklines")
    check_files = [] if check is None else input_files(check)
    layer, picture = (
        None if path is None else Output(path, overwrite, [*request.files, *check_files])
        for path in (residuals, preview)
    )
    if layer:
        writer = LayerWriter(layer)
    if picture:
        check_preview(picture)

    shapes, as_read = request.read_shapes(), _read_one_field(request.source, request.reading)
    job, points = request.settle(as_read, shapes)
    tested, notes = points, list(points.notes)
    if check_files:
        tested = _read_check_points(check_files, given, request, as_read.crs, notes)
    try:
        validation = cross_validate(
            points.x,
            points.y,
            points.z,
            methods,
            folds=folds,
            blocks=blocks,
            sample=sample,
            check=(tested.x, tested.y, tested.z) if check_files else None,
            geographic=points.geographic,
            contours=points.contours,
            progress=progress,
            **values_for(ModelOptions, vars(job)),
        )
    except DuplicateError as error:
        raise with_origins(error, points) from None
    notes += validation.notes
    if layer:
        _write_residuals(writer, validation, tested, with_blunders=tested is points)
        notes.append(f"Wrote {layer.name}.")
    if picture:
        preview_validation(picture, validation, points, tested)
        notes.append(f"Wrote {picture.name}.")
    return Findings(validation, points, notes)


def _read_one_field(source: Any, reading: ReadOptions) -> Points:
    points = read_all(source, reading)
    if len(points.fields) > 1:
        raise OptionError(
            f"Validate one {spell('field')} at a time, not {', '.join(points.fields)}."
        )
    return points


def _read_check_points(
    files: list[Path], given: dict[str, Any], request: Request, crs: str | None, notes: list[str]
) -> Points:
    """Return them where the points are, which were read in `crs`."""
    alike = {*map(kind_of, files)} == {*map(kind_of, request.source)}
    shared = {name: getattr(request.reading, name) for name in _SHARED_WITH_CHECK if alike}
    points = _read_one_field(files, ReadOptions(**shared | given))
    notes += [f"Check points: {note}" for note in points.notes]
    if points.crs and crs:
        require_one_height_unit(points.crs, crs, "The points and the check points")
        return reproject(points, request.crs or crs)
    if points.crs or crs:
        notes.append("Only one of the two inputs has a CRS, so both were taken to be in it.")
    return request.place(replace(points, crs=points.crs or crs))


def _origins(points: Points, index: Any) -> tuple[list[str], list[int]]:
    """The file and the row of each of these points."""
    assert points.rows is not None
    sources = sources_of(points)
    return [sources.names[sources.of(each)] for each in index], points.rows[index].tolist()


def _write_residuals(
    writer: LayerWriter, validation: Validation, tested: Points, with_blunders: bool
) -> None:
    """A row for each point that was scored or is a likely blunder, and a column for each method."""
    best = validation.scores[0]
    is_blunder = np.zeros(len(tested), bool)
    is_blunder[[each.index for each in validation.blunders if with_blunders]] = True
    index = np.flatnonzero(is_blunder | ~np.isnan(best.residuals))
    sources, rows = _origins(tested, index)
    columns: dict[str, Any] = {"source": sources} if len(sources_of(tested).names) > 1 else {}
    columns["row"] = rows
    if writer.is_table:
        columns |= {"x": tested.x[index], "y": tested.y[index]}
    columns |= {
        "observed": tested.z[index],
        "predicted": tested.z[index] + best.residuals[index],
        "residual": best.residuals[index],
        "method": [best.method] * len(index),
    }
    if with_blunders:
        columns["blunder"] = is_blunder[index]
    for score in validation.scores[1:]:
        columns[free_name(re.sub(r"\W", "_", score.method), [*columns])] = score.residuals[index]
    table = pa.table({name: pa.array(each, from_pandas=True) for name, each in columns.items()})
    writer.write(table, shapely.points(tested.x[index], tested.y[index]), "Point", tested.crs)
