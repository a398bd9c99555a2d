"""NetCDF files as other programs read them, and xarray's arrays in and out."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import rioxarray
import xarray

import geotri
from geotri import InputError

CASES = [{"res": 0.05}, {"res": 4000, "dst_crs": 32632, "dtype": "int16", "nodata": -99}]


@pytest.mark.parametrize("options", CASES, ids=["degrees", "metres"])
def test_other_programs_find_everything(joined, options):
    options = joined | options | {"units": "mm"}
    grid = geotri.rasterize("daily.csv", "rain.nc", **options).grid
    geotri.rasterize("daily.csv", "rain.tif", **options)
    code, nodata = options.get("dst_crs", 4326), options.get("nodata", np.nan)
    with (
        xarray.open_dataset("rain.nc", decode_coords="all") as file,
        rasterio.open("rain.tif") as tif,
    ):
        rain = file.rain
        assert rain.dims == ("time", *(("lat", "lon") if code == 4326 else ("y", "x")))
        np.testing.assert_array_equal(file.time, pd.date_range("2020-01-29", periods=5))
        np.testing.assert_array_equal(file[rain.dims[2]], grid.x)
        np.testing.assert_array_equal(file[rain.dims[1]], grid.y)
        np.testing.assert_array_equal(rain, tif.read(masked=True).astype(float).filled(np.nan))
        np.testing.assert_equal(rain.rio.encoded_nodata, nodata)
        assert rain.rio.crs.to_epsg() == code and rain.rio.transform().almost_equals(tif.transform)
        assert rain.attrs["units"] == tif.units[4] == "mm"
        in_memory = geotri.to_xarray("daily.csv", **options)
        del in_memory.attrs["comment"]
        xarray.testing.assert_identical(in_memory, file)
        with rioxarray.open_rasterio("rain.nc") as through_gdal:
            np.testing.assert_array_equal(through_gdal, tif.read())
    if shutil.which("gdalinfo"):
        info = json.loads(subprocess.check_output(["gdalinfo", "-json", "rain.nc"]))
        np.testing.assert_allclose(info["geoTransform"], grid.transform.to_gdal(), atol=1e-9)
        assert f'"EPSG",{code}' in info["coordinateSystem"]["wkt"]
        np.testing.assert_equal(float(info["bands"][0]["noDataValue"]), nodata)
        assert info["bands"][2]["metadata"][""]["NETCDF_DIM_time"] == "18292"


def test_a_file_without_time_has_a_variable_for_each_field(stations):
    table = stations.assign(**{"Höhe (m)": stations.lon, "1990": stations.lat})
    options = {"field": ["Höhe (m)", "1990"], "res": 0.0019, "dtype": "float64"}  # several blocks
    geotri.rasterize(table, "map.nc", **options)
    geotri.rasterize(table, "map.tif", **options)
    with xarray.open_dataset("map.nc") as file, rasterio.open("map.tif") as tif:
        assert file.Hohe_m.dims == ("lat", "lon") and file.Hohe_m.attrs["long_name"] == "Höhe (m)"
        np.testing.assert_array_equal([file.Hohe_m, file.value_1990], tif.read())


def test_periods_have_bounds(joined):
    data = geotri.to_xarray(
        "daily.csv", **joined, period="month", total="mean", min_cover=0, res=0.1
    )
    expected = [["2020-01-01", "2020-02-01"], ["2020-02-01", "2020-03-01"]]
    np.testing.assert_array_equal(data.time_bnds, np.array(expected, "datetime64[D]"))


@pytest.mark.parametrize("name", ["rain.nc", "rain.tif"])
def test_a_failed_run_leaves_the_old_file(joined, name):
    def cancel(done, total):
        if 2 * done > total:
            raise RuntimeError("cancelled")

    Path(name).write_text("old")
    with pytest.raises(RuntimeError, match="cancelled"):
        geotri.rasterize("daily.csv", name, **joined, res=0.1, overwrite=True, progress=cancel)
    with pytest.raises(InputError, match=r"^2020-0\d-\d\d: The reading of station \d+ .* above"):
        geotri.rasterize("daily.csv", name, **joined, res=0.1, overwrite=True, upper=11)
    assert Path(name).read_text(encoding="utf-8") == "old"
    assert {each.name for each in Path().iterdir()} == {name, "daily.csv", "stations.csv"}


@pytest.mark.parametrize("form", ["as read", "south up", "cut", "bare"])
def test_data_arrays_serve_as_rasters(joined, stations, form):
    hills = stations.assign(z=np.sin(4 * stations.lon) + stations.lat)
    geotri.rasterize(hills, "dem.tif", bounds=(9.5, 49.5, 11.5, 51.5), res=0.05, extrapolate=True)
    array = rioxarray.open_rasterio("dem.tif").load().rename("dem.tif")
    if form == "cut":
        array = array[:, 4:, 6:]
        array.rio.to_raster("dem.tif")
    elif form == "south up":
        array = array.sortby("y").transpose("x", "band", "y")
    elif form == "bare":
        array = array[0].drop_vars("spatial_ref").rename(x="lon", y="lat")
        array = array.assign_coords(lon=array.lon.astype("f4"), lat=array.lat.astype("f4"))
    expected = geotri.to_xarray("daily.csv", **joined, like="dem.tif", covariates="dem.tif")
    actual = geotri.to_xarray("daily.csv", **joined, like=array, covariates=array)
    if form != "bare":  # the result is on the array's own axes
        np.testing.assert_array_equal(actual.y, array.y)
        actual = actual.rename(x="lon", y="lat").sortby("lat", ascending=False)
    xarray.testing.assert_allclose(actual, expected, rtol=1e-9, atol=1e-5)
    with pytest.raises(InputError, match="evenly spaced"):
        geotri.Grid.from_raster(array.isel({array.dims[-1]: [0, 1, 5]}))


def test_monthly_readings_have_bounds(stations):
    table = pd.concat([stations.assign(date=m, rain=stations.lat) for m in ("2020-12", "2021-01")])
    data = geotri.to_xarray(table, time="date", field="rain", res=0.1, method="linear")
    expected = [["2020-12-01", "2021-01-01"], ["2021-01-01", "2021-02-01"]]
    np.testing.assert_array_equal(data.time_bnds, np.array(expected, "datetime64[D]"))
