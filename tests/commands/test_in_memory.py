"""What a notebook gets back: frames, aligned residuals, a template's axes and short reprs."""

import io

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import rioxarray
import shapely
import xarray
from methods.cases import scattered
from rasters import RAIN

import geotri

X, Y = (1000 * scattered(60) + [500_000, 4_000_000]).T
UTM = {"src_crs": 32616, "method": "linear"}


def plane(x, y):
    return 0.01 * (x - 500_000) + 0.02 * (y - 4_000_000) + 5


POINTS = pd.DataFrame({"x": X, "y": Y, "z": plane(X, Y)})
PLACES = pd.DataFrame(
    {"x": [500_400, np.nan, 500_600, 501_500], "y": 4_000_500.0, "id": ["007", "b", 3, None]},
    index=pd.Index([9, 7, 7, 1], name="site"),
)
EXPECTED = [19, np.nan, 21, np.nan]


def test_samples_keep_the_rows_and_index_of_a_frame():
    calls = []
    found = geotri.sample(POINTS, PLACES, at_crs=32616, progress=lambda *a: calls.append(a), **UTM)
    assert type(found) is pd.DataFrame
    pd.testing.assert_frame_equal(found, PLACES.assign(z=EXPECTED))
    assert "2 of 4 places" in found.attrs["notes"][-1]
    assert calls[-1] == (1, 1)


def test_samples_keep_geometry_in_its_own_crs():
    shapes = [shapely.Point(500_400, 4_000_500), None, shapely.Point(500_600, 4_000_500)]
    places = geopandas.GeoDataFrame(geometry=shapes, index=[*"abc"], crs=32616).to_crs(4326)
    found = geotri.sample(POINTS, places, **UTM)
    assert found.crs == places.crs
    pd.testing.assert_frame_equal(found, places.assign(z=EXPECTED[:3]))


def test_a_multipoint_gives_a_row_for_each_point():
    both = shapely.MultiPoint([(500_400, 4_000_500), (500_600, 4_000_500)])
    places = geopandas.GeoDataFrame(geometry=[both], index=["pair"], crs=32616)
    found = geotri.sample(POINTS, places, **UTM)
    assert found.index.tolist() == ["pair", "pair"]
    assert found["z"].tolist() == pytest.approx(plane(found.geometry.x, found.geometry.y).tolist())


def test_a_series_has_times_and_repeats_each_label():
    days = [POINTS.assign(day=f"2020-01-0{k}", z=POINTS.z + k) for k in (1, 2)]
    found = geotri.sample(pd.concat(days), PLACES[:1], time="day", at_crs=32616, **UTM)
    assert found.index.tolist() == [9, 9]
    assert found["time"].dt.day.tolist() == [1, 2]
    assert found["z"].tolist() == pytest.approx([20, 21])


def test_zones_keep_their_outlines_and_index():
    boxes = [shapely.box(x - 50, 4_000_450, x + 50, 4_000_550) for x in (500_400, 500_600)]
    zones = geopandas.GeoDataFrame(geometry=boxes, index=["west", "east"], crs=32616)
    found = geotri.zonal(POINTS, zones, **UTM)
    assert found["z"].to_dict() == pytest.approx({"west": 19, "east": 21})
    assert found.geom_equals(zones).all()


def test_contours_and_triangles_are_those_of_a_file(tmp_path):
    found = geotri.contour(POINTS, levels=[15, 20], **UTM)
    geotri.contour(POINTS, tmp_path / "lines.gpkg", levels=[15, 20], **UTM)
    pd.testing.assert_frame_equal(found, geopandas.read_file(tmp_path / "lines.gpkg"))
    x, y, z = shapely.get_coordinates(found.geometry, include_z=True).T
    assert plane(x, y) == pytest.approx(z)
    calls = []
    mesh = geotri.export_mesh(POINTS, src_crs=32616, progress=lambda *a: calls.append(a))
    assert mesh.area.sum() == pytest.approx(shapely.multipoints(np.c_[X, Y]).convex_hull.area)
    assert calls[-1][0] == calls[-1][1]


def test_values_come_with_their_errors():
    rough = POINTS.assign(z=np.sin(X / 150) + 2)
    surface = geotri.Surface(X, Y, rough.z, "linear")
    values, errors = surface(PLACES.x, PLACES.y, error=True)
    np.testing.assert_array_equal(values, surface(PLACES.x, PLACES.y))
    np.testing.assert_array_equal(errors, surface.error(PLACES.x, PLACES.y))
    found = geotri.sample(rough, PLACES, at_crs=32616, error=True, **UTM)
    np.testing.assert_allclose(found[["z", "z_error"]].T, [values, errors])
    cells = geotri.to_xarray(rough, res=100, error=True, **UTM)
    both = surface(cells.x.values, cells.y.values[:, None], error=True)
    np.testing.assert_allclose([cells.z, cells.z_error], both, rtol=1e-6)
    with pytest.raises(geotri.InputError, match="no other product"):
        geotri.to_xarray(rough, error=True, product="slope", **UTM)


@pytest.mark.parametrize("form", ["frame", "file", "check"])
def test_residuals_have_the_rows_of_the_input(form, tmp_path):
    table = POINTS.assign(z=np.sin(X / 150) + 2, good=1).set_axis(np.arange(60)[::-1] // 2)
    table.iloc[[3, 59], 2], table.iloc[5, 0], table.iloc[8, 3] = np.nan, np.nan, 0
    source, options = table, {"field": "z", "where": "good = 1", "folds": "loo"}
    if form == "file":
        text = table.to_csv(index=False, float_format="%.17g").replace("\n", "\n\n", 4)
        (source := tmp_path / "points.csv").write_text(text)
        table = pd.read_csv(io.StringIO(text))
    elif form == "check":
        source, options = POINTS, {"field": "z", "check": table, "check_crs": 32616}
    found = geotri.validate(source, src_crs=32616, methods="linear", **options).residuals
    assert found.index.equals(table.index)
    used = table.x.notna() & table.z.notna() & ((table.good == 1) | (form == "check"))
    np.testing.assert_allclose(found.observed, table.z.where(used))
    known = POINTS if form == "check" else table[used & (np.arange(60) != 20)]
    truth = geotri.Surface(known.x, known.y, known.z, "linear")(X[20], Y[20]) - table.z.iloc[20]
    assert found.residual.iloc[20] == pytest.approx(float(truth))


def test_the_residuals_of_a_series_name_their_station_and_time():
    days = [POINTS.assign(day=f"2020-01-0{k}", z=np.sin(k * X / 150) + 2) for k in (1, 2)]
    found = geotri.validate(pd.concat(days), src_crs=32616, time="day", methods="linear").residuals
    assert found.groupby("time")["station"].nunique().tolist() == [60, 60]


def template(x_step=1, y_step=-1, names=("x", "y")):
    x, y = (start + 100 / 3 * np.arange(6) + 1e-10 for start in (500_400.1, 4_000_400.7))
    x, y = x[::x_step], y[:5][::y_step]
    coordinates = {
        names[1]: ((names[1],), y, {"axis": "Y"}),
        names[0]: ((names[0],), x, {"axis": "X"}),
    }
    return xarray.DataArray(plane(x, y[:, None]), coordinates, names[::-1], name="dem")


@pytest.mark.parametrize("dem", [template(), template(-1, 1), template(1, 1, ("east", "north")).T])
def test_a_template_lends_its_coordinates(dem):
    surface = geotri.Surface(X, Y, POINTS.z, "linear")
    for made in (geotri.to_xarray(POINTS, like=dem, **UTM).z, surface.to_xarray(dem)):
        assert (made - dem).sizes == dem.sizes
        assert float(abs(made - dem).max(skipna=False)) < 1e-5
        again = geotri.Grid.from_raster(made)
        assert again.bounds == pytest.approx(geotri.Grid.from_raster(dem).bounds, abs=1e-6)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_a_template_in_degrees_keeps_its_names_either_way_up(tmp_path):
    options = {"field": "annual", "method": "linear"}
    geotri.rasterize(RAIN, tmp_path / "rain.tif", res=0.07, **options)
    with rioxarray.open_rasterio(tmp_path / "rain.tif") as file:
        dem = file.squeeze(drop=True).load()
    made = geotri.to_xarray(RAIN, like=dem, **options).annual
    assert made.rio.transform() == dem.rio.transform() and made.rio.crs == dem.rio.crs
    xarray.testing.assert_equal(made, dem)
    flipped = geotri.to_xarray(RAIN, like=dem[::-1], **options).annual
    xarray.testing.assert_equal(flipped, dem[::-1])
    assert flipped.rio.transform().e > 0


def test_src_crs_has_the_same_name_in_read_points():
    assert {geotri.read_points(POINTS, **{name: 32616}).crs for name in ("src_crs", "crs")} == {
        "EPSG:32616"
    }
    with pytest.raises(geotri.InputError, match="either src_crs or crs"):
        geotri.read_points(POINTS, crs=32616, src_crs=32616)


def test_reprs_are_short(tmp_path):
    wkt = pyproj.CRS("+proj=tmerc +lon_0=-87.1 +x_0=500000 +ellps=GRS80").to_wkt()
    wide = POINTS.assign(**{f"value {chr(97 + k)}": POINTS.z + k for k in range(25)})
    points = geotri.read_points(wide, field="value*", src_crs=wkt)
    job = geotri.Job(res=200, method="linear", mask=shapely.Point(X[0], Y[0]).buffer(2000))
    report = geotri.rasterize(
        wide, tmp_path / "o.tif", field="value*", src_crs=wkt, method="linear", res=200
    )
    findings = geotri.validate(POINTS, src_crs=wkt, methods=["linear", "nearest"])
    told = {
        "60 points of 'value a'": points,
        "res=200": job,
        "25 bands": job.raster(points),
        "more lines": report,
        "width=": report.grid,
        "RMSE": findings,
        "nearest": findings.validation,
        "Fill": geotri.volume(POINTS, level=0, src_crs=32616),
        "1 row": geotri.export_mesh(POINTS, tmp_path / "o.gpkg", src_crs=32616, hull=True),
    }
    for words, each in told.items():
        assert words in repr(each) and len(repr(each)) < 600
