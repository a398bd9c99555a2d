"""Archives as agencies lay them out. Each holds the readings of RAIN."""

import random
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import geotri
from geotri import InputError

RAIN = [[1, 2, 3], [4, 5, 6]]  # of two days, at these places
PLACES = [[10.5, 50.25], [11, 50], [10, 51]]
STATIONS = "station,lon,lat\n701,10.5,50.25\n702,11,50\n703,10,51\n"
JOINED = {"stations": "stations.csv", "id": "station"}
ROWS = [(701 + k, day + 1, RAIN[day][k]) for day in range(2) for k in range(3)]


def rows(header, pattern):
    return header + "".join(pattern.format(*each) + "\n" for each in ROWS)


def by_station(pattern):
    return [pattern.format(701 + k, *PLACES[k], RAIN[0][k], RAIN[1][k]) for k in range(3)]


def files(pattern, name="{}.csv"):
    return {name.format(701 + k): text for k, text in enumerate(by_station(pattern))}


LONG = rows("station,date,rain\n", "{},2021-01-0{},{}")
DAYS = "date,rain\n2021-01-01,{3}\n2021-01-02,{4}\n"
WIDE = "2021-01-01,1,2,3\n2021-01-02,4,5,6\n"
LAYOUTS = {
    "day of year": (
        rows("station,year,doy,rain\n", "{},2021,{},{}"),
        JOINED | {"time": "year,doy"},
    ),
    "no header": (rows("", "{},2021010{},PRCP,{},,E"), JOINED | {"time": 2, "id": 1, "field": "4"}),
    "no header, one number": (
        rows("", "{};2021-01-0{};{}"),
        JOINED | {"time": "date", "columns": "station,date,rain"},
    ),
    "blank corner": (f",701,702,703\n{WIDE}", JOINED | {"time": 1}),
    "dates as columns": (
        "station,lon,lat,elev,2021-01-01,2021-01-02\n" + "".join(by_station("{},{},{},9,{},{}\n")),
        {"time": "header"},
    ),
    "named dates as columns": (
        "station,rain_2021_01_01,rain_2021_01_02,t_2021_01_01\n"
        + "".join(by_station("{0},{3},{4},9\n")),
        JOINED | {"time": "header", "field": "rain*"},
    ),
    "days as columns": (
        "station,year,month,D1,D2,D32\n" + "".join(by_station("{0},2021,1,{3},{4},\n")),
        JOINED | {"time": "year,month,header"},
    ),
    "rows of positions": (
        f"ID,701,702,703\nNAME,Alder,Birch,Cedar\nLON,10.5,11,10\nLAT,50.25,50,51\n{WIDE}",
        {"time": "ID"},
    ),
    "positions above the header": (
        f"lat,50.25,50,51\nlon,10.5,11,10\ndate,701,702,703\n{WIDE}",
        {"time": "date"},
    ),
    "labels": (files("SITE:,{0}\nLATITUDE:,{2}\nLONGITUDE:,{1}\n" + DAYS), {"time": "date"}),
    "comments": (files("# Latitude: {2} N\n# Longitude = {1}\n" + DAYS), {"time": "date"}),
    "a sentence": (
        files("Location: Latitude {2} degrees, Longitude {1} degrees\n" + DAYS),
        {"time": "date"},
    ),
    "a small table": (files("latitude,longitude,zone\n{2},{1},GMT\n\n" + DAYS), {"time": "date"}),
    "a file for each station": (files(DAYS, "rain_{}_2021.csv"), JOINED | {"time": "date"}),
}
STATION_TABLES = {
    "history": (
        f"{STATIONS}701,9,49,,\n".replace("lat\n", "lat,from,to\n").replace(".25", ".25,20200101"),
        {},
    ),
    "unused twice": (f"{STATIONS}9,10,50\n9,10.1,50\n", {}),
    "German": (
        "Stations_id geoBreite geoLaenge Stationsname\n"
        + "".join(by_station("{0} {2} {1} Bad Tölz\n")),
        {},
    ),
    "no header": (
        "".join(by_station("{0} {2} {1} 310.0 HILL\n")),
        {"x": 3, "y": 2, "src_crs": 4326},
    ),
}


def saved(texts):
    texts = texts if isinstance(texts, dict) else {"readings.csv": texts}
    for name, text in texts.items():
        Path(name).write_text(text, encoding="utf-8")
    return list(texts)


def assert_is_the_record(table):
    points = table.attrs["points"]()
    assert table.index.tolist() == ["2021-01-01", "2021-01-02"]
    assert table.to_numpy().tolist() == RAIN
    assert np.column_stack([points.x, points.y]).tolist() == PLACES
    assert points.crs == "EPSG:4326"


@pytest.fixture(autouse=True)
def _station_table(_in_scratch_folder):
    saved({"stations.csv": STATIONS})


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_of_readings(read, layout):
    texts, options = LAYOUTS[layout]
    assert_is_the_record(read(saved(texts), **options))


@pytest.mark.parametrize("layout", ["blank corner", "dates as columns", "rows of positions"])
def test_layouts_in_a_workbook(read, layout):
    text, options = LAYOUTS[layout]
    cells = [line.split(",") for line in text.splitlines()]
    typed = [
        [pd.Timestamp(c) if "-" in c else float(c) if c[:1].isdigit() else c for c in row]
        for row in cells
    ]
    pd.DataFrame(typed).to_excel("readings.xlsx", header=False, index=False)
    assert_is_the_record(read("readings.xlsx", **options))


@pytest.mark.parametrize("layout", STATION_TABLES)
def test_layouts_of_stations(read, layout):
    text, options = STATION_TABLES[layout]
    saved({"stations.csv": text})
    assert_is_the_record(read(saved(LONG), time="date", **JOINED, **options))


@pytest.mark.parametrize(
    "caption",
    [
        "Latitude: 33.9 S\nLongitude: 70.6 West",
        "Latitude 33.9 South Longitude 70.6 degrees west",
        "# Lat 33 54 S  Lon 70°36'W, 63 metres",
        "Latitude;33,9;S\nLongitude (°W);70,6",
        "lat=S33.9, lon=-70.6",
    ],
)
def test_a_position_above_keeps_its_minutes_and_its_side(read, caption):
    table = read(saved(f"{caption}\ndate;rain\n2021-01-01;1\n2021-01-02;2\n"), time="date")
    points = table.attrs["points"]()
    assert (points.x.item(), points.y.item()) == pytest.approx((-70.6, -33.9))


def test_ids_that_a_spreadsheet_has_formatted(read):
    saved({"stations.csv": STATIONS.replace("\n70", "\n170")})
    assert_is_the_record(
        read(saved(f'date,"1,701",1.702E+03,1703.0\n{WIDE}'), time="date", **JOINED)
    )


def test_a_reading_takes_the_site_of_its_time(read):
    saved({"stations.csv": STATIONS.replace("lat\n", "lat,from\n") + "701,9,49,2021-01-02\n"})
    table = read(saved(LONG), time="date", **JOINED)
    assert table.attrs["points"]().x.tolist() == [10.5, 9, 11, 10]
    np.testing.assert_array_equal(table["701"], [[1, np.nan], [np.nan, 4]])
    assert read("readings.csv", time="date", **JOINED, period="all").sum()["701"].sum() == 5


def test_dates_as_columns_are_named_as_such(read):
    with pytest.raises(InputError, match="add `time='header'`"):
        read(saved("lon,lat,2020,2021\n" + "".join(by_station("{1},{2},{3},{4}\n"))))


def test_months_as_columns(read):
    names = pd.date_range("2020", periods=12, freq="MS").strftime("%b").tolist()
    table = pd.DataFrame(np.arange(24).reshape(2, 12), columns=names)
    table = table.assign(station=701, year=[2020, 2021], Annual=table.sum(axis=1))
    months = read(table, time="year", **JOINED)["701"]
    assert months.tolist() == list(range(24)) and months.index[-1] == "2021-12"
    with pytest.raises(InputError, match="run across New Year"):
        read(table[["station", "year", *np.roll(names, 3)]], time="year", **JOINED)


def test_zipped_text(read):
    with zipfile.ZipFile("readings.zip", "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("data/values.txt", LONG)
        file.writestr("README.txt", "Rain")
    assert_is_the_record(read("readings.zip", time="date", **JOINED))
    with zipfile.ZipFile("readings.zip", "a") as file:
        file.writestr("other.csv", LONG)
    with pytest.raises(InputError, match=r"holds 2 files: 'data/values.txt', 'other.csv'. Unpack"):
        read("readings.zip", time="date", **JOINED)


def test_names_with_spaces_after_the_numbers():
    lines = by_station("G{} {} {} {} ")
    saved({"sites.txt": f"{lines[0]}ALDER\n{lines[1]}BIRCH HILL\n{lines[2]}CEDAR\n"})
    assert geotri.read_points("sites.txt", columns="id,lon,lat,z,name").z.tolist() == RAIN[0]
    saved({"sites.txt": f"{lines[0]}ALDER\nG 7 11 50 2 BIRCH\n{lines[2]}CEDAR\n"})
    with pytest.raises(InputError, match="line 2: it has 6 cells"):
        geotri.read_points("sites.txt", columns="id,lon,lat,z,name")


@pytest.mark.parametrize(
    ("text", "time", "message"),
    [
        ("XX000000701202101PRCP" + "   10  X" * 31 + "\n", "date", "GHCN-Daily's .dly.*CSV"),
        (rows("station,year,week,rain\n", "{},2021,{},{}"), "year,week", "weeks are not read"),
        (
            rows("station,date,element,value\n", "{0},2021-01-01,E{1},{2}"),
            "date",
            "another 'element'",
        ),
        (LONG, "header", "no column of values is named after a date"),
    ],
)
def test_what_is_not_read_is_named(read, text, time, message):
    with pytest.raises(InputError, match=message):
        read(saved(text), time=time, **JOINED)


def mutated(text, rng):
    pieces = [
        *',; \t\n"#:-+/.T0',
        "",
        "24:00",
        "9999",
        "lat",
        "Jan",
        "Z",
        "+01:00",
        "1e400",
        "\n\n",
    ]
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(text) + 1)
        piece = rng.choice([rng.choice(pieces), text[rng.randrange(len(text) + 1) :][:30]])
        text = text[:at] + piece + text[at + rng.choice([0, 0, 1, 3, 12]) :]
    return text


def fuzz(read, seed):
    rng = random.Random(seed)
    hourly = (
        rows("station,date,hour,rain,days\n", "{},2021-10-31,{},{},1"),
        JOINED | {"time": "date,hour"},
    )
    texts, options = rng.choice(
        [*LAYOUTS.values(), hourly, hourly, (LONG, JOINED | {"time": "date"})]
    )
    first, *_ = sources = saved(texts)
    table, own = rng.choice(list(STATION_TABLES.values())) if "stations" in options else ("", {})
    saved({"stations.csv": table})
    victim = Path("stations.csv" if table and rng.random() < 0.3 else first)
    saved({victim: mutated(victim.read_text(encoding="utf-8"), rng)})
    own = own | {
        "time_zone": rng.choice([None, "Europe/Berlin"]),
        "stamp": rng.choice([None, "end"]),
    }
    if period := rng.choice([*[None] * 4, "hour", "day", "month", "year", "all"]):
        own |= {"period": period, "total": rng.choice(["sum", "mean"]), "min_cover": 0}
        own["average"] = period != "all" and rng.random() < 0.3
    with suppress(InputError):
        return read(sources, **options | own)
    return None


def test_damaged_archives_give_a_result_or_a_message(read):
    results = [each for seed in range(150) if (each := fuzz(read, seed)) is not None]
    assert 15 < len(results) < 150
    assert not any(np.isinf(each.to_numpy()).any() for each in results)
