"""Directions are interpolated, averaged and compared around the circle."""

import numpy as np
import pandas as pd
import pytest
import shapely

import geotri

X, Y = np.random.default_rng(0).uniform(0, 100, (2, 200))
CELLS = {"res": 5, "bounds": (20, 20, 80, 80)}


def wind(x):
    """It veers through north in the middle."""
    return (x - 50) % 360


def apart(first, second):
    return np.abs((first - second + 180) % 360 - 180)


def stations(**fields):
    return geotri.Points.from_columns(X, Y, fields or {"wind_dir": wind(X)}, crs=32616)


@pytest.fixture
def table(tmp_path):
    pd.DataFrame({"x": X, "y": Y, "wind_dir": wind(X)}).to_csv(tmp_path / "wind.csv", index=False)
    return tmp_path / "wind.csv"


@pytest.mark.parametrize("method", ["auto", "goodman-said", "natural"])
@pytest.mark.parametrize("least", [0, -180])
def test_a_named_direction_passes_through_the_turn_of_the_circle(method, least):
    points = stations(wind_dir=wind(X) + least)
    raster = geotri.Job(method=method, **CELLS).raster(points)
    (cells,) = raster.as_array()
    assert apart(cells, wind(raster.grid.x) + least).max() < 0.5
    assert least <= cells.min() < cells.max() < least + 360
    assert any("kind='direction'" in each for each in raster.report.notes)


def test_the_name_and_the_jumps_must_agree_unless_the_kind_is_given():
    def cells(points, **options):
        return geotri.Job(method="linear", **CELLS, **options).raster(points).as_array()

    for points in stations(sun_dir=3.5 * X), stations(speed=wind(X)):
        np.testing.assert_array_equal(cells(points), cells(points, kind="number"))
    np.testing.assert_array_equal(cells(points, kind="direction"), cells(stations()))
    assert apart(cells(stations(), kind="number"), 0).max() > 150


def test_repeated_places_and_two_stations_average_to_north():
    x, y = [0, 0, 9, 0], [0, 0, 0, 9]
    assert apart(geotri.Surface(x, y, [350, 10, 0, 0], kind="direction")(1, 1), 0) < 1e-6
    pair = geotri.Surface([0, 9], [0, 0], [350, 10], "natural", kind="direction", extrapolate=True)
    assert apart(pair(np.arange(-20, 30), 3), 0).max() < 10.5


def test_the_gradient_has_no_jump_at_north():
    east, north = geotri.Surface.from_points(stations(), "rbf").gradient([49, 50, 51], 50)
    np.testing.assert_allclose([east, north], [[1] * 3, [0] * 3], atol=0.02)


def test_residuals_are_the_short_way_round():
    result = geotri.cross_validate(X, Y, wind(X), "linear", kind="direction", folds=5)
    assert result.scores[0].max_error < 1
    assert not result.blunders


def test_a_zone_across_north_has_its_mean_there(table, tmp_path):
    zone = shapely.to_geojson(shapely.box(30, 30, 80, 70))
    crs = '{"crs": {"type": "name", "properties": {"name": "EPSG:32616"}},'
    (tmp_path / "zone.geojson").write_text(zone.replace("{", crs, 1))
    geotri.zonal(table, tmp_path / "zone.geojson", tmp_path / "mean.csv", src_crs=32616)
    assert pd.read_csv(tmp_path / "mean.csv").wind_dir[0] == pytest.approx(5, abs=0.1)


@pytest.mark.parametrize(
    "options",
    [{"product": "slope"}, {"product": "error"}, {"per_cell": "mean"}, {"transform": "sqrt"}],
    ids=str,
)
def test_options_for_numbers_are_refused(options):
    with pytest.raises(geotri.InputError, match=r"not for directions.*kind='number'"):
        geotri.Job(**CELLS, **options).raster(stations())


def test_products_of_numbers_are_refused_but_a_count_is_made(table, tmp_path):
    with pytest.raises(geotri.InputError, match="not for directions"):
        geotri.contour(table, tmp_path / "lines.gpkg", src_crs=32616)
    with pytest.raises(geotri.InputError, match="not for directions"):
        geotri.Surface.from_points(stations()).error(50, 50)
    assert geotri.Job(product="count", res=20).raster(stations()).as_array().sum() == len(X)


@pytest.mark.parametrize(
    ("field", "kind", "mean"),
    [
        ("wind_dir", None, 10),
        ("wd10", "direction", 10),
        ("wind_dir", "number", 190),
        ("v", None, 190),
    ],
)
def test_repeated_readings_of_a_series_average_around_the_circle(field, kind, mean):
    corners = [(0, 0), (9, 0), (0, 9), (9, 9)]
    rows = [
        (*at, f"2020-01-0{day}", each) for at in corners for day in (1, 2) for each in (350, 30)
    ]
    table = pd.DataFrame(rows, columns=["x", "y", "date", field])
    cube = geotri.to_xarray(table, time="date", field=field, kind=kind, res=3, src_crs=32616)
    np.testing.assert_allclose(cube[field], mean, atol=1e-4)


def test_passing_through_north_is_no_overshoot():
    points = stations(wind_dir=np.where(X < 50, 290.0, 70.0))
    raster = geotri.Job(method="linear", res=1).raster(points)
    assert np.nanmax(raster.as_array()) > 340
    assert not any("the surface" in each for each in raster.report.notes)
