"""Outputs with unusual CRSs, names and values, and second inputs of unusual kinds."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
from rasters import ENVIRONMENT, PROGRAM

import geotri

TABLE = pd.DataFrame({"x": [0, 9, 0, 9, 4], "y": [0, 0, 9, 9, 4], "rain": [0, 9, 0, 9, 4]})
ROTATED = "+proj=ob_tran +o_proj=longlat +o_lat_p=39.25 +o_lon_p=0 +lon_0=18 +R=6371229"


def test_a_cog_with_a_rotated_pole():
    geotri.rasterize(TABLE, "o.tif", src_crs=ROTATED, res=1, cog=True)
    assert sorted(map(str, Path().iterdir())) == ["o.tif", "o.tif.aux.xml"]
    with rasterio.open("o.tif") as file:
        assert "o_lat_p=39.25" in pyproj.CRS(file.crs).to_wkt().replace('",', "=")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have only Unicode names")
def test_names_in_latin_1():
    first, second = os.fsdecode(b"h\xf6he.tif"), os.fsdecode(b"gr\xf6\xdfe.tif")
    geotri.rasterize(TABLE, first, src_crs=32616, res=1, cog=True)
    geotri.rasterize(TABLE, second, src_crs=32616, like=first)
    with rasterio.open(Path(second).rename("plain.tif")) as file:
        np.testing.assert_allclose(file.read(1)[0], np.arange(9) + 0.5, atol=1e-5)


def test_a_shapefile_is_refused_tiny_values():
    tiny = TABLE.assign(rain=5.1e-16)
    with pytest.raises(geotri.InputError, match=r"digits of 5.1e-16 in 'rain'"):
        geotri.sample(tiny, TABLE[["x", "y"]], "o.shp", src_crs=32616, at_crs=32616)


def test_sqlite_keeps_a_column_named_like_its_id():
    at = TABLE[["x", "y"]].assign(ogc_fid=7)
    geotri.sample(TABLE, at, "o.sqlite", src_crs=32616, at_crs=32616)
    with closing(sqlite3.connect("o.sqlite")) as database:
        assert database.execute("SELECT ogc_fid FROM o").fetchall() == [(7,)] * 5


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits")
def test_a_full_disk_with_flatgeobuf(plane):
    import resource

    done = subprocess.run(
        [*PROGRAM, "mesh", plane, "o.fgb"],
        env={**ENVIRONMENT, "PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000)),
    )
    assert done.stderr == f"Error: Cannot write o.fgb: {os.strerror(27)}.\n"
    assert list(Path().iterdir()) == [Path(plane)]


def test_a_frame_is_checked_against_a_file():
    Path("check.csv").write_text("x,y,rain,other\n2,3,3,0\n5,5,6,0\n")
    findings = geotri.validate(TABLE, field="rain", check="check.csv", methods="linear")
    assert findings.validation.scores[0].rmse == pytest.approx(1)


def test_missing_words_apply_to_the_places():
    Path("at.csv").write_text("x,y\n2,3\nunk,4\n")
    geotri.sample(TABLE, "at.csv", "o.csv", missing="unk", method="linear")
    np.testing.assert_allclose(pd.read_csv("o.csv")["rain"], [2, np.nan])


def test_sampling_many_fields_keeps_their_names_and_order():
    fields = pd.DataFrame({f"f{k}": TABLE["rain"] + k for k in range(200)})
    at = pd.DataFrame({"x": [2], "y": [3], "F7": ["mine"]})
    geotri.sample(TABLE[["x", "y"]].join(fields), at, "o.csv", field="f*", method="linear")
    row = pd.read_csv("o.csv").iloc[0]
    assert (row["F7"], row.index[10]) == ("mine", "f7_2")
    np.testing.assert_allclose(row.iloc[3:].astype(float), 2 + np.arange(200))


def test_a_duplicate_error_names_the_right_points():
    x, y = [0, 9, 0, 9, 4, 2, 4], [0, 0, 9, 9, 4, 7, 4]
    z, named = np.arange(7.0), "point 6, which is at the position of point 4"
    with pytest.raises(geotri.InputError, match=named):
        geotri.Surface(x, y, z, contours=[0, 0, 1, 1, -1, -1, -1], duplicates="error")
    z[0] = np.nan
    with pytest.warns(geotri.GeotriWarning), pytest.raises(geotri.InputError, match=named):
        geotri.cross_validate(x, y, z, "linear", duplicates="error")


def test_write_geotiff_notes_an_overshoot():
    x, y = [0, 1, 2, 3, 0, 1, 2, 3, 1.5], [0, 0, 0, 0, 1, 1, 1, 1, 0.02]
    surface = geotri.Surface(x, y, [0] * 7 + [9, 9], method="rbf", lower="none")
    grid = geotri.Grid.from_bounds((0, 0, 3, 1), res=0.05, crs="EPSG:32616")
    assert "falls to -" in geotri.write_geotiff("o.tif", surface, grid).notes[0]
