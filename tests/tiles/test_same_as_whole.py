"""A tiled run gives the bits of a run in one piece."""

import layouts
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
from layouts import EAST, NORTH, SCENES, heights
from tiles.scenes import write_lidar, write_scene, write_table

import geotri


def tile_count(report):
    return int(report.notes[-1].split()[1])


@pytest.fixture
def lake(tmp_path):
    return write_scene(tmp_path / "lake.parquet", *layouts.lake())


@pytest.mark.parametrize(
    "method", ["goodman-said", "goodman-said:refine=true", "linear", "natural"]
)
@pytest.mark.parametrize("scene", SCENES)
def test_awkward_scenes(compare, tmp_path, scene, method):
    source = write_scene(tmp_path / "points.parquet", *SCENES[scene]())
    _, tiled = compare(source, method=method)
    assert tile_count(tiled) >= 4


@pytest.mark.parametrize(
    "options",
    [
        {"method": "bezier-like:alpha=0.5"},
        {"method": "clough-tocher:gradients=triangles"},
        {"method": "barycentric-shepard"},
        {"method": geotri.methods.BarycentricShepard(weight=lambda t: t * t)},
        {"lower": 27, "upper": 73},
        {"max_edge": 4},
        {"max_distance": 0.8},
        {"max_distance": 20, "method": "linear"},
        {"mask": shapely.Point(EAST + 20, NORTH + 30).buffer(25)},
        {"product": "slope"},
        {"product": "aspect", "method": "natural"},
        {"product": "hillshade", "dtype": None},
        {"dtype": "int16", "nodata": -1},
        {"bounds": (EAST + 40, NORTH - 200, EAST + 400, NORTH + 60)},
        {"res": 0.13, "cog": True},
        {"res": None},
        {"res": 30},
        {"res": None, "dimensions": (700, 1)},
        {"dst_crs": "EPSG:4326", "res": 1e-5, "max_edge": 20},
    ],
    ids=lambda options: "-".join(options),
)
@pytest.mark.filterwarnings("ignore:.*of the mask lies beyond the hull")
def test_options(compare, lake, options):
    compare(lake, tile_points=800, **options)


@pytest.mark.parametrize("options", [{}, {"per_cell": "mean", "res": 2}], ids=["points", "cells"])
@pytest.mark.parametrize("most_tried", [500, 100_000])
def test_the_default_chooses_as_in_one_piece(compare, lake, monkeypatch, most_tried, options):
    monkeypatch.setattr("geotri.methods.auto.choice._MOST_TRIED", most_tried)
    whole, tiled = compare(lake, method="auto", tile_points=400, **options)
    assert tiled.bands[0].method == whole.bands[0].method != "auto"
    is_untried = tiled.bands[0].method == "goodman-said:refine=true"
    assert (tile_count(tiled) > 1) == is_untried == (most_tried == 500)


def test_a_data_frame(compare, lake):
    compare(pd.read_parquet(lake), tile_points=800)


@pytest.mark.parametrize(("west", "south", "span"), [(170, 60, 20), (-10, -40, 80)])
@pytest.mark.parametrize("share", [0.01, 0.04])
def test_max_distance_in_metres_on_degrees(compare, tmp_path, west, south, span, share):
    x, y = layouts.lake()
    place = {"lon": (west + x * span / 100 + 180) % 360 - 180, "lat": south + y * span / 100}
    source = write_table(tmp_path / "p.parquet", **place, z=heights(x, y))
    limit = {"max_distance": share * span * 111e3, "method": "linear"}
    whole, _ = compare(source, src_crs=None, res=span / 150, tile_points=800, **limit)
    assert whole.bands[0].filled < 0.97 * 150**2


def test_heights_above_the_lidars_own_ground(compare, tmp_path):
    x, y = layouts.uniform(3000)
    classes = np.where(np.arange(3000) % 3, 5, 2)
    files = [
        write_lidar(tmp_path / f"{k}.las", x[part], y[part], classes[part])
        for k, part in enumerate([x < 50, x >= 50])
    ]
    compare(files, src_crs=None, res=2, above="ground", classes="all", lower=0)


def test_fine_cells_over_sparse_points_are_cut_into_tiles(compare, tmp_path):
    source = write_scene(tmp_path / "few.parquet", *layouts.uniform(12))
    whole, tiled = compare(source, res=0.1)
    assert tile_count(tiled) >= whole.grid.width * whole.grid.height / 256**2


@pytest.mark.parametrize("rule", ["mean", "min", "max", "first", "last"])
def test_duplicates_in_overlapping_files(compare, tmp_path, rule):
    random = np.random.default_rng(1)
    x, y = layouts.lattice()
    files = []
    for number, part in enumerate([x > 30, x < 70, y > 55]):
        rows = random.choice(np.flatnonzero(part), 2500)
        z = random.normal(size=len(rows))
        files.append(write_scene(tmp_path / f"{number}.parquet", x[rows], y[rows], z))
    _, tiled = compare(files, tile_points=800, duplicates=rule)
    assert any(note.startswith("Merged 4,") for note in tiled.notes)


def test_one_file_of_several_chunks(compare, tmp_path):
    random = np.random.default_rng(2)
    x, y = random.integers(0, 150, (2, 1_300_000)) / 1.5
    source = write_scene(tmp_path / "long.parquet", x, y, random.normal(size=len(x)))
    compare(source, tile_points=300_000, duplicates="last")


def test_a_heap_of_duplicates_larger_than_a_tile(compare, tmp_path):
    x, y = np.append(layouts.uniform(300), np.full((2, 2000), 40.0), axis=1)
    compare(write_scene(tmp_path / "heap.parquet", x, y, np.arange(2300.0)), tile_points=100)


def test_a_folder_of_lidar_with_a_file_that_has_no_ground(compare, tmp_path):
    (folder := tmp_path / "lidar").mkdir()
    x, y = layouts.coast()
    write_lidar(folder / "a.laz", x[:500] + 0.1, y[:500], classes=5)
    write_lidar(folder / "b.las", x[y < 55], y[y < 55])
    write_lidar(folder / "c.laz", x[y > 45], y[y > 45], np.where(x[y > 45] < 5, 6, 2))
    _, tiled = compare(folder, src_crs=None)
    assert "a.laz" in tiled.notes[0]
    assert "no ground" in tiled.notes[0]


def test_inputs_of_different_kinds_and_crs(compare, tmp_path):
    x, y = layouts.lake()
    west = write_lidar(tmp_path / "west.las", x[x < 50], y[x < 50])
    to_degrees = pyproj.Transformer.from_crs(layouts.UTM, 4326, always_xy=True)
    rows = np.column_stack([*to_degrees.transform(EAST + x, NORTH + y), heights(x, y)])
    east = tmp_path / "east.csv"
    np.savetxt(east, rows[x >= 50], "%.10f", ",", header="lon,lat,z", comments="")
    _, tiled = compare([west, east], src_crs=None)
    assert tiled.grid.crs == layouts.UTM


@pytest.mark.parametrize(("west", "span"), [(170, 20), (-180, 150), (-10, 20)])
def test_longitudes_across_a_seam(compare, tmp_path, west, span):
    x, y = layouts.lake()
    longitude = west + x * span / 100
    longitude = longitude % 360 if west == -10 else (longitude + 180) % 360 - 180
    source = write_table(tmp_path / "p.parquet", lon=longitude, lat=55 + y / 5, z=heights(x, y))
    whole, _ = compare(source, src_crs=None, res=span / 200, tile_points=800)
    assert whole.grid.width == 200
    compare(source, src_crs=None, res=1, bounds=(0, 50, 360, 80), tile_points=800)


def test_bands_with_their_own_gaps(compare, tmp_path):
    x, y = layouts.uniform(3000)
    z, place = heights(x, y), {"lon": x / 10, "lat": 60 + y / 10}
    fields = {"v_all": z, "v_north": np.where(y > 60, -z, np.nan)}
    fields["v_two"] = np.where(np.arange(len(x)) < 2, z, np.nan)
    files = [
        write_table(tmp_path / "a.parquet", **place, **fields),
        write_table(tmp_path / "b.parquet", lon=11 + x / 50, lat=place["lat"], v_north=z),
    ]
    with pytest.warns(geotri.GeotriWarning, match="^v_two: Left empty") as heard:
        _, tiled = compare(files, field="v_*", src_crs=None, res=0.05, tile_points=800)
    assert len(heard) == 2
    assert [band.points for band in tiled.bands] == [3000, 3000 + (y > 60).sum(), 0]


def test_a_plane_is_reproduced_and_blocks_are_written_once(compare, tmp_path):
    x, y = layouts.lake()
    whole, _ = compare(write_scene(tmp_path / "p.parquet", x, y, x + 100 * y), res=0.25)
    with rasterio.open(tmp_path / "tiled.tif") as raster:
        cells = raster.read(1)
    plane = (whole.grid.x - EAST) + 100 * (whole.grid.y - NORTH)[:, None]
    np.testing.assert_allclose(cells[20:-20, 20:-20], plane[20:-20, 20:-20], atol=1e-4)
    assert (tmp_path / "tiled.tif").stat().st_size == (tmp_path / "whole.tif").stat().st_size
