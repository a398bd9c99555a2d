"""The algorithm geotri:validate."""

from itertools import repeat
from typing import Any

from qgis import core

from geotri import Validation
from geotri.options.declaration import pick
from geotri.options.validation import ValidateOptions
from geotri.points.series.steps import Series
from geotri.products.validation.of_points import validate_points
from geotri.products.validation.series import validate_series
from geotri.products.validation.tables import blunder_lines, residual_table, score_table

from ..parameters import POINTS
from ..request import Request
from ..run import Run
from ..sinks import Sink
from ..styles import residual_style, style_on_load
from .base import Algorithm


class Validate(Algorithm):
    """Tells how well each method predicts your data, by cross-validation.

    Points are withheld in turn, and predicted from the others. The table ranks the methods by
    their root mean square error, all on the same points. With no method ticked, all that suit the
    data are compared.

    The residuals, predicted less observed, are those of the best method. Points that disagree
    most with their neighbours are marked in the field <b>blunder</b>, and listed in the log. They
    are never left out.
    """

    key = command = "validate"
    keywords = ("cross-validation", "accuracy", "rmse", "residuals", "blunders", "outliers")
    several_fields = False

    def own_parameters(self) -> list[Any]:
        table = core.QgsProcessing.SourceType.TypeVector
        return [
            core.QgsProcessingParameterFeatureSink("OUTPUT", "Scores", table),
            core.QgsProcessingParameterFeatureSink("RESIDUALS", "Residuals", POINTS, optional=True),
        ]

    def initAlgorithm(self, configuration: Any = None) -> None:
        super().initAlgorithm(configuration)
        self.addOutput(core.QgsProcessingOutputString("BEST_METHOD", "Best method"))

    def work(self, request: Request, run: Run) -> dict[str, Any]:
        table, layer = Sink(request.arguments, "OUTPUT"), Sink(request.arguments, "RESIDUALS")
        scheme = pick(ValidateOptions, request.values)
        job, points = request.load(until=10)
        check = request.values.get("check")
        run.stage("Validating", 95)
        result: Validation
        notes = points.notes
        if isinstance(series := points, Series):
            result, points = run.compute(lambda: validate_series(series, job, scheme, run.progress))
        else:
            result = run.compute(lambda: validate_points(points, check, job, scheme, run.progress))
        run.tell(*notes, *(check.notes if check else ()), *result.notes)
        run.show_table("\n".join([str(result), "", *blunder_lines(result, points)]))

        run.stage("Writing", 100)
        crs, types = points.crs, core.QgsWkbTypes.Type
        x, y, columns = residual_table(result, points, check)
        places = run.counted(map(core.QgsPoint, x, y), len(x))
        residuals = layer.write(columns, places, types.Point, crs)
        style_on_load(request.arguments.context, residuals, residual_style, result.scores[0].rmse)
        scores = table.write(score_table(result), repeat(None), types.NoGeometry, crs)
        return {"OUTPUT": scores, "RESIDUALS": residuals, "BEST_METHOD": result.scores[0].method}
