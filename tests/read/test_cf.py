"""NetCDF files and xarray's objects, as the CF conventions define them."""

import pickle
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import xarray

import geotri
from geotri import GeotriError, InputError
from geotri.read.rasters.open import as_function

LON, LAT = [10, 11, 10, 11, 10.5], [50, 50, 51, 51, 50.5]
DAYS = {"units": "days since 2020-01-01"}
EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}
LEVELS = np.tile([3.0, 4, 5], (5, 1))


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def gauges(stored=LEVELS, dtype="f4", time=DAYS, bounds=None, path="gauges.nc", **attributes):
    """Write a row of `stored` for each station, just as it is."""
    with netCDF4.Dataset(path, "w") as file:
        for name, size in (("station", 5), ("time", stored.shape[1]), ("nv", 2)):
            file.createDimension(name, size)
        for name, values, described in (("a", LON, EAST), ("b", LAT, NORTH)):
            file.createVariable(name, "f8", "station")[:] = values
            file[name].setncatts(described)
        file.createVariable("time", "f8", "time")[:] = np.arange(stored.shape[1])
        file["time"].setncatts(time)
        if bounds is not None:
            file["time"][:], file["time"].bounds = bounds[:, 1], "limits"
            file.createVariable("limits", "f8", ("time", "nv"))[:] = bounds
        rain = file.createVariable("rain", dtype, ("station", "time"))
        rain.setncatts(attributes)
        rain.set_auto_maskandscale(False)
        rain[:] = stored
    return path


def maps(source, **options):
    return geotri.to_xarray(source, res=0.25, **options).rain


def means(source, **options):
    return maps(source, **options).mean(("lat", "lon")).values


@pytest.mark.parametrize("opened", [Path, xarray.load_dataset], ids=["file", "dataset"])
@pytest.mark.parametrize(
    ("gap", "dtype", "attributes"),
    [
        (netCDF4.default_fillvals["f4"], "f4", {}),
        (netCDF4.default_fillvals["i2"], "i2", {}),
        (2, "f4", {"valid_min": np.float32(3)}),
        (6, "i2", {"valid_range": np.int16([3, 5])}),
        (6, "i2", {"valid_max": np.int16(5), "scale_factor": 0.1, "add_offset": 2.0}),
        (6, "i2", {"valid_max": 2.55, "scale_factor": 0.1, "add_offset": 2.0}),
    ],
)
def test_marks_of_missing_values(opened, gap, dtype, attributes):
    stored = LEVELS.copy()
    stored[4, 1] = gap
    expected = LEVELS[0] * attributes.get("scale_factor", 1) + attributes.get("add_offset", 0)
    np.testing.assert_allclose(means(opened(gauges(stored, dtype, **attributes))), expected, 1e-6)


@pytest.mark.parametrize(
    ("units", "calendar", "dates"),
    [
        ("days since 2021-02-27", "noleap", ["2021-02-27", "2021-02-28", "2021-03-01"]),
        ("days since 2020-06-01", "360_day", ["2020-06-01", "2020-06-02", "2020-06-03"]),
        ("months since 2020-11-01", "standard", ["2020-11", "2020-12", "2021-01"]),
        ("years since 1500-01-01", "standard", ["1500", "1501", "1502"]),
        ("days since 2400-01-01", "standard", ["2400-01-01", "2400-01-02", "2400-01-03"]),
    ],
)
def test_calendars(units, calendar, dates):
    sources = [gauges(time={"units": units, "calendar": calendar})]
    if calendar != "standard":
        sources.append(xarray.load_dataset(sources[0]))
    for source in sources:
        report = geotri.rasterize(source, "out.tif", res=0.25, overwrite=True)
        assert [band.name for band in report.bands] == dates


def test_a_day_that_does_not_exist_is_named():
    with pytest.raises(InputError, match=r"2021-02-29.*convert_calendar"):
        maps(gauges(time={"units": "days since 2021-02-28", "calendar": "360_day"}))


def test_a_total_belongs_to_its_bounds():
    days, rain = np.arange(60.0), np.ones((5, 60))
    rain[:, 30] = 100
    path = gauges(rain, bounds=np.c_[days, days + 1], cell_methods="time: sum")
    np.testing.assert_allclose(means(path, period="month"), [130, 29], 1e-6)


def test_variables_on_other_dimensions_are_left_alone():
    data = xarray.load_dataset(gauges(coordinates="a b"))
    data["x_nodes"] = "node", np.arange(100_000.0), {"axis": "X"}
    data["parts"] = "part", np.arange(100_000)
    data["shape"] = (), 0, {"node_coordinates": "x_nodes"}
    data["profile"] = data.rain.expand_dims(level=[1, 2]) * xarray.DataArray([1, 2], dims="level")
    data.to_netcdf("more.nc")
    for source, options in (
        ("more.nc", {"field": "rain"}),
        ("NETCDF:more.nc:rain", {}),
        (data, {}),
    ):
        found = geotri.to_xarray(source, res=0.25, **options)
        assert "repeated" not in found.attrs["comment"]
        np.testing.assert_allclose(found.rain.mean(("lat", "lon")), LEVELS[0])
    found = geotri.to_xarray(data, field="profile", where="level = 2", res=0.25)
    np.testing.assert_allclose(found.profile.mean(("lat", "lon")), 2 * LEVELS[0])


def test_ragged_rows_that_were_never_written():
    index = np.array([0, 1, 2, 3] * 2 + [np.nan])
    day = np.array([0] * 4 + [1] * 4 + [np.nan])
    xarray.Dataset(
        {"rain": ("obs", 3 + day), "of": ("obs", index, {"instance_dimension": "station"})},
        {
            "t": ("obs", day, DAYS),
            "a": ("station", LON[:4], EAST),
            "b": ("station", LAT[:4], NORTH),
        },
    ).to_netcdf("ragged.nc", encoding={"of": {"dtype": "i4", "_FillValue": -1}})
    np.testing.assert_allclose(means("ragged.nc"), [3, 4])


def test_a_file_for_each_station():
    Path("all").mkdir()
    for k, place in enumerate(zip(LON, LAT, strict=True)):
        coordinates = {"time": ("time", [0, 1], DAYS), "lon": place[0], "lat": place[1]}
        xarray.Dataset({"rain": ("time", [3.0, 4])}, coordinates).to_netcdf(f"all/{k}.nc")
    np.testing.assert_allclose(means("all"), [3, 4])


def test_units_reach_the_output_and_must_agree():
    assert maps(gauges(units="mm")).attrs["units"] == "mm"
    later = gauges(time={"units": "days since 2020-01-04"}, path="later.nc", units="inch")
    with pytest.raises(InputError, match="mm"):
        maps(["gauges.nc", later])


def test_the_named_mapping_and_kilometres():
    def axis(name, values):
        return name, values, {"standard_name": f"projection_{name}_coordinate", "units": "km"}

    mappings = {f"crs{code}": ((), 0, pyproj.CRS(code).to_cf()) for code in (25832, 23032)}
    z = ("y", "x"), [[1.0, 2], [3, 4]], {"grid_mapping": "crs23032"}
    axes = {"x": axis("x", [450.0, 460]), "y": axis("y", [5550.0, 5560])}
    xarray.Dataset({**mappings, "z": z}, axes).to_netcdf("km.nc")
    points = geotri.read_points("km.nc")
    assert (points.crs, points.bounds) == ("EPSG:23032", (450e3, 5550e3, 460e3, 5560e3))
    with xarray.open_dataset("km.nc") as file:
        for raster in ("km.nc", file, file.z):
            grid = geotri.Grid.from_raster(raster)
            assert (grid.crs, grid.bounds) == ("EPSG:23032", (445e3, 5545e3, 465e3, 5565e3))
            assert as_function(raster, None)(460e3, 5550e3) == 2
        with pytest.raises(InputError, match="decode_coords"):
            geotri.Grid.from_raster(xarray.DataArray(file.z.values, file.z.coords, attrs=z[2]))


@pytest.mark.parametrize("crs", [4326, 32632, 2229])
@pytest.mark.parametrize("dtype", ["float64", "int16"])
def test_what_is_written_is_read(crs, dtype):
    x, y = np.array([[0.0, 8, 0, 6], [0, 0, 8, 6]]) + (0 if crs == 4326 else 500_000)
    table = pd.DataFrame({"x": x, "y": y, "a": 2 * (x - x[0]), "b": 4 * (y - y[0])})
    options = {"field": ["a", "b"], "res": 1, "src_crs": crs, "dtype": dtype, "method": "linear"}
    grid = geotri.rasterize(table, "own.nc", **options).grid
    assert geotri.Grid.from_raster("own.nc") == grid
    with pytest.raises(InputError, match=r"NETCDF:own\.nc:a"):
        as_function("own.nc", None)
    function = pickle.loads(pickle.dumps(as_function('NETCDF:"own.nc":b', None)))
    np.testing.assert_allclose(function(x[0] + [1.5, 7.5], y[0] + [2.5, 7.5]), [10, np.nan])
    with pytest.raises(GeotriError, match="input"):
        geotri.rasterize(table, "own.nc", like="NETCDF:own.nc:a", field="a", overwrite=True)
    if crs == 32632:
        with xarray.open_dataset("own.nc", decode_coords="all") as file:
            assert "+proj=utm +zone=32" in file.spatial_ref.attrs["proj_params"]
            volumes = [geotri.volume(each, level=0).cut for each in ("NETCDF:own.nc:b", file.b)]
        geotri.rasterize(table, "own.tif", **options | {"field": "b"})
        assert volumes == [geotri.volume("own.tif", level=0).cut] * 2


def test_a_global_grid_without_a_mapping():
    lon, lat = np.arange(360.0), np.arange(-89.5, 90)
    z = ("i", "j"), np.add.outer(lon, lat), {"valid_min": 0.0}
    xarray.Dataset({"z": z}, {"i": ("i", lon, EAST), "j": ("j", lat, NORTH)}).to_netcdf("all.nc")
    found = as_function("all.nc", "EPSG:4326")([-110, 5], [42.25, -60])
    np.testing.assert_allclose(found, [292.25, np.nan])


def test_gaps_of_a_raster_are_those_that_gdal_masks():
    cells = np.array([[1, np.finfo("f4").min]], "f4")
    profile = {"width": 2, "height": 1, "count": 1, "dtype": "float32", "nodata": -3.40282306e38}
    with rasterio.open("a.tif", "w", transform=rasterio.Affine(1, 0, 5, 0, -1, 1), **profile) as f:
        f.write(cells, 1)
    np.testing.assert_array_equal(as_function("a.tif", None)([5.5, 6.5], [0.5, 0.5]), [1, np.nan])
