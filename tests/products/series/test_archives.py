"""The layouts of an archive, in every format, and what is reported of them."""

from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray

import geotri
from geotri import GeotriWarning, InputError

GRID = geotri.Grid.from_bounds((10, 50, 11, 51), res=0.05, crs="EPSG:4326")
# One method for all, since a day alone would choose another than its series does.
CELLS = {"like": GRID, "method": "goodman-said"}


def day_by_day(readings, **options):
    """The rasters of each day's rows alone, by the route that knows nothing of series."""
    days = [rows[["lon", "lat", "rain"]] for _, rows in readings.groupby("date")]
    return np.array([geotri.to_xarray(day, **CELLS | options).rain for day in days])


def cube(source, **options):
    (variable,) = geotri.to_xarray(source, **CELLS | options).data_vars.values()
    return variable


def notes(source, **options):
    return geotri.to_xarray(source, **CELLS | options).attrs["comment"]


def saved(table, name):
    match Path(name).suffix:
        case ".csv":
            table.to_csv(name, index=False)
        case ".txt":
            table.to_csv(name, index=False, sep=";", decimal=",", date_format="%d.%m.%Y")
        case ".dat":
            table.to_csv(name, index=False, sep=" ", na_rep="NA", date_format="%Y%m%d")
        case ".xlsx":
            table.to_excel(name, index=False)
        case ".parquet":
            table.to_parquet(name)
        case ".gpkg":
            import pyogrio

            pyogrio.write_dataframe(table, name)
        case _:
            return table
    return name


@pytest.mark.parametrize("suffix", [".csv", ".txt", ".dat", ".xlsx", ".parquet", ".gpkg", ""])
@pytest.mark.parametrize("layout", ["positions", "long", "wide"])
def test_each_step_is_the_raster_of_its_rows(readings, stations, layout, suffix):
    table, options = readings.assign(date=pd.to_datetime(readings.date)), {"time": "date"}
    if layout != "positions":
        table = table[["station", "date", "rain"]]
        options |= {"stations": saved(stations, f"gauges{suffix}"), "id": "station"}
    if layout == "wide":
        table = table.pivot(index="date", columns="station", values="rain").reset_index()
    source, expected = saved(table, f"rows{suffix}"), day_by_day(readings)
    for output in ("rain.tif", "rain.nc"):
        geotri.rasterize(source, output, field="rain", **CELLS, **options)
    with rasterio.open("rain.tif") as bands, xarray.open_dataset("rain.nc") as file:
        assert list(bands.descriptions) == sorted(set(readings.date))
        assert file.time.dt.strftime("%F").values.tolist() == list(bands.descriptions)
        np.testing.assert_array_equal(bands.read(), expected)
        np.testing.assert_array_equal(file.rain, expected)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "rbf", "lower": 0},
        {"extrapolate": True, "max_distance": 15_000},
        {"max_edge": 50_000},
        {"trim": 60_000},
        {"transform": "sqrt", "wet": 0.5},
        {"covariates": [lambda x, y: np.sin(4 * x)]},
        {"product": "error"},
        {"product": "slope"},
        {"breaklines": [[(10.3, 50.4, 9), (10.6, 50.5, 9)]]},
        {"mask": [(10.3, 50.3), (10.7, 50.3), (10.5, 50.7)], "dtype": "int16"},
    ],
    ids=" ".join,
)
def test_surface_options_act_on_each_step(readings, joined, options):
    actual = cube("daily.csv", **joined, **options)
    np.testing.assert_array_equal(actual, day_by_day(readings, **options))


@pytest.mark.parametrize("method", sorted({"auto", "kriging"} & set(geotri.methods.METHODS)))
def test_a_method_is_chosen_once(readings, joined, method):
    report = geotri.rasterize("daily.csv", "rain.nc", like=GRID, method=method, **joined)
    (chosen,) = {band.method for band in report.bands}
    assert chosen != method
    assert [note for note in report.notes if "Chose" in note] == [
        f"Chose the method {chosen} for all steps, from 5 steps."
    ]
    with xarray.open_dataset("rain.nc") as file:
        np.testing.assert_array_equal(file.rain, day_by_day(readings, method=chosen))
    assert cube(readings[::-1], time="date", method=method).attrs["method"] == chosen


def test_layers_files_and_columns_of_dates(readings, joined):
    expected = day_by_day(readings)
    places = geopandas.points_from_xy(readings.lon, readings.lat, crs=4326)
    geopandas.GeoDataFrame(readings[["date", "rain"]], geometry=places).to_file("rows.gpkg")
    np.testing.assert_array_equal(cube("rows.gpkg", time="date"), expected)
    files = [saved(part, f"{k}.csv") for k, part in enumerate([readings[:50], readings[50:]])]
    np.testing.assert_array_equal(cube(files, time="date", id="station"), expected)
    split = readings.date.str.split("-", expand=True).set_axis(["yr", "mo", "dy"], axis=1)
    np.testing.assert_array_equal(cube(readings.join(split), time="yr,mo,dy"), expected)
    periods = readings.assign(date=pd.PeriodIndex(readings.date, freq="D"))
    np.testing.assert_array_equal(cube(periods, time="date"), expected)
    one_day = {"stations": "stations.csv", "id": "station", "where": "date = '2020-01-30'"}
    np.testing.assert_array_equal(cube("daily.csv", **one_day), expected[1])


@pytest.mark.parametrize("form", ["dataset", "array", "file", "contiguous", "indexed"])
def test_station_datasets(readings, stations, form):
    rows = readings.assign(time=pd.to_datetime(readings.date)).sort_values("station")
    places = stations.assign(elevation=100.0).set_index("station").to_xarray()
    data = rows.set_index(["station", "time"])[["rain"]].to_xarray().assign_coords(places)
    if form in ("contiguous", "indexed"):
        index = np.searchsorted(stations.station, rows.station)
        link = ("station", np.bincount(index), {"sample_dimension": "obs"})
        link = ("obs", index, {"instance_dimension": "station"}) if form == "indexed" else link
        data = places.assign(rain=("obs", rows.rain), time=("obs", rows.time), link=link)
    source = {"dataset": data, "array": data.rain}.get(form, "gauges.nc")
    data.to_netcdf("gauges.nc")
    np.testing.assert_array_equal(cube(source), day_by_day(readings))


def test_several_fields(readings):
    both = readings.assign(snow=2 * readings.rain.where(readings.station != "0009"))
    with pytest.raises(InputError, match="several columns may hold the values"):
        cube(both.rename(columns={"snow": "elevation"}), time="date")
    data = geotri.to_xarray(both, time="date", field=["rain", "snow"], **CELLS)
    np.testing.assert_array_equal(data.rain, day_by_day(readings))
    np.testing.assert_array_equal(data.snow, day_by_day(both.assign(rain=both.snow).dropna()))
    report = geotri.rasterize(both, "both.tif", time="date", field=["rain", "snow"], **CELLS)
    assert report.bands[5].name == "snow 2020-01-29"
    with rasterio.open("both.tif") as file:
        np.testing.assert_array_equal(file.read()[5:], data.snow)


def test_totals_are_made_for_each_station(readings, joined):
    months = readings.assign(date=readings.date.str[:7]).groupby(["date", "station"]).max()
    actual = cube("daily.csv", **joined, period="month", total="max", min_cover=0)
    np.testing.assert_array_equal(actual, day_by_day(months))
    assert actual.attrs["cell_methods"] == "time: maximum"


def test_stations_are_joined_by_their_ids(readings, stations, joined):
    unpadded = stations.assign(station=stations.station.astype(int))
    assert "Took the station '00" in notes("daily.csv", **joined | {"stations": unpadded})
    twins = stations.replace({"station": {"0008": "7"}})  # beside 0007
    renamed = readings[["station", "date", "rain"]].replace({"station": {"0008": "7"}})
    np.testing.assert_array_equal(
        cube(renamed, **joined | {"stations": twins}), day_by_day(readings)
    )
    lacking = stations.assign(lon=stations.lon.mask(stations.station == "0005")).drop(index=5)
    with pytest.warns(GeotriWarning, match="2 stations without a position.*'000[56]', '000[56]'"):
        actual = cube("daily.csv", **joined | {"stations": lacking})
    np.testing.assert_array_equal(
        actual, day_by_day(readings[~readings.station.isin(["0005", "0006"])])
    )
    with pytest.raises(InputError, match="None of the stations"):
        cube("daily.csv", **joined | {"stations": stations.assign(station="x" + stations.station)})
    with pytest.raises(InputError, match="'0001' has another position"):
        cube("daily.csv", **joined | {"stations": stations.replace("0002", "0001")})
    with pytest.raises(InputError, match="give `stations`"):
        geotri.read_points("daily.csv")
    with pytest.raises(InputError, match="give `stations`"):
        cube("daily.csv", time="date")


@pytest.mark.parametrize("rule", ["mean", "max", "first", "last"])
def test_repeated_readings(readings, joined, rule):
    rows = pd.concat([readings, readings[:3].assign(rain=[1.5, 20, 3])])
    source = saved(rows[["station", "date", "rain"]], "twice.csv")
    expected = day_by_day(rows, duplicates=rule)
    np.testing.assert_array_equal(cube(source, **joined, duplicates=rule), expected)
    assert f"Merged 3 repeated readings, keeping the {rule}" in notes(
        source, **joined, duplicates=rule
    )
    with pytest.raises(InputError, match=r"twice.csv, line 2 and twice.csv, line 137\. Merge"):
        cube(source, **joined, duplicates="error")


def test_words_and_codes_among_the_values(readings, joined):
    coded = readings.rain.astype(object).replace(0, "T").mask(readings.station == "0007", -99)
    long = readings.assign(rain=coded)[["station", "date", "rain"]]
    wide = long.pivot(index="date", columns="station", values="rain").reset_index()
    expected = day_by_day(readings[readings.station != "0007"])
    for table in (long, wide):
        actual = cube(saved(table, "coded.csv"), **joined, missing=-99, replace="T=0")
        np.testing.assert_array_equal(actual, expected)


def test_a_wrong_date_is_found_in_its_line(readings, joined):
    with Path("daily.csv").open("a", encoding="utf-8") as file:
        file.write("0001,2020-02-30,4\n")
    with pytest.raises(InputError, match=r"daily\.csv, line 137: there is no date '2020-02-30'"):
        cube("daily.csv", **joined)


@pytest.mark.parametrize("options", [{}, {"product": "error"}, {"max_edge": 40_000}], ids=str)
def test_steps_with_too_few_gauges(readings, options):
    days = pd.date_range("2020-02-03", periods=20).strftime("%F")
    few = readings[readings.station <= "0003"].drop_duplicates("station")[: 3 if options else 2]
    table = pd.concat([readings, *(few.assign(date=day, rain=7.0) for day in days)])
    with pytest.warns(GeotriWarning, match="^2020-02-03 and 19 more: Left empty") as caught:
        report = geotri.rasterize(table, "rain.nc", time="date", **CELLS | options)
    assert len(caught) == 1 and "25 steps, 2020-01-29 to 2020-02-22, 20 of them empty" in str(
        report
    )
    assert (cube(table, time="date", extrapolate=True)[5:] == 7).all()


def test_one_summary_serves_all_steps(readings, cli):
    readings["rain"] = 10.0 * (readings.index % 7 < 4)  # so rough that many steps overshoot
    weeks = [pd.to_datetime(readings.date) + pd.Timedelta(days=5 * k) for k in range(20)]
    saved(pd.concat([readings.assign(date=each) for each in weeks]), "long.csv")
    output = cli("grid long.csv rain.nc --time date --field rain --res 0.05 --method goodman-said")
    assert "100 steps" in output and "other steps, with other details" in output
    assert len(output.splitlines()) <= 7


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("rain.nc --period day --period-start 7", "names a month"),
        ("rain.nc --period year --period-start 13", "--period-start must be"),
        ("rain.nc --period all --average", "not all"),
        ("rain.nc --time-zone ../Mars", "--time-zone must be"),
        ("rain.nc --cog", "--cog needs a GeoTIFF"),
        ("rain.nc --total sum", "--total needs --period"),
        ("rain.nc --stations stations.csv", "--stations needs --id"),
    ],
)
def test_refusals(readings, cli, flags, message):
    assert message in cli(f"grid daily.csv {flags} --time date", status=2)


def test_each_step_has_its_own_cell_statistics(readings):
    steps = cube(readings, time="date", field="rain", per_cell="max", method="natural")
    for step, (_, rows) in zip(steps, readings.groupby("date"), strict=True):
        alone = cube(rows[["lon", "lat", "rain"]].dropna(), per_cell="max", method="natural")
        np.testing.assert_array_equal(step.values, alone.values.squeeze())


def test_samples(readings, joined):
    places = pd.DataFrame({"site": ["a", "b"], "lon": [10.4, 10.6], "lat": [50.5, 50.3]})
    assert geotri.sample("daily.csv", places, "at.csv", method="linear", **joined).rows == 10
    table = pd.read_csv("at.csv")
    assert table.columns.tolist() == ["site", "lon", "lat", "time", "rain"]
    for day, rows in readings.groupby("date"):
        surface = geotri.Surface(rows.lon, rows.lat, rows.rain, "linear", geographic=True)
        np.testing.assert_allclose(table.rain[table.time == day], surface(places.lon, places.lat))
    with pytest.raises(InputError, match="is an input"):
        geotri.sample("daily.csv", places, "stations.csv", overwrite=True, **joined)


def test_validation_pools_the_steps(readings):
    readings.loc[readings.station == "0012", "rain"] += 100
    findings = geotri.validate(
        readings, time="date", id="station", methods=["linear", "auto"], residuals="r.csv"
    )
    alone = [
        geotri.cross_validate(day.lon, day.lat, day.rain, "linear", geographic=True)
        for _, day in readings.groupby("date")
    ]
    misses = np.concatenate([each.scores[0].residuals for each in alone])
    scores = {each.method: each.rmse for each in findings.validation.scores}
    assert scores.keys() == {"linear", "auto"}
    assert scores["linear"] == pytest.approx(np.sqrt(np.nanmean(misses**2)))
    worst = findings.as_json()["stations"][0]
    assert worst["station"] == "0012" and worst["bias"] < -80
    assert findings.as_json()["blunders"][0]["station"] == "0012"
    assert "worst station" in str(findings)
    table = pd.read_csv("r.csv", dtype={"station": str})
    both = table.merge(readings, left_on=["station", "time"], right_on=["station", "date"])
    assert len(both) == len(table) and (both.observed == both.rain).all()


def test_a_condition_that_keeps_nothing_is_named(joined):
    with pytest.raises(InputError, match=r"daily\.csv gives no points: no line matches"):
        cube("daily.csv", where="date > '2030-01-01'", **joined)
