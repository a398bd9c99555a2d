"""Series in the calendars of climate models, which lack some of our days."""

import numpy as np
import pytest
import xarray as xr

import geotri


def model(values, start="2020-01-01", calendar="noleap", per_day=1, bounds=False):
    """Four stations that all have these readings."""
    at = np.arange(len(values)) / per_day
    stated = {"units": f"days since {start}", "calendar": calendar}
    places = {"lon": ("station", [10.0, 11, 10, 11]), "lat": ("station", [50.0, 50, 51, 51])}
    data = xr.Dataset({"rain": (("station", "time"), np.tile(values, (4, 1)))}, places)
    if bounds:
        data["limits"], stated["bounds"] = (("time", "nv"), np.c_[at, at + 1 / per_day]), "limits"
    return data.assign_coords(time=("time", at, stated))


def means(data, **options):
    return geotri.to_xarray(data, res=0.5, method="linear", **options).rain.mean(("lat", "lon"))


@pytest.mark.parametrize("total", ["sum", "mean"])
@pytest.mark.parametrize("bounds", [False, True])
@pytest.mark.parametrize("per_day", [1, 4])
def test_february_of_a_leap_year_is_whole(per_day, bounds, total):
    values = np.random.default_rng(0).random(90 * per_day)
    expected = [getattr(each, total)() for each in np.split(values, [31 * per_day, 59 * per_day])]
    found = means(model(values, per_day=per_day, bounds=bounds), period="month", total=total)
    np.testing.assert_allclose(found, expected, 1e-6)


@pytest.mark.parametrize("period", ["year", "all"])
@pytest.mark.parametrize("start", ["1960-01-01", "2020-01-01"])
def test_a_leap_year_is_whole(start, period):
    decoded = xr.decode_cf(model(np.ones(365), start, "365_day"))
    np.testing.assert_allclose(means(decoded, period=period), [365])


def test_months_of_thirty_days_are_whole():
    found = means(model(np.ones(90), "2020-06-01", "360_day"), period="month")
    np.testing.assert_allclose(found, [30, 30, 30])


@pytest.mark.filterwarnings("ignore::geotri.GeotriWarning")
@pytest.mark.parametrize(("calendar", "dropped"), [("noleap", 40), ("standard", 59)])
def test_a_day_that_is_truly_missing_is_a_gap(calendar, dropped):
    data = model(np.ones(100), calendar=calendar).drop_isel(time=dropped)
    np.testing.assert_allclose(means(data, period="month")[:3], [31, np.nan, 31])


@pytest.mark.filterwarnings("ignore::geotri.GeotriWarning")
@pytest.mark.parametrize("options", [{}, {"period": "day"}])
@pytest.mark.parametrize("bounds", [False, True])
def test_no_step_is_made_for_a_day_that_the_calendar_lacks(bounds, options):
    data = model(np.arange(1.0, 8), "2020-02-25", bounds=bounds)
    found = means(data, **options)
    assert found.time.dt.day.values.tolist() == [25, 26, 27, 28, 1, 2, 3]
    np.testing.assert_allclose(found, [1, 2, 3, 4, 5, 6, 7])
    np.testing.assert_allclose(means(data.drop_isel(time=5), **options), [1, 2, 3, 4, 5, np.nan, 7])
