"""Codes for no data are gaps, in whatever holds them, and however it is divided."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from reader_tools import noted

import geotri
from geotri.read.drivers.text import table as text_table
from geotri.read.inputs import Input

X, Y = np.random.default_rng(0).uniform(0, 10, (2, 60)).round(2)
PLANE = 100 + X + Y / 2
UTM = "EPSG:32633"


def coded(values, code, rows=(7,)):
    return np.where(np.isin(np.arange(len(values)), rows), code, values)


def kept(values):
    return geotri.Points.from_columns(X, Y, {"z": values}).z


def save_raster(path, cells):
    place = {"crs": UTM, "transform": rasterio.Affine(1, 0, 0, 0, -1, len(cells))}
    height, width = cells.shape
    with rasterio.open(path, "w", "GTiff", width, height, 1, dtype=cells.dtype, **place) as file:
        file.write(cells, 1)
    return path


@pytest.mark.parametrize("code", [-999.9999, 32766, -7777, -888.8, -9998, -(2**31), 1e35, -99, 999])
def test_a_code_among_arrays(code):
    z = coded(PLANE, code)
    assert kept(z).tolist() == np.delete(PLANE, 7).tolist()
    surface = geotri.Surface(X, Y, z, "linear")
    assert surface(5, 5) == pytest.approx(107.5)
    assert "for no data in 1 point (point 7)" in surface.notes[0]
    assert geotri.Surface(X, Y, z, "linear", missing="none")(X[7], Y[7]) == pytest.approx(code)
    points = geotri.Points.from_columns(X, Y, {"z": z}, missing="none")
    assert geotri.Surface.from_points(points, "linear")(X[7], Y[7]) == pytest.approx(code)


def test_a_code_is_not_scored():
    assert geotri.cross_validate(X, Y, coded(PLANE, -9999), "linear").scores[0].rmse < 1e-9


def test_two_codes_do_not_hide_each_other():
    assert kept(coded(coded(300 * X - 390, -9999), -999, [3, 4])).min() > -391


@pytest.mark.parametrize(
    "values",
    [coded(-700 * X, -999), coded(1001 + X, 999.9), coded(80 * X, 999), coded(X**3 / 2, 1000)],
)
def test_measurements_that_look_like_codes(values):
    assert kept(values).tolist() == values.tolist()


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("deepest", "points"), [(-100, 360), (-2000, 400)])
def test_the_whole_file_decides(read_text, monkeypatch, order, deepest, points):
    monkeypatch.setattr(text_table, "BLOCK_BYTES", 400)
    x, y = np.divmod(np.arange(400), 20)
    z = np.where(x < 2, -999, np.linspace(0, deepest, 400).round(2))
    found = read_text(pd.DataFrame({"x": x, "y": y, "z": z})[::order].to_csv(index=False))
    assert len(found) == points
    assert noted(found, "Took -999 for no data in 40 lines") == (points < 400)


def test_a_file_without_codes_is_read_once(read_text, monkeypatch):
    opened, plain = [], Input.open
    monkeypatch.setattr(Input, "open", lambda each: opened.append(each) or plain(each))
    read_text(pd.DataFrame({"x": X, "y": Y, "z": coded(PLANE * 9, 999)}).to_csv(index=False))
    assert len(opened) == 1


def test_a_code_in_the_statistics_of_cells():
    frame = pd.DataFrame({"x": X, "y": Y, "z": coded(np.full(60, 8.0), -9999)})
    cells = geotri.to_xarray(frame, per_cell="mean", res=2, src_crs=UTM).z
    assert float(cells.min()) == pytest.approx(8)


@pytest.mark.parametrize("is_wide", [False, True])
def test_a_code_in_a_series(is_wide):
    stations = pd.DataFrame({"id": list("abcd"), "x": [0, 9, 0, 9], "y": [0, 0, 9, 9]})
    table = pd.DataFrame({"date": ["2021-06-01", "2021-06-02"]} | {k: [4, 5] for k in "abc"})
    table["d"] = [-99.9, -999]
    table = table if is_wide else table.melt("date", var_name="id")
    cube = geotri.to_xarray(table, time="date", stations=stations, id="id", res=1, src_crs=UTM)
    np.testing.assert_allclose(cube.value.mean(["x", "y"]), [4, 5])


def test_a_code_in_a_breakline():
    line = gpd.GeoDataFrame(geometry=[shapely.LineString([(3, 3, -9999), (7, 6, -9999)])], crs=UTM)
    frame = pd.DataFrame({"x": X, "y": Y, "z": PLANE})
    assert geotri.to_xarray(frame, breaklines=line, res=0.5, src_crs=UTM).z.min() > 100
    surface = geotri.Surface(X, Y, PLANE, breaklines=line.geometry[0])
    assert surface(5, 4.5) == pytest.approx(107.25)
    bare = {"breaklines": line.geometry[0], "res": 1, "bounds": (4.5, 4, 5.5, 5)}
    job, points = geotri.Job(**bare), geotri.Points(X, Y, PLANE, crs=UTM)
    assert job.surfaces(points)["z"](5, 4.5) == pytest.approx(107.25)
    assert (raster := job.raster(points)).as_array().item() == pytest.approx(107.25)
    assert any("Took -9999 for no data in 2 heights" in each for each in raster.report.notes)
    assert geotri.to_xarray(frame, **bare, src_crs=UTM).z.item() == pytest.approx(107.25)


@pytest.mark.parametrize("code", [-9999, 9999, -99])
def test_a_file_of_nothing_but_codes_in_a_folder(tmp_path, code):
    pd.DataFrame({"x": X, "y": Y, "z": PLANE}).to_csv(tmp_path / "b.csv", index=False)
    (tmp_path / "a.csv").write_text(f"x,y,z\n5,5,{code}\n4,6,{code}\n", encoding="utf-8")
    np.testing.assert_allclose(geotri.read_points(tmp_path).z, PLANE)


@pytest.mark.filterwarnings("ignore:.*because a covariate has none")
def test_a_void_in_a_raster(tmp_path):
    cells = np.full((10, 10), 102, np.float32) + np.arange(10, dtype=np.float32) ** 2 / 100
    whole = save_raster(tmp_path / "whole.tif", cells)
    cells[4, 5] = -9999
    void = save_raster(tmp_path / "void.tif", cells)
    result = geotri.volume(void, level=100)
    assert result.cut == 0
    assert any("Took -9999 for no data in 1 cell" in each for each in result.notes)
    assert geotri.volume(void, level=100, missing="none").cut > 9000

    frame = gpd.GeoDataFrame({"z": PLANE}, geometry=shapely.points(X, Y), crs=UTM)
    for option in ("covariates", "above"):
        found, expected = (
            geotri.to_xarray(frame, like=whole, method="linear", **{option: each})
            for each in (void, whole)
        )
        assert float(abs(found - expected).z.max()) < 0.1
