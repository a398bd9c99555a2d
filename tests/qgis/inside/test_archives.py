"""Readings without positions, in every layout, and what becomes of their series."""

import numpy as np
import pytest
from osgeo import gdal
from qgis import core, processing
from qgis.PyQt.QtCore import QDate, QDateTime, QSize, Qt, QTime
from tools import CORNERS, Raster, interpolate, memory_layer, plane, points, reprojected, run

PLACES = dict(zip(["007", "A", "NA", "12", "5"], [*CORNERS, (40, 55)], strict=True))
MONTHS = {"2020-01": 1, "2020-02": 2, "2020-03": 3}


def stations(field="station"):
    return points([(*at, name) for name, at in PLACES.items()], f"{field}:string", name="sites")


def table(rows, *fields):
    return memory_layer("None", [(None, *row) for row in rows], *fields, crs="", name="readings")


def long_table():
    """In the k-th month, the readings are k times the plane."""
    rows = [(s, month, k * plane(*at)) for month, k in MONTHS.items() for s, at in PLACES.items()]
    return table(rows, "station:string", "month:string", "rain:double")


def of_long_table():
    given = {"INPUT": long_table(), "STATIONS": stations(), "ID": "station", "TIME": "month"}
    return given | {"METHOD": "linear", "CELL_SIZE": 10}


def assert_is_the_series(raster):
    expected = [k * plane(*raster.centres) for k in MONTHS.values()]
    assert raster.cells.shape == (3, 10, 10)
    np.testing.assert_allclose(raster.cells, expected, rtol=1e-6)
    assert raster.dataset.GetSpatialRef().GetAuthorityCode(None) == "32633"


@pytest.mark.parametrize("field", ["station", "site"])
def test_readings_are_joined_to_their_stations(field):
    given = {"STATIONS": stations(field), "ID": "station", "STATIONS_ID": field}
    assert_is_the_series(interpolate(long_table(), TIME="month", **given))


def test_a_field_for_each_station():
    rows = [(month, *(k * plane(*at) for at in PLACES.values())) for month, k in MONTHS.items()]
    wide = table(rows, "month:string", *(f"{name}:double" for name in PLACES))
    raster = interpolate(wide, TIME="month", STATIONS=stations(), STATIONS_ID="station")
    assert_is_the_series(raster)


@pytest.mark.parametrize(
    ("fields", "time"), [(MONTHS, {}), (["Jan", "Feb", "Mar"], {"TIME": "year"})]
)
def test_a_field_for_each_date(fields, time):
    rows = [(*at, 2020, *(k * plane(*at) for k in MONTHS.values())) for at in PLACES.values()]
    layer = points(rows, "year:integer", *(f"{name}:double" for name in fields))
    raster = interpolate(layer, TIME_HEADER=True, **time)
    assert_is_the_series(raster)
    assert raster.dataset.GetRasterBand(3).GetDescription() == "2020-03"


def test_a_date_in_several_picked_fields():
    rows = [(*at, 2020, k, k * plane(*at)) for k in MONTHS.values() for at in PLACES.values()]
    layer = points(rows, "year:integer", "month:integer", "rain:double")
    assert_is_the_series(interpolate(layer, TIME="year", TIME_PARTS=["month"]))


def test_a_table_with_coordinates_needs_no_geometry():
    rows = [(str(10 + x / 100), str(50 + y / 100), "7") for x, y in CORNERS]
    layer = table([*rows, ("10.5", "50.5", "NA")], "lon:string", "lat:string", "rain:string")
    raster = interpolate(layer, FIELD="rain", CELL_SIZE=0.1)
    assert raster.dataset.GetGeoTransform() == pytest.approx((10, 0.1, 0, 51, 0, -0.1))
    np.testing.assert_allclose(raster.cells, 7)


def test_readings_without_any_positions_are_refused():
    with pytest.raises(core.QgsProcessingException, match="Stations"):
        interpolate(long_table(), TIME="month")


def test_a_series_as_netcdf(tmp_path):
    path = run("interpolate", **of_long_table(), UNITS="mm", OUTPUT=str(tmp_path / "a.nc"))[
        "OUTPUT"
    ]
    assert_is_the_series(raster := Raster.open(path))
    tags = raster.dataset.GetMetadata()
    assert tags["NETCDF_DIM_time_VALUES"] == "{18262,18293,18322}"
    assert tags["time#units"] == "days since 1970-01-01 00:00:00"
    assert (tags["rain#units"], tags["NC_GLOBAL#GEOTRI_METHOD"]) == ("mm", "linear")
    assert [each.name for each in tmp_path.iterdir()] == ["a.nc"]


def test_netcdf_of_several_fields_loads_its_first(tmp_path):
    layer = points([(x, y, 1, 2) for x, y in CORNERS], "a:double", "b:double")
    given = {"INPUT": reprojected(layer, "EPSG:4326"), "FIELD": ["a", "b"], "DTYPE": "int16"}
    processing.runAndLoadResults("geotri:interpolate", given | {"OUTPUT": str(tmp_path / "a.nc")})
    (loaded,) = rasters()
    assert loaded.crs().authid() == "EPSG:4326"
    assert loaded.dataProvider().sample(loaded.extent().center(), 1)[0] == 1
    second = gdal.Open(f'NETCDF:"{tmp_path / "a.nc"}":b')
    assert set(second.ReadAsArray().ravel()) <= {2, second.GetRasterBand(1).GetNoDataValue()}


def rasters():
    layers = core.QgsProject.instance().mapLayers().values()
    return [each for each in layers if isinstance(each, core.QgsRasterLayer)]


def first_of(month):
    return QDateTime(QDate(2020, month, 1), QTime(0, 0), Qt.TimeSpec.UTC)


@pytest.mark.parametrize("name", ["rain.tif", "rain.nc"])
def test_a_series_has_one_ramp_and_its_times(tmp_path, name):
    given = of_long_table() | {"OUTPUT": str(tmp_path / name)}
    processing.runAndLoadResults("geotri:interpolate", given)
    (layer,) = rasters()
    renderer, timing = layer.renderer(), layer.temporalProperties()
    assert (renderer.classificationMin(), renderer.classificationMax()) == (25, 3 * 385)
    whole = core.QgsTemporalUtils.calculateTemporalRangeForProject(core.QgsProject.instance())
    assert (timing.isActive(), whole.begin(), whole.end()) == (True, first_of(1), first_of(4))
    if core.Qgis.versionInt() < 33800:  # there, the desktop's canvas chooses the band
        return
    for month in (1, 2, 3):
        view = core.QgsMapSettings()
        view.setLayers([layer])
        view.setExtent(layer.extent())
        view.setOutputSize(QSize(10, 10))
        view.setIsTemporal(True)
        view.setTemporalRange(
            core.QgsDateTimeRange(first_of(month), first_of(month + 1), True, False)
        )
        (job := core.QgsMapRendererSequentialJob(view)).start()
        job.waitForFinished()
        expected = renderer.shader().shade(month * plane(55, 45))[1:4]
        assert job.renderedImage().pixelColor(5, 5).getRgb()[:3] == pytest.approx(expected, abs=2)


@pytest.mark.parametrize("time", [{}, {"TIME": "month"}])
def test_netcdf_with_a_covariate_has_the_cells_of_a_geotiff(tmp_path, time):
    """Its slopes are variables too, which must not keep the file from opening as a raster."""
    x, y = 100 * np.random.default_rng(0).random((2, 60))
    heights = np.column_stack([x, y, np.sin(x / 9) * np.cos(y / 7)]).tolist()
    cover = interpolate(points(heights), METHOD="linear", EXTRAPOLATE=True, CELL_SIZE=2)
    months = list(MONTHS)[: 2 if time else 1]
    rows = [(*at, m, 50 + 9 * h) for m in months for *at, h in heights]
    layer = points(rows, "month:string", "rain:double")
    given = {"FIELD": "rain", "METHOD": "linear", "COVARIATE": [cover.dataset.GetDescription()]}
    tiff = interpolate(layer, **given, **time)
    netcdf = interpolate(layer, **given, **time, OUTPUT=str(tmp_path / "rain.nc"))
    np.testing.assert_array_equal(netcdf.cells, tiff.cells)
    assert "slope_on" in netcdf.dataset.GetMetadata()["rain#coordinates"]
