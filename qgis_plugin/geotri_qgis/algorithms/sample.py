"""geotri:sample"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPoint, QgsProcessingParameterFeatureSink, QgsWkbTypes

from geotri import InputError, Surface

from .. import parameters
from ..arguments import Arguments
from ..crs import Frame
from ..geometry import Floats, parts
from ..layers import Layer
from ..parameters import Parameter, described
from ..request import Request
from ..run import Run
from ..sinks import Row, Sink, with_fields
from .base import Algorithm

_BATCH = 20_000


class Sample(Algorithm):
    """Finds the surface's values at other points, without making a raster.

    The result is a copy of the places, with a new field for each value field. Places outside the
    convex hull of the data get NULL. A multipoint gives a feature for each of its points.
    """

    key = "sample"
    keywords = ("sample", "drape", "predict", "values")

    def parameters(self) -> list[Parameter]:
        return [
            *parameters.data(several_fields=True),
            described(
                parameters.layer("AT", "Places", parameters.POINTS, optional=False),
                "The points at which values are wanted, in any CRS.",
            ),
            *parameters.method(),
            *parameters.bounds(),
            parameters.max_edge(),
            *parameters.breaklines(),
            *parameters.preparation(),
            QgsProcessingParameterFeatureSink("OUTPUT", "Sampled", parameters.POINTS),
        ]

    def work(self, arguments: Arguments, run: Run) -> dict[str, Any]:
        sink, request = Sink(arguments, "OUTPUT"), Request(arguments, run)
        places = arguments.required_layer("AT")
        if QgsWkbTypes.geometryType(places.wkb_type) != QgsWkbTypes.GeometryType.PointGeometry:
            raise InputError(f"{places.name}, given for --at, holds no points.")
        job, points = request.load(until=30, method=request.method())
        run.stage("Fitting", 50)
        fitted = run.compute(lambda: job.surfaces(points))
        run.tell(*points.notes, *(note for each in fitted.values() for note in each.notes))
        run.tell(*request.frame.assumptions(places.name, places.crs))
        run.stage("Sampling", 100)
        fields = with_fields(dict.fromkeys(points.fields, float), after=places.fields)
        rows = _sampled(
            places, {name: fitted.get(name) for name in points.fields}, request.frame, run
        )
        crs = places.crs if places.crs.isValid() else request.layer.crs
        return {"OUTPUT": sink.write(fields, QgsWkbTypes.singleType(places.wkb_type), crs, rows)}


def _sampled(
    places: Layer, surfaces: dict[str, Surface | None], frame: Frame, run: Run
) -> Iterator[Row]:
    rows, total, filled = _single_points(places, run), 0, np.zeros(len(surfaces), int)
    while batch := list(islice(rows, _BATCH)):
        xy = [(np.nan, np.nan) if at is None else (at.x(), at.y()) for at, _ in batch]
        x, y = frame.moved(np.array(xy), places.name, places.crs).T
        values = run.compute(partial(_values, list(surfaces.values()), x, y))
        for (at, attributes), found in zip(batch, values.tolist(), strict=True):
            yield None if at is None else QgsGeometry(at), [*attributes, *found]
        total, filled = total + len(batch), filled + np.isfinite(values).sum(axis=0)
    for name, count in zip(surfaces, filled, strict=True):
        run.tell(f"{name}: {count:,} of {total:,} places got a value.")


def _values(surfaces: Sequence[Surface | None], x: Floats, y: Floats) -> Floats:
    return np.column_stack([each(x, y) if each else np.full(len(x), np.nan) for each in surfaces])


def _single_points(places: Layer, run: Run) -> Iterator[tuple[Any, list[Any]]]:
    for feature in run.counted(places.features(), places.count):
        geometry = feature.geometry()
        for point in [each.clone() for each in parts(geometry, QgsPoint)] or [None]:
            yield point, feature.attributes()
