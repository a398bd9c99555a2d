"""Extrapolation, covariates, error maps and level polygons, from QGIS's layers."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from tools import UTM, interpolate, memory_layer, on_plane, points, reprojected, run, wkt

SQUARE = [(20, 20), (60, 20), (60, 60), (20, 60), (20, 20)]


def hills(x, y):
    return 100 * np.sin(x / 15) * np.cos(y / 20)


def test_a_mask_is_filled_and_sets_the_extent():
    wide = memory_layer("Polygon", [(wkt("Polygon", 4 * np.array(SQUARE)),)])
    raster = interpolate(on_plane(), MASK=wide, EXTRAPOLATE=True)
    assert raster.cells.shape == (16, 16)
    assert np.isfinite(raster.cells).all()
    assert "lie beyond the hull" in raster.log
    assert '"Extrapolate" fills it' in interpolate(on_plane(), MASK=wide, CROP=True).log
    with pytest.raises(QgsProcessingException, match='"Crop to the mask" needs "Mask"'):
        interpolate(on_plane(), CROP=True)


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326"])
def test_a_covariate_in_any_crs(tmp_path, crs):
    x, y = np.indices((61, 61)).reshape(2, -1) * 2.0 - 10
    terrain = interpolate(points(np.c_[x, y, hills(x, y)].tolist()), CELL_SIZE=0.5).dataset
    path = str(tmp_path / "terrain.tif")
    gdal.Warp(path, terrain, dstSRS=crs, resampleAlg="cubic")
    x, y = 100 * np.random.default_rng(0).random((2, 40))
    gauges = points(np.c_[x, y, 7 + 2 * hills(x, y)].tolist())
    raster = interpolate(gauges, COVARIATE=[path], EXTRAPOLATE=True)
    means = np.sinc(5 / 15 / np.pi) * np.sinc(5 / 20 / np.pi) * hills(*raster.centres)  # of cells
    np.testing.assert_allclose(raster.cells, 7 + 2 * means, atol=0.5)
    assert "The values rise by 20 for each 10 of terrain.tif" in raster.log
    assert np.nanmax(interpolate(gauges, COVARIATE=[path], PRODUCT="error").cells) < 0.5
    assert np.nanmedian(interpolate(gauges, PRODUCT="error").cells) > 5


def test_a_lake_takes_its_level_from_a_field():
    lake = memory_layer("Polygon", [(wkt("Polygon", SQUARE), 42.5)], "stage:double")
    raster = interpolate(on_plane(), FLATTEN=reprojected(lake, "EPSG:4326"), FLATTEN_FIELD="stage")
    x, y = raster.centres
    np.testing.assert_array_equal(raster.cells == 42.5, (abs(x - 40) < 20) & (abs(y - 40) < 20))


def test_a_mesh_is_cut_along_a_mask():
    site = memory_layer("Polygon", [(wkt("Polygon", SQUARE),)])
    mesh = run("mesh", INPUT=on_plane(), MASK=site)["OUTPUT"]
    assert sum(each.geometry().area() for each in mesh.getFeatures()) == pytest.approx(1600)


@pytest.mark.parametrize("dated_by", ["names", "netcdf"])
def test_dated_bands_are_matched_to_the_steps(tmp_path, dated_by):
    path, days = str(tmp_path / "radar.tif"), [2, 1]
    stack = gdal.GetDriverByName("GTiff").Create(path, 10, 10, 2, gdal.GDT_Float64)
    stack.SetGeoTransform((500_000, 10, 0, 5_400_100, 0, -10))
    stack.SetMetadata({"time#units": "days since 2019-12-31"})
    y, x = np.mgrid[95:0:-10, 5:100:10].astype(float)
    for number, day in enumerate(days, 1):
        band = stack.GetRasterBand(number)
        band.WriteArray(hills(day * x, y))
        if dated_by == "names":
            band.SetDescription(f"2020-01-0{day}")
        else:
            band.SetMetadata({"NETCDF_DIM_time": str(day)})
    del band, stack
    places = np.c_[x.ravel(), y.ravel()][::7].tolist()
    rows = [(a, b, f"2020-01-0{d}", float(3 * hills(d * a, b))) for d in days for a, b in places]
    gauges = points(rows, "day:string", "change:double")
    raster = interpolate(
        gauges, TIME="day", COVARIATE=[path], EXTRAPOLATE=True, LIKE=path, CELL_SIZE=None
    )
    np.testing.assert_allclose(raster.cells, [3 * hills(x, y), 3 * hills(2 * x, y)], atol=1e-3)


def test_the_points_own_values_of_a_covariate():
    x, y = np.indices((12, 12)).reshape(2, -1) * 10.0 - 5
    terrain = interpolate(points(np.c_[x, y, hills(x, y)].tolist())).dataset.GetDescription()
    x, y, below = 100 * np.random.default_rng(0).random((3, 40))
    rows = np.c_[x, y, hills(x, y) - below, 2 * (hills(x, y) - below)].tolist()
    gauges = points(rows, "own:double", "change:double")
    raster = interpolate(gauges, COVARIATE=[terrain], COVARIATE_FIELD="own", EXTRAPOLATE=True)
    np.testing.assert_allclose(raster.cells, 2 * hills(*raster.centres), atol=1e-3)


def test_a_centreline_in_another_crs_carries_a_trench_round_a_bend():
    turn, radius = (each.ravel() for each in np.mgrid[0:1.6:0.5, 70:91:2])
    bed = np.abs(radius - 80)
    sections = points(np.c_[radius * np.cos(turn), radius * np.sin(turn), bed].tolist())
    arc = 80 * np.exp(1j * np.linspace(-0.5, 2, 60))
    line = memory_layer("LineString", [(wkt("LineString", np.c_[arc.real, arc.imag]),)])
    raster = interpolate(sections, CENTRELINE=reprojected(line, "EPSG:4326"), CELL_SIZE=2)
    filled, true = np.isfinite(raster.cells), np.abs(np.hypot(*raster.centres) - 80)
    assert filled.sum() == pytest.approx(1.5 * 80 * 20 / 4, rel=0.05)
    np.testing.assert_allclose(raster.cells[filled], true[filled], atol=0.6)


def test_stations_around_a_pole_fill_it():
    lon, lat = (each.ravel().tolist() for each in np.mgrid[-180:180:30, 70:86:5])
    rows = [(f"Point ({x} {y})", y) for x, y in zip(lon, lat, strict=True)]
    raster = interpolate(memory_layer("Point", rows, "value:double", crs="EPSG:4326"), CELL_SIZE=1)
    assert raster.cells.shape == (20, 360)
    assert (raster.cells[0] > 84).all()
