"""The engine's rules for CRSs, shapes and rasters, on what QGIS supplies."""

import numpy as np
import pytest
from geotri_qgis.crs_backend import QgisBackend
from geotri_qgis.inputs import raster_input, shape_layer
from geotri_qgis.layers import Layer
from osgeo import gdal, osr
from qgis import core
from tools import CORNERS, EAST, NORTH, UTM, memory_layer, wkt

from geotri.errors import InputError, OptionError
from geotri.log import silenced
from geotri.options.series import ZonalOptions
from geotri.read import crs
from geotri.read.shapes.layer import BREAKLINES
from geotri.read.shapes.open import usable
from geotri.read.shapes.zones import read_zones


@pytest.fixture(autouse=True)
def shifts():
    context = core.QgsCoordinateTransformContext()
    with crs.using(QgisBackend(context)):
        yield context


def read(layer, mend=False):
    context = core.QgsProcessingContext()
    source = core.QgsProcessingFeatureSource(layer, context)
    return shape_layer(Layer(source, layer, is_whole=True), mend=mend)


def test_units_and_axes():
    feet = crs.units_of("EPSG:2264+5703")
    assert (feet.length_unit, feet.height_unit) == (pytest.approx(1200 / 3937), 1)
    assert crs.backend().horizontal("EPSG:2264+5703") == "EPSG:2264"
    assert crs.same_crs("EPSG:7415", "EPSG:28992")
    assert not crs.same_crs("EPSG:25832", "EPSG:25833")
    assert crs.units_of("EPSG:2053").axes == ("west", "south", "up")
    assert crs.is_geographic("EPSG:4269")
    assert crs.backend().area("EPSG:32633") == (12, 0, 18, 84)
    with pytest.raises(OptionError, match="grads"):
        crs.is_geographic("EPSG:4807")


def test_the_true_scale_of_a_map():
    x, y = np.array([[5e5], [8_399_738]])  # at 60° north
    box = (x[0], y[0], x[0] + 9, y[0] + 9)
    scale = crs.measures_of(None, "EPSG:3857").scale(box)
    assert scale.areas(x, y)[0] == pytest.approx(0.2508, rel=1e-3)
    assert crs.measures_of(None, "EPSG:25833").scale(box) is None


def test_one_bad_place_does_not_spoil_the_others():
    x, y = crs.conversion("EPSG:4326", UTM)(np.full(3, 15.0), np.array([0, 99, np.nan]))
    assert (x[0], y[0]) == pytest.approx((500_000, 0), abs=1e-6)
    assert not np.isfinite(x[1:]).any()
    with pytest.raises(InputError, match=r"\(15, 99\) cannot be converted"):
        crs.transform([15, 15], [0, 99], "EPSG:4326", UTM)


def test_a_poor_shift_is_told_unless_the_project_chose_it(shifts):
    ends = "EPSG:4209", "EPSG:4326"  # Arc 1950
    with silenced() as log:
        crs.transform([30], [-19], *ends)
    assert "has an accuracy of only about" in log.notes[0]
    pipeline = "+proj=pipeline +step +proj=affine +xoff=1 +yoff=1"
    shifts.addCoordinateOperation(*map(core.QgsCoordinateReferenceSystem, ends), pipeline)
    with silenced() as log:
        assert crs.transform([30], [-19], *ends) == ([31], [-18])
    assert not log.warnings


def test_a_field_of_heights_overrules_a_z_of_zero():
    line = wkt("LineStringZ", [(0, 0, 0), (9, 0, 0)])
    layer = memory_layer("LineStringZ", [(line, 105), (None, 1), (line, None)], "elev:double")
    found = usable(read(layer), BREAKLINES, None, None)
    np.testing.assert_equal(found.paths.xyz[:, 2], [105, 105, np.nan, np.nan])


def test_zones_are_mended_and_keep_their_places():
    bow = wkt("Polygon", [(0, 0), (9, 9), (9, 0), (0, 9), (0, 0)])
    rows = [(bow, "a"), (None, None), (wkt("Polygon", [*CORNERS, (0, 0)]), "c")]
    layer = read(memory_layer("Polygon", rows, "name:string"), mend=True)
    zones, labels = read_zones(layer, ZonalOptions(zone_field="NAME"), None)
    assert [len(each.is_hole) for each in zones.to("EPSG:4326", UTM)] == [2, 0, 1]
    assert labels == ("name", ["a", None, "c"])


def test_a_raster_is_sampled_from_another_crs(tmp_path):
    path, reference = str(tmp_path / "a.tif"), osr.SpatialReference()
    reference.SetFromUserInput(f"{UTM}+5703")
    dataset = gdal.GetDriverByName("GTiff").Create(path, 2, 2, 1, gdal.GDT_Float32)
    dataset.SetGeoTransform((EAST, 10, 0, NORTH, 0, -10))
    dataset.SetSpatialRef(reference)
    dataset.GetRasterBand(1).WriteArray(np.array([[1, 2], [3, 4]]))
    del dataset
    raster = raster_input(core.QgsRasterLayer(path))
    assert raster.grid.bounds == (EAST, NORTH - 20, EAST + 20, NORTH)
    assert crs.units_of(raster.crs).height_unit == 1
    places = crs.transform([EAST + 10, EAST - 10], [NORTH - 10] * 2, UTM, "EPSG:4326")
    np.testing.assert_allclose(raster.function("EPSG:4326")(*places), [2.5, np.nan], atol=1e-6)
