"""Cell statistics in tiles have the bits of those in one piece."""

import layouts
import numpy as np
import pytest
import shapely
from layouts import EAST, NORTH, heights
from tiles.scenes import write_scene, write_table

import geotri


@pytest.fixture
def lake(tmp_path):
    x, y = layouts.lake()
    return [write_scene(tmp_path / f"{k}.parquet", x[k::2], y[k::2]) for k in range(2)]


@pytest.mark.parametrize(
    "options",
    [
        {"per_cell": "mean"},
        {"per_cell": "median", "method": "natural"},
        {"per_cell": "min", "res": 0.3, "max_edge": 4},
        {"per_cell": "max", "res": None},
        {"per_cell": "max", "res": None, "dimensions": (40, 30)},
        {"per_cell": "max", "res": 500},
        {"per_cell": "mean", "product": "hillshade", "dtype": None},
        {"per_cell": "mean", "bounds": (EAST + 40.5, NORTH - 20, EAST + 400, NORTH + 60)},
        {"per_cell": "mean", "dst_crs": "EPSG:4326", "res": 3e-5},
        {"product": "count", "mask": shapely.Point(EAST + 30, NORTH + 30).buffer(25)},
    ],
    ids=lambda options: "-".join(options),
)
def test_options(compare, lake, options):
    compare(lake, tile_points=800, **{"res": 2} | options)


def test_scanned_fields_across_the_antimeridian(compare, tmp_path):
    step = np.arange(6000)
    x, y = 177 + np.abs(step % 120 - 60) / 10, 50 + step / 1000
    fields = {"a": heights(x, y), "b": np.where(np.hypot(x - 180, y - 53) > 2, x, np.nan)}
    source = write_table(tmp_path / "p.parquet", lon=(x + 180) % 360 - 180, lat=y, **fields)
    for extent in ({}, {"bounds": (-180, 49, 180, 57)}):
        compare(source, src_crs=4326, field=["a", "b"], per_cell="mean", res=0.25, **extent)


@pytest.mark.parametrize("per_cell", ["max", None])
def test_heights_above_a_raster(compare, lake, tmp_path, per_cell):
    ground, wider = tmp_path / "ground.tif", {"extrapolate": True, "src_crs": layouts.UTM}
    geotri.rasterize(lake, ground, per_cell="mean", res=20, **wider)
    whole, _ = compare(lake, res=1, per_cell=per_cell, above=ground, lower=0)
    assert any(note.startswith("Raised") for note in whole.notes)


def test_a_field_without_values_counts_nothing(compare, tmp_path):
    x, y = layouts.uniform(500)
    source = write_table(tmp_path / "p.parquet", x=EAST + x, y=NORTH + y, a=x, b=x * np.nan)
    compare(source, field=["a", "b"], product="count", res=10)


def test_a_file_beyond_the_ground_is_warned_of(compare, tmp_path):
    x, y = layouts.lake()
    files = [write_scene(tmp_path / f"{k}.parquet", x + 200 * k, y) for k in range(2)]
    ground = tmp_path / "ground.tif"
    geotri.rasterize(files[0], ground, res=20, extrapolate=True, src_crs=layouts.UTM)
    with pytest.warns(geotri.GeotriWarning, match=f"^Left out {len(x):,} points") as heard:
        compare(files, res=2, above=ground, tile_points=2000)
    assert len(heard) == 2
