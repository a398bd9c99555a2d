"""Covariates that change in time, as radar does."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

import geotri
from geotri import GeotriWarning, InputError
from geotri.read.rasters.input import times_of_bands

GRID = geotri.Grid(left=10, top=51, res=0.025, width=40, height=40, crs=4326)
HOURS = pd.date_range("2024-06-01", periods=48, freq="h")
ROWS, COLUMNS = np.divmod(np.random.default_rng(0).choice(1600, 25, replace=False), 40)
OPTIONS = {"time": "time", "field": "rain", "extrapolate": True, "method": "natural"}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def shower(times=HOURS[:6]):
    """Rain that circles the map, far narrower than the gauges can show."""
    cube = xr.Dataset(coords={"time": times, "lat": GRID.y, "lon": GRID.x})
    turn = xr.DataArray(0.9 * np.arange(len(times)), {"time": times})
    east, north = cube.lon - 10.5 - 0.3 * np.cos(turn), cube.lat - 50.5 - 0.3 * np.sin(turn)
    rain = 0.1 + 9 * np.exp(-(east**2 + north**2) / 0.04)
    return rain.transpose("time", "lat", "lon").rename("rain").assign_attrs(units="mm")


def gauges(rain):
    at = {"lat": xr.DataArray(ROWS, dims="gauge"), "lon": xr.DataArray(COLUMNS, dims="gauge")}
    return rain.isel(at).to_dataframe("rain").reset_index().drop(columns="gauge")


def radar(rain):
    shuffled = rain.isel(time=np.random.default_rng(1).permutation(len(rain.time)))
    return (0.5 * shuffled).assign_attrs(units="mm")


def merged(table, *covariates, **options):
    options = OPTIONS | {"like": GRID, "dtype": "float64"} | options
    return geotri.to_xarray(table, covariates=list(covariates), **options)


def as_tiff(stack):
    profile = {"width": 40, "height": 40, "count": len(stack), "dtype": "float64", "crs": GRID.crs}
    with rasterio.open("radar.tif", "w", transform=GRID.transform, **profile) as file:
        file.write(stack.values)
        file.descriptions = stack.time.dt.strftime("radar %Y-%m-%d %H:%M").values.tolist()
    return "radar.tif"


@pytest.mark.parametrize("form", ["array", "netcdf", "variable", "bands"])
def test_a_moving_shower_is_recovered(form):
    rain = shower()
    stack = radar(rain)
    stack.sortby("lat").transpose("lon", "time", "lat").to_netcdf("radar.nc")
    xr.Dataset({"noise": 0 * stack, "rain": stack}).to_netcdf("both.nc")
    forms = {"netcdf": "radar.nc", "variable": "NETCDF:both.nc:rain", "bands": as_tiff(stack)}
    found = merged(gauges(rain), forms.get(form, stack))
    np.testing.assert_allclose(found.rain, rain, atol=1e-6)
    (slopes,) = (each for name, each in found.coords.items() if "slope" in name)
    np.testing.assert_allclose(slopes, [2] * 6)
    assert np.abs(merged(gauges(rain)).rain.values - rain.values).max() > 2


def test_slopes_are_reported_and_a_lacking_step_is_counted():
    rain = shower()
    table = gauges(rain * xr.DataArray([1, 2, 3, 4, 5, 6], dims="time"))
    stack = radar(rain.drop_isel(time=2))
    stack.loc[HOURS[4]] = np.nan
    with pytest.warns(GeotriWarning) as caught:
        report = geotri.rasterize(table, "out.nc", like=GRID, covariates=stack, **OPTIONS)
    said = " ".join(str(each.message) for each in caught)
    assert "1 of 6 steps without rain" in said and "04:00: Mapped without rain" in said
    expected = [2, 4, np.nan, 8, np.nan, 12]
    np.testing.assert_allclose([b.slopes.get("rain", np.nan) for b in report.bands], expected)
    assert "slope on rain: 2 to 12, in 4 steps" in str(report)
    with xr.open_dataset("out.nc") as file:
        np.testing.assert_allclose(file.rain.rain_slope_on_rain, expected)
        np.testing.assert_allclose(file.rain[[2, 4]], merged(table).rain[[2, 4]], 1e-6)


@pytest.mark.parametrize("stamp", ["start", "end", "bounds", "zone"])
def test_a_total_takes_the_bands_of_its_period(stamp):
    rain = shower(HOURS)
    expected = rain.resample(time="D").sum()
    table, options = gauges(rain), {"stamp": "start"}
    if stamp == "end":
        rain["time"] = HOURS + pd.Timedelta("1h")
        table, options = gauges(rain), {"stamp": "end"}
    if stamp == "zone":
        rain["time"], options["time_zone"] = HOURS - pd.Timedelta("2h"), "Europe/Berlin"
    stack = radar(rain)
    if stamp == "bounds":
        limits = np.c_[stack.time, stack.time + np.timedelta64(1, "h")]
        stack = stack.to_dataset().assign_coords(limits=(("time", "nv"), limits))
        stack["time"] = "time", limits[:, 1], {"bounds": "limits"}
    found = merged(table, stack, period="day", **options)
    np.testing.assert_allclose(found.rain, expected, atol=1e-5)
    np.testing.assert_allclose(found.coords[[*found.coords][-1]], [2, 2])


def bounded(rain, length, share):
    """Gauges whose times lie at this share of their CF bounds. Those of `rain` are the starts."""
    at = {"lat": xr.DataArray(ROWS, dims="gauge"), "lon": xr.DataArray(COLUMNS, dims="gauge")}
    starts, length = rain.time.values, pd.Timedelta(length).to_timedelta64()
    data = rain.isel(at).to_dataset()
    data["time"] = "time", starts + share * length.astype("m8[s]"), {"bounds": "limits"}
    return data.assign_coords(limits=(("time", "nv"), np.c_[starts, starts + length]))


def later(rain, by):
    return rain.assign_coords(time=rain.time + pd.Timedelta(by))


@pytest.mark.parametrize(
    ("share", "shift", "bands", "options"),
    [
        (1, "1h", np.s_[:], {}),
        (1, "1h", np.s_[2:], {}),
        (1, "1h", np.s_[:], {"period": "hour"}),
        (0, "0h", np.s_[:], {}),
        (0.5, "30min", np.s_[:], {}),
        (0.5, "1h", np.s_[:], {"stamp": "end"}),
        (0.5, "0h", np.s_[:], {"stamp": "start"}),
        (0.5, "1h", np.s_[2:6], {}),
        (0, "1h", np.s_[2:6], {}),
        (1, "0h", np.s_[2:6], {}),
    ],
)
def test_bands_are_dated_as_gauges_with_bounds_are(share, shift, bands, options):
    rain = shower(HOURS[:8])
    found = merged(bounded(rain[2:6], "1h", share), radar(later(rain[bands], shift)), **options)
    np.testing.assert_allclose(found.rain, rain[2:6], atol=1e-6)


@pytest.mark.parametrize(
    ("start", "shift", "bands"),
    [("07:00", "24h", np.s_[:]), ("00:00", "24h", np.s_[1:4]), ("00:00", "0h", np.s_[:])],
)
def test_daily_bands_beside_days_that_are_dated_by_their_ends(start, shift, bands):
    rain = shower(pd.date_range(f"2024-06-01 {start}", periods=5))
    found = merged(bounded(rain[1:4], "24h", 1), radar(later(rain[bands], shift)))
    np.testing.assert_allclose(found.rain, rain[1:4], atol=1e-6)


def test_bands_that_read_two_ways_are_refused():
    rain = shower()
    with pytest.raises(InputError, match=r"may start or end its band.*stamp"):
        merged(bounded(rain[1:4], "1h", 0.5), radar(rain))


def test_dates_take_the_bands_of_their_days():
    rain = shower(pd.date_range("2024-06-01", periods=3))
    noon = radar(rain.assign_coords(time=rain.time + np.timedelta64(12, "h")))
    np.testing.assert_allclose(merged(gauges(rain), noon).rain, rain, atol=1e-6)
    with pytest.warns(GeotriWarning, match="1 of 3 steps"):
        merged(gauges(rain), radar(rain[::2]))


def test_beside_a_fixed_covariate():
    def hills(x, y):
        return np.sin(9 * x) * np.cos(7 * y) + 1

    rain = shower()
    both = rain + hills(rain.lon, rain.lat)
    np.testing.assert_allclose(merged(gauges(both), hills, radar(rain)).rain, both, atol=1e-6)


@pytest.mark.parametrize("transform", ["sqrt", "log"])
def test_a_covariate_in_the_same_unit_is_transformed_too(transform):
    rain = shower()
    stack = radar(rain)
    alike = merged(gauges(rain), stack, transform=transform).rain.values
    other = merged(gauges(rain), stack.assign_attrs(units="dBZ"), transform=transform).rain.values
    np.testing.assert_allclose(alike, rain, 1e-5)
    assert np.abs(other - rain.values).max() > 0.5


def test_every_command_takes_a_stack():
    rain = shower()
    table, options = gauges(rain), OPTIONS | {"covariates": radar(rain)}
    at = pd.DataFrame({"lon": GRID.x[[20]], "lat": GRID.y[[9]]})
    geotri.sample(table, at, "at.csv", **options)
    np.testing.assert_allclose(pd.read_csv("at.csv").rain, rain[:, 9, 20], 1e-6)
    box = [[10.25, 50.25], [10.75, 50.25], [10.75, 50.75], [10.25, 50.75], [10.25, 50.25]]
    pd.Series({"type": "Polygon", "coordinates": [box]}).to_json("zone.geojson")
    geotri.zonal(table, "zone.geojson", "means.csv", **options)
    expected = rain[:, 10:30, 10:30].mean(("lat", "lon"))
    np.testing.assert_allclose(pd.read_csv("means.csv").rain, expected, 0.01)
    options["methods"] = options.pop("method")
    assert geotri.validate(table, **options).validation.scores[0].rmse < 1e-6
    error = merged(table, radar(rain), product="error").rain
    assert error.max() < 1e-6


def test_what_cannot_be_matched_is_refused():
    rain = shower()
    with pytest.raises(InputError, match=r"none of the steps\. It runs from 2024-06-02"):
        merged(gauges(rain), shower(HOURS[24:30]))
    with pytest.raises(InputError, match="several bands for 2024-06-01T00"):
        merged(gauges(rain), rain[[0, 0, 1]])
    with pytest.raises(InputError, match="6 dated bands, but the points have no dates"):
        merged(gauges(rain[:1]).drop(columns="time"), rain, time=None)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["2020-01", "2020-02"], ["2020-01", "2020-02"]),
        (["rain 2020-01-31", "rain 2020-02-01"], ["2020-01-31", "2020-02-01"]),
        (["chirps-v2.0.2020.01.31", "X20200201"], ["2020-01-31", "2020-02-01"]),
        (["2020013106", "2020-01-31T07:30Z"], ["2020-01-31T06:00", "2020-01-31T07:30"]),
        (["red", "green"], None),
        (["Band 1", "Band 2"], None),
        (["31/01/2020", "01/02/2020"], None),
        (["2020-01-31T06:00+02:00", "2020-01-31T07:00+02:00"], None),
    ],
)
def test_dates_in_the_names_of_bands(names, expected):
    found = times_of_bands(names, [{}, {}], {})
    assert (found and found.stamps.astype(str).tolist()) == expected


def test_dates_that_gdal_takes_from_netcdf():
    tags = [{"NETCDF_DIM_time": "1.5"}, {"NETCDF_DIM_time": "0"}]
    found = times_of_bands(["", ""], tags, {"time#units": "days since 1900-1-1 06:00:00.0"})
    assert found.stamps.astype(str).tolist() == ["1900-01-02T18:00:00", "1900-01-01T06:00:00"]


@pytest.mark.parametrize(
    ("options", "days"),
    [({"period": "all"}, 1), ({"period": "day", "average": True}, 2)],
)
def test_a_record_that_comes_to_one_map_takes_all_its_bands(options, days):
    rain = shower(HOURS)
    cells = merged(gauges(rain), radar(rain), stamp="start", **options).rain
    np.testing.assert_allclose(cells.squeeze(), rain.sum("time") / days, atol=1e-6)


def test_a_single_step_takes_its_own_band():
    rain = shower()
    np.testing.assert_allclose(merged(gauges(rain[2:3]), radar(rain)).rain[0], rain[2], atol=1e-6)
