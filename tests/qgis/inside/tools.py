"""Layers to test with, and ways to run the algorithms and read their results."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from osgeo import gdal
from qgis import processing
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

UTM = "EPSG:32633"
EAST, NORTH = 500_000, 5_400_000
CORNERS = [(0, 0), (100, 0), (100, 100), (0, 100)]


def plane(x, y):
    return 5 + x + 3 * y


def wkt(kind, coordinates):
    """Coordinates are metres from (EAST, NORTH), with or without a height."""
    text = ", ".join(" ".join(map(str, [EAST + x, NORTH + y, *z])) for x, y, *z in coordinates)
    return f"{kind} (({text}))" if kind.startswith("Polygon") else f"{kind} ({text})"


def memory_layer(kind, rows, *fields, crs=UTM, name="survey"):
    """Each row is WKT or None, and then the attributes. A field is written name:type."""
    uri = "&".join([f"{kind}?crs={crs}", *(f"field={each}" for each in fields)])
    layer = QgsVectorLayer(uri, name, "memory")
    features = [feature(layer, *row) for row in rows]
    assert layer.dataProvider().addFeatures(features)[0]
    layer.updateExtents()
    return QgsProject.instance().addMapLayer(layer)


def feature(layer, shape, *attributes):
    result = QgsFeature(layer.fields())
    result.setAttributes(list(attributes))
    if shape:
        result.setGeometry(QgsGeometry.fromWkt(shape))
    return result


def points(rows, *fields, **options):
    """Each row is (x, y, *attributes)."""
    rows = [(wkt("Point", [(x, y)]), *values) for x, y, *values in rows]
    return memory_layer("Point", rows, *(fields or ["value:double"]), **options)


def on_plane(*others):
    return points([*((x, y, plane(x, y)) for x, y in CORNERS), *others])


def saved(layer, path):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    context = QgsProject.instance().transformContext()
    assert QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), context, options)[0] == 0
    return QgsProject.instance().addMapLayer(QgsVectorLayer(str(path), path.stem))


def reprojected(layer, crs):
    options = {"INPUT": layer, "TARGET_CRS": crs, "OUTPUT": "memory:"}
    return processing.run("native:reprojectlayer", options)["OUTPUT"]


def run(algorithm, feedback=None, **parameters):
    """Return the results, with the log among them."""
    feedback = feedback or QgsProcessingFeedback()
    parameters = {"OUTPUT": "TEMPORARY_OUTPUT"} | parameters
    results = processing.run(f"geotri:{algorithm}", parameters, feedback=feedback)
    return results | {"log": feedback.textLog()}


@dataclass
class Raster:
    dataset: Any
    log: str = ""

    @classmethod
    def open(cls, path, log=""):
        return cls(gdal.Open(str(path)), log)

    @property
    def cells(self):
        return self.dataset.ReadAsArray()

    @property
    def centres(self):
        """In metres from (EAST, NORTH)."""
        left, width, _, top, _, height = self.dataset.GetGeoTransform()
        row, column = np.indices((self.dataset.RasterYSize, self.dataset.RasterXSize)) + 0.5
        return left - EAST + width * column, top - NORTH + height * row

    def assert_is_the_plane(self):
        assert self.cells.size >= 100
        np.testing.assert_allclose(self.cells, plane(*self.centres), rtol=1e-6)


def interpolate(layer, **parameters):
    results = run("interpolate", INPUT=layer, **({"CELL_SIZE": 10} | parameters))
    return Raster.open(results["OUTPUT"], results["log"])
