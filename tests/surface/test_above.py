"""Heights above the ground, from lidar whose ground and trees are known."""

import laspy
import numpy as np
import pyproj
import pytest
import rasterio
from layouts import EAST, NORTH, UTM
from rasters import RAIN, cells, profile

import geotri

CANOPY = {"classes": "all", "per_cell": "max", "lower": 0, "res": 5}


def ground(x, y):
    return 300 + (x - EAST) / 4 - (y - NORTH) / 8


def write_forest(path, crs=f"{UTM}+5783", ground_class=2):
    """The east half has trees of up to 12 m. In the west, some returns lie below the ground."""
    rng = np.random.default_rng(0)
    x, y = np.round(rng.uniform(0.1, 59.9, (2, 9000)), 2) + np.array([[EAST], [NORTH]])
    is_ground = np.arange(len(x)) % 3 == 0
    rise = np.where(is_ground, 0, np.where(x > EAST + 30, rng.choice([4, 12], len(x)), -0.2))
    header = laspy.LasHeader(point_format=6, version="1.4")
    header.offsets, header.scales = [EAST, NORTH, 0], [1e-5] * 3
    header.add_crs(pyproj.CRS(crs))
    scan = laspy.LasData(header)
    scan.x, scan.y, scan.z = x, y, ground(x, y) + rise
    scan.classification = np.where(is_ground, ground_class, 1).astype(np.uint8)
    scan.write(path)
    return path


def write_ground(path, crs=UTM, columns=70, lift=0):
    grid = geotri.Grid(left=EAST - 5, top=NORTH + 65, res=1, width=columns, height=70)
    layout = {"width": columns, "height": 70, "count": 1, "dtype": "float64"}
    with rasterio.open(path, "w", transform=grid.transform, crs=crs, **layout) as file:
        file.write(ground(*np.meshgrid(grid.x, grid.y)) + lift, 1)
    return path


@pytest.fixture
def forest(tmp_path):
    return write_forest(tmp_path / "forest.las")


@pytest.mark.parametrize("own", [True, False])
def test_a_canopy_model(forest, tmp_path, own):
    above = "ground" if own else write_ground(tmp_path / "ground.tif")
    report = geotri.rasterize(forest, tmp_path / "canopy.tif", above=above, **CANOPY)
    canopy, expected = cells(tmp_path / "canopy.tif"), np.tile(np.repeat([0, 12], 6), (12, 1))
    np.testing.assert_allclose(canopy[1:-1, 1:-1], expected[1:-1, 1:-1], atol=1e-4)
    np.testing.assert_allclose(canopy, expected, atol=0.2)
    assert canopy.min() >= 0
    assert profile(tmp_path / "canopy.tif")["crs"] == UTM
    assert any(note.startswith("Raised") for note in report.notes)


def test_without_a_bound_heights_stay_negative(forest, tmp_path):
    options = CANOPY | {"per_cell": "min", "lower": "none"}
    geotri.rasterize(forest, tmp_path / "low.tif", above="ground", **options)
    np.testing.assert_allclose(cells(tmp_path / "low.tif")[1:-1, 1:5], -0.2, atol=1e-4)


def test_the_ground_follows_the_points_to_another_crs(forest, tmp_path):
    for name, above in (("own", "ground"), ("given", write_ground(tmp_path / "ground.tif"))):
        report = geotri.rasterize(
            forest, tmp_path / f"{name}.tif", above=above, dst_crs=32631, **CANOPY
        )
        assert np.nanmedian(cells(tmp_path / f"{name}.tif")[:, -4]) == pytest.approx(12, abs=1e-3)
        assert report.grid.crs == "EPSG:32631"


def test_a_job_takes_a_function_with_or_without_cells():
    x, y = np.random.default_rng(0).uniform(0, 50, (2, 400))
    points = geotri.Points.from_columns(x, y, {"a": x + 7, "b": x + 99}, crs=UTM)
    job = geotri.Job(res=5, above=lambda x, y: x, upper=20)
    bands = job.raster(points).as_array()
    np.testing.assert_allclose(bands[:, 4, 4], [7, 20], rtol=1e-6)
    assert job.surfaces(points)["a"](25, 25) == pytest.approx(7)


def test_points_beyond_the_raster_are_left_out(forest, tmp_path):
    half = write_ground(tmp_path / "half.tif", columns=45)
    with pytest.warns(geotri.GeotriWarning, match="Left out .* where `above` has no value"):
        report = geotri.rasterize(forest, tmp_path / "o.tif", above=half, **CANOPY)
    assert report.grid.bounds[2] <= EAST + 45


def test_a_ground_above_the_points_is_refused(forest, tmp_path):
    above = write_ground(tmp_path / "ground.tif", lift=47)
    with pytest.raises(geotri.InputError, match="same datum and unit"):
        geotri.rasterize(forest, tmp_path / "o.tif", above=above, **CANOPY)


def test_tiles_take_off_the_clouds_own_ground(forest, tmp_path):
    whole, tiled = tmp_path / "whole.tif", tmp_path / "tiled.tif"
    geotri.rasterize(forest, whole, above="ground", **CANOPY)
    geotri.rasterize(forest, tiled, above="ground", tiled=True, **CANOPY)
    np.testing.assert_array_equal(cells(tiled), cells(whole))


def test_refusals(forest, tmp_path):
    raw, given = write_forest(tmp_path / "raw.las", ground_class=3), tmp_path / "ground.tif"
    for source, options, message in [
        (RAIN, {"classes": None}, "ground of LAS or LAZ"),
        (forest, {"classes": None}, "makes them all 0"),
        (forest, {"field": "intensity"}, "is for heights"),
        (forest, {"flatten": "lakes.gpkg"}, "either `above` or `flatten`"),
        (raw, {}, r"needs ground points \(class 2\)"),
        (forest, {"above": "absent.tif"}, "no such file"),
        (forest, {"above": write_ground(tmp_path / "far.tif", crs="EPSG:32616")}, "another CRS"),
        (forest, {"above": write_ground(given, crs=f"{UTM}+3855")}, "different datums"),
    ]:
        with pytest.raises(geotri.InputError, match=message):
            geotri.rasterize(source, tmp_path / "o.tif", **CANOPY | {"above": "ground"} | options)
    with pytest.raises(geotri.GeotriError, match="input"):
        geotri.rasterize(forest, given, above=given, overwrite=True, **CANOPY)
