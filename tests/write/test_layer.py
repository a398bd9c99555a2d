"""The shapes of a layer to write, against shapely's reading of them."""

import numpy as np
import pytest
import shapely

import geotri
from geotri.geometry.shapes import as_rings
from geotri.write.layer import LayerWriter, OutputLayer

XYZ = np.random.default_rng(0).random((2, 3, 3))
PARKS = shapely.MultiPolygon(
    [shapely.box(0, 0, 9, 9).difference(shapely.box(1, 1, 2, 2)), shapely.box(20, 0, 21, 1)]
)


@pytest.mark.parametrize(
    ("kind", "shapes", "expected"),
    [
        ("Point", np.array([(1.0, 2.0), (np.nan, np.nan)]), [shapely.Point(1, 2), None]),
        ("LineString Z", list(XYZ), shapely.linestrings(XYZ)),
        ("Polygon Z", XYZ, shapely.polygons(XYZ)),
        ("Polygon", XYZ[..., :2], shapely.polygons(XYZ[..., :2])),
        ("MultiPolygon", [as_rings(PARKS, "parks")], [PARKS]),
        ("MultiPolygon", None, [None]),
    ],
)
def test_well_known_binary(kind, shapes, expected):
    layer = OutputLayer({"id": range(len(expected))}, kind, shapes, None)
    assert list(shapely.from_wkb(layer.wkb())) == list(expected)


def test_a_command_takes_a_writer_in_place_of_a_path():
    class Keeper(LayerWriter):
        def write(self, layer):
            self.layer = layer

    keeper = Keeper()
    report = geotri.export_mesh("sample_data/colorado_rain_1990.csv", keeper, field="annual")
    assert keeper.layer.shapes.shape == (report.rows, 3, 3)
    assert keeper.layer.crs == "EPSG:4326"
