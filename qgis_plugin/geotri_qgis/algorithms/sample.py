"""The algorithm geotri:sample."""

from typing import Any

import numpy as np
from qgis.core import (
    QgsPoint,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsWkbTypes,
)

from geotri import InputError
from geotri.points.series.steps import Series
from geotri.products.mesh import sampled_columns
from geotri.products.samples import sampled_steps

from ..geometry import parts
from ..parameters import POINTS
from ..request import Request
from ..run import Run
from ..sinks import Sink
from .base import Algorithm


class Sample(Algorithm):
    """Finds the surface's values at other points, without making a raster.

    The result is a copy of the places, with a new field for each value field. Places outside the
    convex hull of the data get NULL. A multipoint gives a feature for each of its points.
    """

    key = command = "sample"
    keywords = ("sample", "drape", "predict", "values")

    def own_parameters(self) -> list[Any]:
        return [
            QgsProcessingParameterFeatureSource("AT", "Places", [POINTS]),
            QgsProcessingParameterFeatureSink("OUTPUT", "Sampled", POINTS),
        ]

    def work(self, request: Request, run: Run) -> dict[str, Any]:
        sink, places = Sink(request.arguments, "OUTPUT"), request.arguments.layer("AT")
        if QgsWkbTypes.geometryType(places.wkb_type) != QgsWkbTypes.GeometryType.PointGeometry:
            raise InputError(f'"Places" {places.name} holds no points.')
        job, points = request.load(until=30)
        run.stage(f"Reading {places.name}", 40)
        rows = []
        for feature in run.counted(places.features(), places.count):
            geometry = feature.geometry()
            found = [each.clone() for each in parts(geometry, QgsPoint)]
            rows += [(point, feature.attributes()) for point in found or [None]]
        xy = [(np.nan, np.nan) if at is None else (at.x(), at.y()) for at, _ in rows]
        x, y = request.frame.moved(np.reshape(xy, (-1, 2)), places).T
        run.stage("Sampling", 60)
        taken, notes = places.fields.names(), [*points.notes, *request.frame.admit(places)]
        columns: dict[str, Any]
        if isinstance(series := points, Series):
            steps = run.compute(lambda: sampled_steps(job, series, x, y, taken, notes))
            rows = [(at and at.clone(), cells) for at, cells in (rows[k] for k in steps.place)]
            columns = dict([steps.dates]) | steps.columns
        else:
            columns = run.compute(lambda: dict(sampled_columns(job, points, x, y, taken, notes)))
        run.tell(*notes)
        run.stage("Writing", 100)
        kept = {name: [row[place] for _, row in rows] for place, name in enumerate(taken)}
        shapes = run.counted((at for at, _ in rows), len(rows))
        kind = QgsWkbTypes.singleType(places.wkb_type)
        crs = places.crs if places.crs.isValid() else request.layer.crs
        return {"OUTPUT": sink.write(kept | columns, shapes, kind, crs, places.fields)}
