"""The algorithm geotri:zonal."""

from itertools import repeat
from typing import Any

from qgis import core

from geotri.points.field_choice import find_column
from geotri.points.series.steps import Series
from geotri.products.zonal import zonal_table

from ..parameters import POLYGONS, described
from ..request import Request
from ..run import Run
from ..sinks import Sink
from ..zones import read_zones
from .base import Algorithm


class Zonal(Algorithm):
    """Finds the mean of the surface in each polygon, such as the rain over a catchment.

    No raster is made, so a zone may be as small as you like. Zones may overlap and have holes.
    <b>covered</b> is the share of a zone that has a surface, from 0 to 1; the mean is of that
    share. <b>Extrapolate</b> fills zones that reach beyond the points.

    With a <b>time field</b>, the result is a table with a row for each zone and date.
    """

    key = command = "zonal"
    keywords = ("zonal", "statistics", "catchment", "basin", "areal", "mean", "rainfall", "series")

    def own_parameters(self) -> list[Any]:
        table = core.QgsProcessing.SourceType.TypeVector
        name = core.QgsProcessingParameterField(
            "ZONE_FIELD", "Zone field", None, "ZONES", optional=True
        )
        return [
            core.QgsProcessingParameterFeatureSource("ZONES", "Zones", [POLYGONS]),
            described(name, "The field that names each zone. Default: its number, from 1."),
            core.QgsProcessingParameterFeatureSink("OUTPUT", "Means", table),
        ]

    def work(self, request: Request, run: Run) -> dict[str, Any]:
        sink, zones = Sink(request.arguments, "OUTPUT"), request.arguments.layer("ZONES")
        wanted = request.arguments.get("String", "ZONE_FIELD")
        field = find_column(zones, wanted, "zone_field") if wanted else None
        job, points = request.load(until=20)
        features = list(zones.features([field] if field else []))
        outlines, shapes = read_zones(zones, features, request.frame)
        names = [each[field] if field else place for place, each in enumerate(features, 1)]
        labels, notes = (field or "zone", names), [*points.notes, *request.frame.admit(zones)]
        run.stage("Averaging", 90)
        table = run.compute(lambda: zonal_table(job, points, shapes, labels, notes, run.progress))
        run.tell(*notes, *zones.notes)
        run.stage("Writing", 100)
        rows, kind = outlines, core.QgsWkbTypes.Type.MultiPolygon
        if isinstance(points, Series):
            rows, kind = repeat(None), core.QgsWkbTypes.Type.NoGeometry
        crs = zones.crs if zones.crs.isValid() else request.layer.crs
        copied = [zones.fields.field(field)] if field else []
        return {
            "OUTPUT": sink.write(
                table.columns, run.counted(rows, len(table.zone)), kind, crs, copied
            )
        }
