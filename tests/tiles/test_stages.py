"""The stages that decide from the whole map give in tiles the bits of a run in one piece."""

import layouts
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray
from layouts import EAST, NORTH, SCENES, UTM, heights
from tiles.scenes import write_scene, write_table

import geotri

WIDER = (EAST - 30, NORTH - 20, EAST + 130, NORTH + 125)
REFINED = "goodman-said:refine=true"


def hills(x, y):
    return 30 * np.sin(x / 4) * np.cos(y / 6) + x


def rain(x, y):
    return np.maximum(heights(x, y) - 50 + hills(x, y) / 10, 0)


def write_hills(path, left=-40, size=180):
    x, y = left + np.arange(size) + 0.5, 140 - np.arange(180)[:, None] - 0.5
    place = rasterio.Affine(1, 0, EAST + left, 0, -1, NORTH + 140)
    with rasterio.open(path, "w", "GTiff", size, 180, 1, UTM, place, "float64") as raster:
        raster.write(hills(x, y), 1)
    return path


def cells_of(path):
    with rasterio.open(path) as raster:
        return raster.read(1, masked=True).filled(np.nan)


@pytest.fixture(params=["all", "sample"])
def deciding(request, monkeypatch):
    """Let the decisions come from all the points, as in a small set, or from a sample."""
    if request.param == "sample":
        monkeypatch.setattr("geotri.geometry.sample._PLACES", 1500)


@pytest.fixture
def lake(tmp_path):
    x, y = layouts.lake()
    return write_scene(tmp_path / "lake.parquet", x, y, rain(x, y))


@pytest.fixture
def dem(tmp_path):
    return write_hills(tmp_path / "hills.tif")


@pytest.mark.parametrize("method", [REFINED, "linear", "natural"])
@pytest.mark.parametrize("scene", SCENES)
def test_extrapolation_of_awkward_scenes(compare, tmp_path, scene, method):
    source = write_scene(tmp_path / "points.parquet", *SCENES[scene]())
    whole, tiled = compare(source, 800, method=method, extrapolate=True, bounds=WIDER, res=1)
    assert whole.bands[0].filled == 160 * 145
    assert tiled.bands[0].farthest == whole.bands[0].farthest > 20


@pytest.mark.parametrize(
    "options",
    [
        {"bounds": (EAST - 900, NORTH - 700, EAST + 1500, NORTH + 900), "res": 4},
        {"bounds": WIDER, "max_distance": 9, "method": "linear"},
        {"bounds": WIDER, "product": "slope"},
        {"bounds": WIDER, "per_cell": "max", "res": 2, "method": REFINED},
        {"dst_crs": "EPSG:4326", "res": 1e-5, "method": "linear"},
    ],
    ids=lambda options: "-".join(options),
)
def test_extrapolation_with_options(compare, tmp_path, options):
    source = write_scene(tmp_path / "coast.parquet", *layouts.coast())
    compare(source, 800, **{"extrapolate": True, "res": 1} | options)


@pytest.mark.parametrize(
    "options",
    [
        {"transform": "sqrt"},
        {"wet": 0.5, "max_edge": 9},
        {"wet": 0.5, "transform": "log", "method": REFINED, "extrapolate": True, "bounds": WIDER},
        {"covariates": True, "method": REFINED},
        {"covariates": True, "method": "natural", "extrapolate": True, "bounds": WIDER},
        {"covariates": True, "covariate_scale": 3, "product": "slope"},
        {"covariates": True, "per_cell": "mean", "res": 1.5, "transform": "sqrt"},
        {"covariates": True, "wet": 0.5, "transform": "sqrt", "method": REFINED}
        | {"extrapolate": True, "bounds": WIDER},
        {"covariates": True, "transform": "sqrt", "method": "auto"},
    ],
    ids=lambda options: "-".join(options),
)
def test_stages(compare, deciding, lake, dem, options):
    options = options | {"covariates": dem} if "covariates" in options else options
    whole, tiled = compare(lake, 800, **{"res": 1} | options)
    assert tiled.bands[0].slopes == whole.bands[0].slopes
    assert bool(whole.bands[0].slopes) == ("covariates" in options)


def test_a_sample_serves_points_off_a_covariate_as_well_as_all_do(compare, tmp_path, monkeypatch):
    x, y = layouts.lake()
    source = write_scene(tmp_path / "p.parquet", x, y, 5 + 2 * hills(x, y) + y / 10)
    part = write_hills(tmp_path / "part.tif", left=10, size=60)

    def miss_at_the_edge():
        with pytest.warns(geotri.GeotriWarning) as heard:
            whole, _ = compare(source, 800, covariates=part, method=REFINED, res=1)
        assert sum("had no value in part.tif" in str(each.message) for each in heard) == 2
        x, y = whole.grid.x - EAST, whole.grid.y[:, None] - NORTH
        misses = cells_of(tmp_path / "tiled.tif") - (5 + 2 * hills(x, y) + y / 10)
        return np.nanmean(np.abs(misses[:, 10]))

    with_all = miss_at_the_edge()
    monkeypatch.setattr("geotri.geometry.sample._PLACES", 500)
    assert miss_at_the_edge() <= with_all


def test_the_points_own_values_of_a_covariate(compare, deciding, tmp_path, dem):
    x, y = layouts.lake()
    own = hills(x, y) + np.sin(53 * x)
    source = write_table(tmp_path / "p.parquet", x=EAST + x, y=NORTH + y, t=20 - own / 8, own=own)
    whole, _ = compare(source, 800, covariates=dem, covariate_field="own", field="t", res=1)
    assert whole.bands[0].slopes == {"hills.tif": pytest.approx(-1 / 8)}


@pytest.mark.filterwarnings("ignore:.*(Did not use|without)")
def test_a_series_with_a_stack_and_a_step_of_two_gauges(compare, tmp_path):
    x, y = layouts.uniform(900)
    days = pd.date_range("2020-01-01", periods=4)
    steps = [
        pd.DataFrame({"x": EAST + x, "y": NORTH + y, "date": day, "rain": rain(x + 9 * k, y)})
        for k, day in enumerate(days)
    ]
    steps[1] = steps[1][:2]
    pd.concat(steps).to_csv(source := tmp_path / "rain.csv", index=False)
    axis = np.arange(-39.5, 140)
    cells = [hills(axis + 9 * k, axis[:, None]) for k in range(3)]
    stack = xarray.DataArray(
        cells, {"time": days[:3], "y": NORTH + axis, "x": EAST + axis}, name="radar"
    )
    stack.to_netcdf(radar := tmp_path / "radar.nc")
    options = {"wet": 0.5, "transform": "sqrt", "extrapolate": True, "bounds": WIDER, "res": 2}
    whole, tiled = compare(source, 300, time="date", covariates=radar, **options)
    assert [band.slopes for band in tiled.bands] == [band.slopes for band in whole.bands]
    assert [bool(band.slopes) for band in tiled.bands] == [True, False, True, False]
    assert {band.filled for band in tiled.bands} == {80 * 73}


def test_cells_that_span_no_area_are_extrapolated(compare, tmp_path):
    x, y = layouts.uniform(500)
    source = write_scene(tmp_path / "p.parquet", x, y / 10)
    bounds = (EAST - 20, NORTH - 20, EAST + 120, NORTH + 60)
    whole, _ = compare(source, per_cell="mean", res=20, extrapolate=True, bounds=bounds)
    assert whole.bands[0].filled == 28


def test_a_transect_that_only_rounding_bends_is_extrapolated(compare, tmp_path):
    x, _ = layouts.uniform(500)
    whole, _ = compare(write_scene(tmp_path / "p.parquet", x, x / 3), extrapolate=True, res=1)
    assert whole.bands[0].beyond_hull > 0.99


def test_a_refusal_names_its_field(client, tmp_path):
    x, y = layouts.uniform(500)
    source = write_table(tmp_path / "p.parquet", x=EAST + x, y=NORTH + y, a=x, b=-x)
    options = {"src_crs": UTM, "field": ["a", "b"], "transform": "sqrt", "method": "linear"}
    with pytest.raises(geotri.InputError, match=r"^b: .* takes values from 0"):
        geotri.rasterize(source, tmp_path / "tiled.tif", scheduler=client, **options)


def test_a_sample_finds_the_one_value_that_is_refused(compare, tmp_path, monkeypatch):
    monkeypatch.setattr("geotri.geometry.sample._PLACES", 100)
    x, y = layouts.uniform()
    source = write_scene(tmp_path / "p.parquet", x, y, np.append(-3, heights(x, y)[1:]))
    with pytest.raises(geotri.InputError, match="at least 1 other, such as -3"):
        compare(source, transform="sqrt", accept="blunders")


@pytest.mark.parametrize("options", [{}, {"per_cell": "mean"}], ids=["points", "cells"])
def test_the_caller_never_reads_all_the_points(client, lake, dem, tmp_path, monkeypatch, options):
    monkeypatch.setattr("geotri.tiles.run.Store.points", None)
    stages = {"covariates": dem, "transform": "sqrt", "extrapolate": True}
    report = geotri.rasterize(
        lake,
        tmp_path / "tiled.tif",
        src_crs=UTM,
        res=2,
        method="linear",
        scheduler=client,
        **stages | options,
    )
    assert report.bands[0].filled == 50 * 50
