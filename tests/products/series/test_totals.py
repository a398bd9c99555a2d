"""Totals over periods: which period a reading belongs to, and when a period is whole."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pytest
import xarray
from numpy.testing import assert_allclose, assert_array_equal

import geotri
from geotri.errors import InputError, OptionError

KEYS = {"time": "date", "id": "station"}
HOUR = pd.Timedelta(hours=1)


def archive(dates, values=1.0, name="rain", stations="a"):
    """A long table. `values` has a row for each date, and a column for each station."""
    cells = np.broadcast_to(np.asarray(values, float).T, (len(stations), len(dates)))
    return pd.concat(
        pd.DataFrame({"station": each, "lon": k % 2, "lat": k // 2, "date": dates, name: own})
        for k, (each, own) in enumerate(zip(stations, cells, strict=True))
    ).reset_index(drop=True)


def span(first, stop, step="h"):
    return pd.date_range(first, stop, freq=step, inclusive="left")


@pytest.mark.parametrize("total", ["sum", "mean", "min", "max"])
@pytest.mark.parametrize(
    ("step", "period", "start", "rule"),
    [
        ("10min", "hour", None, {"rule": "h"}),
        ("h", "day", None, {"rule": "D"}),
        ("h", "day", "07:00", {"rule": "24h", "offset": "7h"}),
        ("D", "month", None, {"rule": "MS"}),
        ("D", "year", None, {"rule": "YS"}),
        ("ME", "year", None, {"rule": "YS"}),
        ("MS", "year", 10, {"rule": "YS-OCT"}),
    ],
)
def test_totals_agree_with_pandas(read, step, period, start, rule, total):
    rng, times = np.random.default_rng(0), pd.date_range("2019-12-30", periods=800, freq=step)
    table = pd.DataFrame(rng.random((800, 4)), times).mask(rng.random((800, 4)) < 0.002)
    expected = table.resample(**rule).agg(total)
    margin = 400 * times.freq
    needed = pd.date_range(times[0] - margin, times[-1] + margin, freq=step).to_series()
    cover = table.resample(**rule).count().div(needed.resample(**rule).count(), axis=0)
    expected = expected.where(cover.loc[expected.index] >= (1 if total == "sum" else 0.8))
    options = {"period": period, "period_start": start, "total": total, "stamp": "start"}
    actual = read(archive(times, table, stations="abcd"), **KEYS, **options)
    assert_array_equal(pd.to_datetime(actual.index), expected.index)
    assert_allclose(actual, expected, rtol=1e-13)


@pytest.mark.parametrize("seed", range(8))
def test_one_record_has_the_same_totals_however_it_is_written(read, seed):
    rng = np.random.default_rng(seed)
    zone, day = [
        ("Europe/Berlin", "2021-10-29"),
        ("Europe/Berlin", "2021-03-26"),
        ("America/Denver", "2020-10-30"),
        ("Australia/Adelaide", "2021-10-01"),
    ][seed % 4]
    step = pd.Timedelta(minutes=int(rng.choice([15, 30, 60])))
    first, stop = (pd.Timestamp(day) + pd.Timedelta(days=k) for k in (0, 5))
    starts = span(first.tz_localize(zone), stop.tz_localize(zone), step)
    rain = rng.exponential(size=(len(starts), 3)).round(1)
    rain[rng.integers(10), 0] = np.nan
    expected = pd.DataFrame(rain).groupby(starts.date).agg(lambda day: day.sum(skipna=False))

    def written(times, pattern, **options):
        return archive(times.strftime(pattern), rain, stations="abc"), KEYS | options

    ends, local, zoned = starts + step, "%Y-%m-%d %H:%M", {"time_zone": zone}
    utc = np.column_stack([each.tz_convert(None) for each in (starts, ends)])
    cf = xarray.Dataset(
        {"pr": (("time", "station"), rain), "bounds": (("time", "nv"), utc)},
        {"time": ("time", utc[:, 1], {"bounds": "bounds"}), "station": list("abc")},
    ).assign_coords(lon=("station", [0.0, 1, 0]), lat=("station", [0.0, 0, 1]))
    cf.time.encoding["units"] = "minutes since 2020-01-01"
    cf.to_netcdf("cf.nc")
    forms = {
        "starting": written(starts, local, **zoned),
        "ending": written(ends, local, **zoned),
        "offsets": written(starts, f"{local}%z"),
        "offsets, ending": written(ends, f"{local}%z"),
        "UTC": written(starts.tz_convert("UTC"), f"{local}Z", **zoned),
        "UTC, ending": written(ends.tz_convert("UTC"), f"{local}Z", **zoned, stamp="end"),
        "CF": ("cf.nc", zoned),
    }
    for form, (source, options) in forms.items():
        rows = source if form == "CF" else source.sample(frac=1, random_state=seed)
        actual = read(rows, **options, period="day")
        assert actual.index.tolist() == list(map(str, expected.index)), form
        assert_allclose(actual[list("abc")], expected, rtol=1e-13, err_msg=form)


def test_the_end_of_a_reading_is_known_from_24_00_or_a_name(read):
    hours, rain = span("2021-06-01 05:00", "2021-06-03 09:00"), np.arange(52)
    expected = [np.nan, rain[19:43].sum(), np.nan]
    table = archive(hours.strftime("%Y%m%d"), rain).assign(hour=hours.hour + 1)
    assert_array_equal(read(table, time="date,hour", period="day").squeeze(), expected)
    table = archive(hours + HOUR, rain)
    named = table.rename(columns={"date": "Period ending"})
    assert_array_equal(read(named, time="Period ending", period="day").squeeze(), expected)
    with pytest.raises(InputError, match=r"may start or end.*stamp='end'"):
        read(table, **KEYS, period="day")
    assert_array_equal(read(table, **KEYS, period="day", stamp="end").a, expected)
    dry = archive(hours, np.where(hours.hour == 0, 0, 1))  # at midnight, so it makes no difference
    assert read(dry, **KEYS, period="day").a["2021-06-02"] == 23


def test_a_morning_reading_is_mostly_of_the_day_before(read):
    mornings = span("2021-02-02 09:00", "2021-03-02 09:00", "D")
    table = archive(mornings, np.arange(28))
    assert read(table, **KEYS, period="month", stamp="end").a.to_dict() == {"2021-02": 378}


@pytest.mark.parametrize("pattern", ["%FT00:00+10:00", "%FT07:00+10:00", "%F 24:00"])
def test_a_daily_reading_keeps_its_date(read, pattern):
    steps = read(archive(span("2021-06-01", "2021-06-03", "D").strftime(pattern)), **KEYS).index
    assert [each[:10] for each in steps] == ["2021-06-01", "2021-06-02"]


@pytest.mark.parametrize("order", [1, -1])
def test_the_hour_that_comes_twice(read, order):
    hours = span("2021-10-30 22:00Z", "2021-10-31 04:00Z")
    table = archive(hours.tz_convert("Europe/Paris").tz_localize(None), np.arange(6))[::order]
    with pytest.raises(InputError, match=r"2021-10-31T02:00 comes twice.*time_zone"):
        read(table, **KEYS)
    steps = read(table, **KEYS, time_zone="Europe/Paris")
    assert steps.a.to_dict() == dict(zip(hours.strftime("%FT%R"), range(6), strict=True))


def test_several_zones_need_one_to_be_named(read):
    hours = span("2021-06-01 00:00Z", "2021-06-03 00:00Z")
    zones = zip(("Europe/Lisbon", "Europe/Madrid"), "ab", strict=True)
    table = pd.concat(archive(hours.tz_convert(z).astype(str), stations=s) for z, s in zones)
    with pytest.raises(InputError, match=r"several zones.*time_zone"):
        read(table, **KEYS, period="day")
    days = read(table, **KEYS, period="day", time_zone="UTC", stamp="start")
    assert days.to_numpy().tolist() == [[24, 24]] * 2


def test_cover_is_measured_in_time(read):
    faster = span("2020-01-01", "2020-01-03").append(
        span("2020-01-03", "2020-01-03 06:00", "10min")
    )
    assert_array_equal(read(archive(faster), **KEYS, period="day").a, [24, 24, np.nan])
    twice = span("2020-01-01", "2020-02-01", "D").append(span("2020-02-01", "2020-03-01", "12h"))
    assert read(archive(twice), **KEYS, period="month").a.tolist() == [31, 58]
    steps = {"a": "10min", "b": "10min", "c": "h", "d": "20min"}  # d lacks every other reading
    mixed = pd.concat(archive(span("2020", "2020-01-02", steps[s]), stations=s) for s in steps)
    assert_array_equal(read(mixed, **KEYS, period="day").iloc[0], [144, 144, 24, np.nan])
    day = span("2020", "2020-01-01 12:00").append(span("2020-01-01 12:00", "2020-01-02", "10min"))
    warmth = archive(day, 10 * (day.hour >= 12), "temp")
    assert read(warmth, **KEYS, period="day", total="mean").a.item() == pytest.approx(5)


def test_a_sum_needs_its_whole_period(read):
    days, rain = span("2021-02-01", "2021-03-01", "D"), np.ones((28, 4))
    rain[::2, 1:] = np.nan
    table = archive(days, rain, stations="abcd")
    sums = read(table, **KEYS, period="month")
    assert_array_equal(sums.iloc[0], [28, np.nan, np.nan, np.nan])
    assert "Of 4 totals, 3 lack readings (first: 2021-02), and so are gaps" in sums.attrs["said"]
    assert read(table, **KEYS, period="month", min_cover=0.5).iloc[0].tolist() == [28] * 4
    with pytest.raises(InputError, match=r"No station has enough.*at most 96%.*min_cover"):
        read(archive(days[1:]), **KEYS, period="month")
    with pytest.raises(InputError, match="No station has enough"):
        read(archive(span("2021-03-03", "2021-07", "7D")), **KEYS, period="month")
    with pytest.raises(InputError, match="more than `period='day'`"):
        read(archive(days[::7]), **KEYS, period="day", total="mean")


def test_only_amounts_are_summed_and_a_mean_needs_its_cover(read):
    days = span("2021", "2022", "D")
    for name in ("PM10", "value", "snow_depth", "rain rate", "precip (mm/h)"):
        with pytest.raises(InputError, match=r"total='sum'.*total='mean'"):
            read(archive(days, name=name), **KEYS, period="year")
    for name in ("PRCP", "Niederschlag", "P (mm)", "Rainfall amount (millimetres)"):
        assert read(archive(days, name=name), **KEYS, period="year").a.item() == 365
    summer = np.column_stack([days.month, np.where(days.quarter == 3, days.month, np.nan)])
    means = read(archive(days, summer, "temp", "ab"), **KEYS, period="year", total="mean")
    assert_allclose(means.iloc[0], [summer[:, 0].mean(), np.nan])


def test_a_negative_amount_is_not_summed(read):
    table = archive(span("2021-02", "2021-03", "D"), [-1, 2, 2, 2] * 7)
    with pytest.raises(InputError, match=r"-1=0"):
        read(table, **KEYS, period="month")
    assert read(table, **KEYS, period="month", replace="-1=0").a.item() == 42


def test_a_station_that_moved_keeps_its_total(read):
    table = archive(span("2021-01", "2021-04", "D"))
    table.loc[table.date >= "2021-02-10", "lon"] = 1
    sums = read(table, **KEYS, period="month")
    assert sums.attrs["points"]().x.tolist() == [0, 1]
    assert_array_equal(sums.T, [[31, np.nan, np.nan], [np.nan, 28, 31]])


def test_a_reading_of_several_days(read):
    table = archive(span("2021-02", "2021-05", "D")).assign(days=1.0).set_index("date")
    for last in ("2021-02-12", "2021-04-02"):  # the second began in March
        table.loc[pd.date_range(end=last, periods=3), ["rain", "days"]] = [[np.nan] * 2] * 2 + [
            [3, 3]
        ]
    assert_array_equal(read(table, **KEYS, period="month").a, [28, np.nan, np.nan])
    assert read(table, **KEYS).a.max() == 1


@pytest.mark.parametrize(
    ("step", "pattern"), [("6h", "%FT%R"), ("D", "%F"), ("MS", "%Y-%m"), ("MS", "%F"), ("ME", "%F")]
)
def test_a_regular_series_has_a_regular_axis(read, step, pattern):
    dates = pd.date_range("2020", periods=8, freq=step).strftime(pattern)
    steps = read(archive(dates.delete([1, 5])), **KEYS)
    assert steps.index.tolist() == dates.tolist()
    assert np.flatnonzero(steps.a.isna()).tolist() == [1, 5]


def test_campaigns_are_not_filled(read):
    assert len(read(archive(["2020-01-01", "2020-01-02", "2020-01-03", "2024-06-01"]), **KEYS)) == 4


def test_a_series_that_comes_to_one_step_is_one_map(stations):
    months = span("2000", "2006", "MS")
    table = stations.merge(months.to_frame(name="date"), "cross")
    table["rain"] = np.random.default_rng(0).gamma(9, 5 + 4 * (table.lon - 10))
    table = table.drop(index=[20, 90, 110])  # the second station lacks two of its five years
    years = table.groupby(["station", "lon", "lat", (table.date + pd.DateOffset(months=3)).dt.year])
    sums = years.rain.sum(min_count=12).groupby(level=[0, 1, 2])
    means = sums.mean()[sums.count() >= 4].reset_index()
    options = KEYS | {"period": "year", "period_start": 10, "average": True}
    assert len(means) == len(stations) - 1

    cube = geotri.to_xarray(table, **options, res=0.1)
    assert_allclose(cube.rain[0], geotri.to_xarray(means, field="rain", res=0.1).rain, rtol=1e-6)
    assert_array_equal(cube.time_bnds[0], np.array(["2000-10", "2005-10"], "datetime64"))
    report = geotri.rasterize(table, "rain.tif", **options, res=0.1, preview="rain.png")
    assert report.bands[0].name == "2000-10/2005-09" and Path("rain.png").exists()
    geotri.contour(table, "series.gpkg", **options, interval=100)
    geotri.contour(means, "single.gpkg", field="rain", interval=100)
    lines = [pyogrio.read_dataframe(f"{name}.gpkg") for name in ("series", "single")]
    assert lines[0].geom_equals_exact(lines[1], 1e-9).all()
    findings = geotri.validate(table, **options, check=means, methods="linear")
    assert findings.validation.scores[0].rmse < 1e-9

    for several in (
        lambda: geotri.contour(table, "no.gpkg", **KEYS),
        lambda: geotri.validate(table, **KEYS, check=means),
        lambda: geotri.rasterize(table, "no.tif", **KEYS, preview="no.png"),
    ):
        with pytest.raises(OptionError, match="takes one map, but the series has 72 steps"):
            several()


def test_a_year_from_a_month_and_an_hour(read):
    table = archive(span("2019-10-01 09:00", "2020-10-01 09:00", "3h"))
    years = read(table, **KEYS, period="year", period_start="10 09:00")
    assert years.a.to_dict() == {"2019-10-01T09:00": 366 * 8}


def test_the_total_of_a_whole_record(read):
    table = archive(span("2021-06-01 05:00", "2021-06-02 09:00"), np.arange(28))
    assert read(table, **KEYS, period="all").a.tolist() == [378]
