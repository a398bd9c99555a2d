"""Finding the ground of points without classes."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from reader_tools import noted, write_las
from scans import CORNER, hillside, terrain

import geotri
from geotri import read_points, volume
from geotri.read.drivers import lidar

XYZ, IS_GROUND = hillside()
UTM = "EPSG:32632"


def frame(xyz, names="xyz"):
    return pd.DataFrame(xyz, columns=list(names))


def found(xyz, names="xyz", **options):
    rows = read_points(frame(xyz, names), find_ground=True, **options).rows
    return np.isin(np.arange(len(xyz)), rows)


def scan(path, chosen=slice(None), classes=1):
    classes = np.broadcast_to(classes, len(XYZ))[chosen]
    return write_las(path, (XYZ + CORNER)[chosen], classes, crs=UTM)


def assert_is_the_ground(taken, truth=IS_GROUND):
    assert not taken[~truth].any()
    assert taken[truth].mean() > 0.98


def test_roofs_trees_and_low_noise_are_left_out():
    assert_is_the_ground(found(XYZ + CORNER, crs=UTM))


def test_the_order_of_the_rows_changes_nothing():
    order = np.random.default_rng(1).permutation(len(XYZ))
    coarse = XYZ.round(1) + CORNER  # with many ties
    assert np.array_equal(found(coarse[order]), found(coarse)[order])


@pytest.mark.parametrize(
    "crs, units, corner, names",
    [
        ("EPSG:2263", [0.3048] * 3, [1e6, 2e5, 0], "xyz"),
        (UTM, [1, 1, 0.3048], CORNER, ["x", "y", "elev_ft"]),
        ("EPSG:4326", [111_195 * np.cos(np.radians(61)), 111_195, 1], [10, 61, 0], "xyz"),
        (f"{UTM}+5715", [1, 1, -1], CORNER, "xyz"),
    ],
)
def test_feet_degrees_and_depths(crs, units, corner, names):
    assert_is_the_ground(found(XYZ / units + corner, names, crs=crs))


@pytest.mark.parametrize(
    "shape",
    [
        lambda x, y: 0.9 * x + 0.3 * y,
        lambda x, y: 15.0 * (x + 0.3 * y > 95),
        lambda x, y: 30 * np.exp(-((x - 75) ** 2 + (y - 75) ** 2) / 1500),
    ],
    ids=["mountainside", "cliff", "knoll"],
)
def test_bare_ground_is_kept_however_steep(shape):
    x, y = XYZ.T[:2]
    assert found(np.column_stack([x, y, shape(x, y)])).mean() > 0.99


@pytest.mark.parametrize(("radius", "slope"), [(4, 0.7), (8, 0.85), (20, 0.7)])
def test_a_sharp_stockpile_keeps_its_volume(radius, slope):
    rng = np.random.default_rng(0)
    x, y = 80 * rng.random((2, 64_000))
    z = slope * np.maximum(radius - np.hypot(x - 40.3, y - 39.1), 0) + rng.normal(0, 0.02, len(x))
    xyz = np.column_stack([x, y, z])
    heap = volume(frame(xyz), level=0, method="linear", src_crs=UTM, find_ground=True)
    assert heap.fill - heap.cut == pytest.approx(np.pi * radius**3 * slope / 3, rel=0.01, abs=0.5)


def test_sparse_points_keep_their_hilltops():
    x, y = XYZ[:3000].T[:2] * 6
    assert found(np.column_stack([x, y, 20 * np.sin(x / 60) * np.sin(y / 70)])).mean() > 0.99


@pytest.mark.parametrize("count", [1, 2, 30])
def test_points_on_one_line(count):
    assert found(np.arange(count)[:, None] * [1.0, 2, 0.1]).all()


def test_it_is_the_default_for_lidar_without_classes(tmp_path):
    path = scan(tmp_path / "raw.laz")
    points = read_points(path)
    assert_is_the_ground(np.isin(np.arange(1, len(XYZ) + 1), points.rows))
    assert noted(points, f"Took {len(points):,} of 40,000 points as ground")
    assert len(read_points(path, classes="all")) == len(XYZ)
    assert geotri.describe(path, find_ground=True)["points"] == len(points)
    other = read_points(path, field="intensity")
    assert (other.fields, other.rows.tolist()) == (("intensity",), points.rows.tolist())
    assert (
        other.z.tolist()
        == read_points(path, classes=1, field="intensity").z[other.rows - 1].tolist()
    )


def test_it_overrules_wrong_classes_only_when_asked(tmp_path):
    path = scan(tmp_path / "wrong.las", classes=np.where(IS_GROUND, 5, 2))
    assert len(read_points(path)) == np.count_nonzero(~IS_GROUND)
    assert IS_GROUND[read_points(path, find_ground=True).rows - 1].all()


def test_files_and_chunks_change_nothing(tmp_path, monkeypatch):
    def cells(source, name):
        geotri.rasterize(source, tmp_path / name, res=2, per_cell="mean", method="linear")
        with rasterio.open(tmp_path / name) as raster:
            return raster.read()

    whole, west = cells(scan(tmp_path / "whole.las"), "whole.tif"), XYZ[:, 0] < 70
    monkeypatch.setattr(lidar, "CHUNK_POINTS", 7000)
    halves = [scan(tmp_path / "west.las", west), scan(tmp_path / "east.las", ~west)]
    np.testing.assert_array_equal(cells(halves, "halves.tif"), whole)


def test_one_raw_tile_among_classified_ones(tmp_path):
    south = XYZ[:, 1] < 100
    scan(tmp_path / "north.las", ~south)
    scan(tmp_path / "south.las", south, np.where(XYZ[:, 0] < 30, 2, 1))
    points = read_points(tmp_path)
    x, y, z = points.x - CORNER[0], points.y - CORNER[1], points.z
    assert np.count_nonzero(y < 99.999) == np.count_nonzero(south & (XYZ[:, 0] < 30))
    assert np.count_nonzero(y > 99.999) > 0.98 * IS_GROUND[~south].sum()
    assert abs(z - terrain(x, y))[y > 99.999].max() < 0.15


@pytest.mark.parametrize("is_lidar", [True, False])
def test_heights_above_the_found_ground(tmp_path, is_lidar):
    source = scan(tmp_path / "raw.las") if is_lidar else frame(XYZ + CORNER)
    options = {"classes": "all"} if is_lidar else {"find_ground": True, "src_crs": UTM}
    output = tmp_path / "heights.tif"
    geotri.rasterize(source, output, above="ground", res=2, **options)
    with rasterio.open(output) as raster:
        roof, meadow = (h for (h,) in raster.sample(CORNER[:2] + [(21, 31), (21, 81)]))
    assert (roof, meadow) == pytest.approx((113 - terrain(20.3, 31), 0), abs=0.3)


def test_a_series_is_refused():
    with pytest.raises(geotri.InputError, match="either `find_ground` or `time`"):
        geotri.to_xarray(frame(XYZ), find_ground=True, time="date")


def test_any_heap_of_points_gives_some_of_them_in_any_order():
    rng = np.random.default_rng(2)
    for _ in range(10):
        xyz = (rng.normal(size=(rng.integers(3, 100), 3)) * 10 ** rng.uniform(0, 2.5, 3)).round()
        taken = found(xyz)
        assert taken.any()
        assert np.array_equal(found(xyz[::-1]), taken[::-1])
