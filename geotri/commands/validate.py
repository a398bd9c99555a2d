"""Validation from files to files: what `geotri validate` does."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack, cast

import numpy as np

from geotri.commands.request import Request
from geotri.commands.running import running
from geotri.errors import spell
from geotri.log import Progress, about, note, silenced
from geotri.options.commands import GROUPS
from geotri.options.declaration import pick
from geotri.options.docstrings import documented
from geotri.options.keywords import ValidateKeywords
from geotri.options.reading import ReadOptions
from geotri.options.refusals import accepting
from geotri.options.validation import ValidateOptions, second_reading
from geotri.points.column_names import is_height
from geotri.points.measures import Heights
from geotri.points.points import Points, Schema
from geotri.products.validation.cross import named_methods, require_one_field, validation_of
from geotri.products.validation.results import Validation
from geotri.products.validation.tables import (
    BLUNDERS_SHOWN,
    SCORES,
    blunder_lines,
    labels_of,
    origins,
    residual_table,
)
from geotri.products.validation.variography import variography_of
from geotri.read.crs import reproject, units_of
from geotri.read.formats import Item, input_files, input_items, kind_of
from geotri.read.inputs import Input
from geotri.read.open import open_points
from geotri.read.positions import read_positions
from geotri.surface.model import Model
from geotri.write.atomic import Output
from geotri.write.formats import layer_writer
from geotri.write.frame import FrameWriter
from geotri.write.layer import OutputLayer
from geotri.write.preview import check_preview, preview_validation
from geotri.write.preview.figure import Canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame, Index

_SHARED_WITH_CHECK: tuple[str, ...] = (
    "field",
    "x",
    "y",
    "columns",
    "decimal",
    "missing",
    "replace",
    "classes",
)


@dataclass(frozen=True, eq=False)
class Findings:
    """A validation, with the points that its blunders refer to. `str()` gives both tables.

    Parameters
    ----------
    validation : Validation
        The scores and the likely blunders.
    points : Points
        The points that were read.
    notes : list of str
        What was skipped, merged, assumed or written.

    Examples
    --------
    >>> rain = "sample_data/colorado_rain_1990.csv"
    >>> geotri.validate(rain, field="annual", methods="linear").as_json()["field"]
    'annual'
    """

    validation: Validation
    points: Points
    notes: list[str]
    _model: Model
    _rows: "Input | Index | None"  # the one file of the tested points, or their frame's index

    @cached_property
    def residuals(self) -> "DataFrame":
        """A row for each of the input's, or of the check points', with a DataFrame's own index.

        Rows that were not scored are empty. Where rows and points do not pair off, as with a
        series, lines or several inputs, there is a row for each point.
        """
        assert self.validation.data
        (points, tested), writer = self.validation.data, FrameWriter("Point")
        check = None if tested is points else tested
        columns = residual_table(self.validation, points, check, with_xy=True, of_all=True)[2]
        writer.write(OutputLayer(columns, "Point", None, None))
        frame, given = writer.frame, self._rows
        if given is None or "row" not in frame or not frame["row"].is_unique:
            return frame
        if isinstance(given, Input):
            with silenced():
                rows = np.unique(read_positions(given.with_options(where=None)).rows)
            index = range(len(rows))
        else:
            rows, index = np.arange(len(given)), given
        frame = frame.set_index("row").reindex(rows).set_axis(index)
        return frame.assign(blunder=frame["blunder"].eq(True)) if check is None else frame

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw what `preview` saves, or the map of residuals alone in `ax`. Return the map."""
        return self._draw(ax)

    def _draw(self, canvas: Canvas) -> "Axes":
        assert self.validation.data
        variography = variography_of(self.validation, self.points, self._model)
        return preview_validation(canvas, self.validation, *self.validation.data, variography)

    def __repr__(self) -> str:
        return repr(self.validation)

    def __str__(self) -> str:
        lines = [str(self.validation), "", *blunder_lines(self.validation, self.points)]
        if (hidden := len(self.validation.blunders) - BLUNDERS_SHOWN) > 0:
            lines.append(f"and {hidden:,} more; --json and {spell('residuals')} have all")
        return "\n".join(lines)

    def as_json(self) -> dict[str, Any]:
        """Return the findings as plain values, as `geotri validate --json` prints them."""
        validation, points, stations = self.validation, self.points, self.validation.stations
        index = [each.index for each in validation.blunders]
        located = zip(validation.blunders, *origins(points, index), strict=True)
        return {
            "field": points.fields[0],
            "scheme": validation.scheme,
            "points": len(points),
            "scored": validation.scored,
            "outside": validation.outside,
            "scores": [
                {name: getattr(each, name) for name in SCORES}
                | {"r2": None if math.isnan(each.r2) else each.r2}
                for each in validation.scores
            ],
            "blunders": [
                {"source": source, "row": row}
                | {"x": points.x.item(each.index), "y": points.y.item(each.index)}
                | {"observed": each.observed, "expected": each.expected, "ratio": each.ratio}
                | labels_of(validation, each.index)
                for each, source, row in located
            ],
            **({"stations": [each._asdict() for each in stations]} if stations else {}),
            "notes": self.notes,
        }


@documented(*GROUPS["validate"])
def validate(
    source: Any,
    *,
    progress: Progress | None = None,
    **options: Unpack[ValidateKeywords],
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
        The `validation`, its `points` and `notes`, the `residuals` as a DataFrame, `plot()`
        and `as_json()`.

    Examples
    --------
    >>> rain = "sample_data/colorado_rain_1990.csv"
    >>> findings = geotri.validate(rain, field="annual", methods=["linear", "nearest"])
    >>> findings.validation.scores[0].method
    'linear'
    """
    scheme = pick(ValidateOptions, options)
    check, given = scheme.check, second_reading(scheme, "check_")
    residuals, preview, overwrite = scheme.residuals, scheme.preview, scheme.overwrite
    request = Request(source, options)
    named_methods(scheme, bool(request.lines))  # refuses them before anything is read
    files = [*request.files, *input_files(check)]
    if check is not None and request.reading.not_values:
        request.check_inputs = Input.plan(check, ReadOptions(**given))
    layer = None if residuals is None else layer_writer(residuals, "Point", overwrite, files)
    picture = None if preview is None else Output(preview, overwrite, files)
    if picture:
        check_preview(picture)

    with running(request.job.threads, progress) as log, accepting(["blunders"]):  # it lists them
        (job, opened), tested = request.open(), None
        items, reading = request.source, request.reading
        if check is not None:
            items = input_items(check)
            reading = _reading_of_check(items, given, request)
            tested = _read_check_points(items, reading, request, opened.schema)
        validation, points = validation_of(opened, job.model, scheme, tested)
        scored = points if tested is None else tested
        findings = Findings(validation, points, [], job.model, _rows_of(items, reading))
        if layer:
            x, y, columns = residual_table(validation, points, tested, with_xy=layer.is_table)
            layer.write(OutputLayer(columns, "Point", np.column_stack([x, y]), scored.crs))
            note("wrote", f"Wrote {layer.name}.")
        if picture:
            findings._draw(picture)
            note("wrote", f"Wrote {picture.name}.")
    return replace(findings, notes=log.notes)


def _rows_of(items: list[Item], reading: ReadOptions) -> "Input | Index | None":
    """Return what tells the rows of a single table. A file is read for them only when asked."""
    kind = kind_of(items[0]) if len(items) == 1 and len(reading.layer or ()) < 2 else None
    if kind == "frame":
        return cast("DataFrame", items[0]).index
    is_table = kind in ("text", "workbook", "vector", "parquet")
    return Input.single(items, reading) if is_table else None


def _reading_of_check(items: list[Item], given: dict[str, Any], request: Request) -> ReadOptions:
    kinds = [{*map(kind_of, each)} for each in (items, request.source)]
    names = _SHARED_WITH_CHECK if kinds[0] == kinds[1] else ()
    if {"frame"} in kinds and {"lidar"} not in kinds:  # a frame stands for any table
        names = names or ("field", "missing", "replace")
    shared = {name: getattr(request.reading, name) for name in names}
    return ReadOptions(**shared | given, not_values=request.reading.not_values)


def _read_check_points(
    items: list[Item], reading: ReadOptions, request: Request, schema: Schema
) -> Points:
    """Return them where the points of this schema are, and in their unit."""
    crs = request.source_crs
    with about("Check points", "set", among=2):
        points = open_points(items, reading).points()
    require_one_field(points)
    points = _in_unit_of(schema._replace(crs=crs), points)
    if points.crs and crs:
        return reproject(points, request.crs or crs)
    if points.crs or crs:
        note("crs assumed", "Only one of the two inputs has a CRS, so both were taken to be in it.")
    points = replace(points, crs=points.crs or crs or request.crs)
    return reproject(points, request.crs) if request.crs else points


def _in_unit_of(schema: Schema, check: Points) -> Points:
    are_heights = any(map(is_height, schema.variables))  # a CRS says nothing of other values
    ours, theirs = (
        Heights.of_points(each, units_of(each.crs) if are_heights else None)
        for each in (schema, check.schema)
    )
    factor = ours.factor_from(theirs, ("the points", "the check points"), one_survey=True)
    return replace(check, z=check.z * factor)
