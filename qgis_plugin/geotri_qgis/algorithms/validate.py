"""geotri:validate"""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from qgis.core import (
    QgsGeometry,
    QgsPointXY,
    QgsProcessing,
    QgsProcessingOutputString,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsWkbTypes,
)

from geotri import InputError, Points, Validation, cross_validate
from geotri.methods import METHODS

from .. import parameters
from ..arguments import Arguments
from ..parameters import Choice, Parameter, described
from ..points import read_points
from ..request import Request
from ..run import Run
from ..sinks import Row, Sink, with_fields
from ..styles import residual_style, style_on_load
from .base import Algorithm

_MEASURES = ("rmse", "mae", "max_error", "bias", "r2")
_SCORE_FIELDS = {"rank": int, "method": str} | dict.fromkeys(_MEASURES, float)
_SURFACE_OPTIONS = ("lower", "upper", "max_edge", "duplicates", "breaklines", "soft_breaklines")
_BLUNDERS_IN_LOG = 10


class Validate(Algorithm):
    """Tells how well each method predicts your data, by cross-validation.

    Points are withheld in turn, and predicted from the others. The table ranks the methods by
    their root mean square error, all on the same points.

    The residuals, predicted less observed, are those of the best method. Points that disagree
    most with their neighbours are marked in the field <b>blunder</b>, and listed in the log. They
    are never left out.
    """

    key = "validate"
    keywords = ("cross-validation", "accuracy", "rmse", "residuals", "blunders", "outliers")

    def parameters(self) -> list[Parameter]:
        # By place: QGIS before 3.30 shows blank rows for several choices stored by name.
        several = {"allowMultiple": True, "usesStaticStrings": False, "defaultValue": None}
        whole = QgsProcessingParameterNumber.Type.Integer
        return [
            *parameters.data(several_fields=False),
            described(
                Choice("METHOD", "Methods", list(METHODS), optional=True, **several),
                "With none chosen, all that suit the data.",
            ),
            described(
                QgsProcessingParameterString("FOLDS", "Folds", optional=True),
                "Into how many parts the points are dealt: 10 by default, loo for leave-one-out.",
            ),
            described(
                QgsProcessingParameterString("BLOCKS", "Block size", optional=True),
                "Withhold whole squares with this side, or auto for about 100 squares.",
                advanced=True,
            ),
            described(
                parameters.layer("CHECK", "Check points", parameters.POINTS),
                "Separate points to score at. Nothing is withheld then.",
                advanced=True,
            ),
            described(
                QgsProcessingParameterField(
                    "CHECK_FIELD", "Check value field", None, "CHECK", optional=True
                ),
                "By default the value field, if the check points have it.",
                advanced=True,
            ),
            described(
                QgsProcessingParameterNumber("SAMPLE", "Points to test", whole, None, True, 1),
                "Of more points than this, a fixed sample is tested.",
                advanced=True,
            ),
            *parameters.bounds(),
            parameters.max_edge(),
            *parameters.breaklines(),
            *parameters.preparation(),
            QgsProcessingParameterFeatureSink(
                "OUTPUT", "Scores", QgsProcessing.SourceType.TypeVector
            ),
            QgsProcessingParameterFeatureSink(
                "RESIDUALS", "Residuals", parameters.POINTS, optional=True
            ),
        ]

    def initAlgorithm(self, configuration: Any = None) -> None:
        super().initAlgorithm(configuration)
        self.addOutput(QgsProcessingOutputString("BEST_METHOD", "Best method"))

    def work(self, arguments: Arguments, run: Run) -> dict[str, Any]:
        table, layer = Sink(arguments, "OUTPUT"), Sink(arguments, "RESIDUALS")
        request = Request(arguments, run)
        job, points = request.load(until=10)
        if len(points.fields) > 1:
            raise InputError("Methods are compared on one field at a time, so give one --field.")
        check = _check_points(arguments, points.fields[0], request, run)
        options: dict[str, Any] = {
            **{name: getattr(job, name) for name in _SURFACE_OPTIONS},
            "methods": arguments.choices("METHOD") or None,
            "folds": _number_or_word(arguments.text("FOLDS")),
            "blocks": _number_or_word(arguments.text("BLOCKS")),
            "sample": arguments.get("Int", "SAMPLE") if arguments.has("SAMPLE") else None,
            "check": check and (check.x, check.y, check.z),
            "geographic": points.geographic,
            "contours": points.contours,
        }
        run.stage("Validating", 95)
        result = run.compute(
            lambda: cross_validate(points.x, points.y, points.z, progress=run.progress, **options)
        )
        run.tell(*points.notes, *(check.notes if check else ()), *result.notes)
        _log(result, points, run)

        run.stage("Writing", 100)
        crs, types = request.frame.crs, QgsWkbTypes.Type
        fields = with_fields(_residual_fields(result))
        residuals = layer.write(fields, types.Point, crs, _residuals(result, points, check, run))
        style_on_load(arguments.context, residuals, residual_style(result.scores[0].rmse))
        scores = table.write(with_fields(_SCORE_FIELDS), types.NoGeometry, crs, _scores(result))
        return {"OUTPUT": scores, "RESIDUALS": residuals, "BEST_METHOD": result.scores[0].method}


def _number_or_word(text: str | None) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text or "")
    return text


def _check_points(arguments: Arguments, field: str, request: Request, run: Run) -> Points | None:
    layer = arguments.layer("CHECK")
    if layer is None:
        return None
    wanted = arguments.fields("CHECK_FIELD") or [field] * (layer.fields.lookupField(field) >= 0)
    run.tell(*request.frame.assumptions(layer.name, layer.crs))
    return read_points(
        layer, wanted, arguments.words("MISSING"), request.frame, run, "--check-field"
    )


def _log(result: Validation, points: Points, run: Run) -> None:
    run.show_table(str(result))
    for blunder in result.blunders[:_BLUNDERS_IN_LOG]:
        run.tell(
            f"Likely blunder: {points.origin(blunder.index)} is {blunder.observed:.6g}, "
            f"where its neighbours suggest {blunder.expected:.6g}."
        )


def _scores(result: Validation) -> Iterator[Row]:
    for rank, score in enumerate(result.scores, start=1):
        yield None, [rank, score.method, *(getattr(score, name) for name in _MEASURES)]


def _residual_fields(result: Validation) -> dict[str, type]:
    others = (re.sub(r"\W", "_", score.method) for score in result.scores[1:])
    best = dict.fromkeys(("observed", "predicted", "residual"), float)
    return {"row": int, **best, "method": str, "blunder": bool, **dict.fromkeys(others, float)}


def _residuals(result: Validation, points: Points, check: Points | None, run: Run) -> Iterator[Row]:
    """A row for each point that was scored, and for each blunder, scored or not."""
    tested, best = check or points, result.scores[0]
    blunders = set() if check else {each.index for each in result.blunders}
    listed = sorted({*np.flatnonzero(~np.isnan(best.residuals)).tolist(), *blunders})
    assert tested.rows is not None
    for index in run.counted(listed, len(listed)):
        place = QgsGeometry.fromPointXY(QgsPointXY(tested.x[index], tested.y[index]))
        residual, *others = (float(score.residuals[index]) for score in result.scores)
        observed = float(tested.z[index])
        values = [observed, observed + residual, residual, best.method, index in blunders]
        yield place, [int(tested.rows[index]), *values, *others]
