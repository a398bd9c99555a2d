"""Polygons that are drawn around a pole, or across 180°, on points in degrees."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import geotri

_RANDOM = np.random.default_rng(0)
LON, SINE = _RANDOM.uniform(-180, 180, 300), _RANDOM.uniform(-1, 1, 300)
GLOBE = pd.DataFrame({"lon": LON, "lat": np.degrees(np.arcsin(SINE)), "z": 100 * SINE})


def disc(x, y, radius):
    return shapely.Point(1e6 * x, 1e6 * y).buffer(1e6 * radius)


SHAPES = {
    "cap": disc(0.5, 0.3, 2),
    "ring": disc(0, 0, 3) - shapely.affinity.rotate(disc(0.2, 0, 1), 100),
    "holes": disc(0, 0, 3) - disc(0, 2, 0.7) - disc(0, -2, 0.7) - disc(2, 0, 0.7),
    "islands": disc(0, 2, 1) | disc(0, -2, 1),
}


@pytest.mark.parametrize("crs", [6931, 6932])  # of equal areas, at either pole
@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_a_polar_shape_keeps_its_inside(shape, crs):
    layer = gpd.GeoDataFrame(geometry=[shape], crs=crs)
    project = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
    cells = geotri.to_xarray(GLOBE, mask=layer, res=3, method="linear").z
    x, y = project(*np.meshgrid(cells.lon, cells.lat))
    clear = shapely.distance(shape.boundary, shapely.points(x, y)) > 2000
    assert (cells.notnull().values == shapely.contains_xy(shape, x, y))[clear].all()

    x, y = np.meshgrid(*[np.linspace(-3e6, 3e6, 200)] * 2)
    inside = shapely.contains_xy(shape, x, y)
    lon, lat = project(x[inside], y[inside], direction="INVERSE")
    samples = geotri.sample(GLOBE, pd.DataFrame({"lon": lon, "lat": lat}), method="linear").z
    (mean,) = geotri.zonal(GLOBE, layer, method="linear").z
    assert mean == pytest.approx(samples.mean(), abs=0.03)


@pytest.mark.parametrize(
    ("shape", "crs"),
    [
        (shapely.box(150, -30, 210, 30).segmentize(2), 4326),
        (shapely.box(-180, -90, 180, -60).segmentize(2), 4326),
        (SHAPES["cap"], 6931),
        (SHAPES["cap"], 6932),
    ],
)
def test_a_level_polygon_may_cross_180_or_hold_a_pole(shape, crs):
    layer = gpd.GeoDataFrame({"level": [120.0]}, geometry=[shape], crs=crs)
    options = {"res": 3, "method": "linear"}
    cells = geotri.to_xarray(GLOBE, flatten=layer, flatten_field="level", **options).z
    inside = geotri.to_xarray(GLOBE, mask=layer, **options).z.notnull()
    assert inside.sum() > 300
    assert (np.isclose(cells, 120, atol=1e-4) != inside).sum() <= 3


@pytest.mark.parametrize("res", [3, None])
@pytest.mark.parametrize("shape", ["cap", "ring", "holes"])
def test_a_crop_around_a_pole_has_each_longitude_once(shape, res):
    options = {"mask": gpd.GeoDataFrame(geometry=[SHAPES[shape]], crs=6931), "method": "linear"}
    cropped = geotri.to_xarray(GLOBE, crop=True, res=res, **options).z
    whole = geotri.to_xarray(GLOBE, res=res or 0.5, **options).z
    np.testing.assert_array_equal(cropped.lon, whole.lon)
    assert cropped.count() == whole.count()


def test_a_level_polygon_may_lie_nearer_to_the_pole_than_any_point():
    around = GLOBE[GLOBE.lat.between(30, 70)]
    lake = gpd.GeoDataFrame({"level": [80.0]}, geometry=[disc(0, 0, 1)], crs=6931)
    cells = geotri.to_xarray(around, flatten=lake, flatten_field="level", res=3, method="linear").z
    np.testing.assert_allclose(cells.sel(lat=slice(90, 82)), 80)
