"""One condition keeps the same rows in every format."""

import datetime as dt
import operator

import numpy as np
import pandas as pd
import pytest
import shapely
from reader_tools import write_layer, write_xlsx

from geotri import InputError, read_points

FORMATS = ["csv", "xlsx", "parquet", "gpkg", "shp", "fgb", "frame"]
NAMES = ["alpha", "Alpha", "ALPHA", "beta", "Ärger", "ärger", "a b", None]
DAYS = [dt.date(2020, 2, 27) + dt.timedelta(n) for n in range(6)]
SIGNS = {"=": operator.eq, "<>": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt}


def table(rng, size=40):
    def some(choices):
        return [choices[i] for i in rng.integers(len(choices), size=size)]

    return {
        "z": [float(n) for n in range(size)],
        "rain": some([50.0, 55.0, 55.5, 59.0, 61.0, 0.1, None]),
        "n": some([1, 2, 7, 15]),
        "name": some(NAMES),
        "code": some(["007", "010", "7", None]),
        "day": some([*DAYS, None]),
        "ok": some([True, False]),
    }


def in_every_format(folder, columns):
    size = len(columns["z"])
    x, y = np.arange(size) % 7 + 0.5, np.arange(size) // 7 + 0.5
    frame = pd.DataFrame({"x": x, "y": y, **columns})
    frame.to_csv(folder / "a.csv", index=False)
    rows = zip(x.tolist(), y.tolist(), *columns.values(), strict=True)
    write_xlsx(folder / "a.xlsx", data=[list(frame), *rows])
    frame["day"] = pd.to_datetime(frame["day"]).astype("datetime64[ns]")
    frame.astype({"rain": "float32"}).to_parquet(folder / "a.parquet")
    for suffix in ("gpkg", "shp", "fgb"):
        write_layer(folder / f"a.{suffix}", shapely.points(x, y), columns, kind="Point")
    return {form: frame if form == "frame" else folder / f"a.{form}" for form in FORMATS}


def kept(source, where):
    try:
        return sorted(read_points(source, field="z", where=where).z.tolist())
    except InputError as error:
        assert "matches" in str(error)
        return []


def simple_condition(rng):
    """Return a condition, its column, and the same test of a value in Python."""

    def pick(choices):
        return choices[rng.integers(len(choices))]

    sign, test = pick(list(SIGNS.items()))
    day, name, rain = pick(DAYS), pick(NAMES[:-1]), pick([55, 55.5, 0.1, 59])
    written = pick([f"'{day}'", f"'{day:%Y/%m/%d}'", f"'{day}T00:00:00'", f"DATE '{day}'"])
    last = day + dt.timedelta(2)
    return pick(
        [
            (f"rain {sign} {rain}", "rain", lambda v: test(v, rain)),
            (f"rain/10 {sign} 5.5", "rain", lambda v: test(v / 10, 5.5)),
            (f"n / 2 {sign} 7/2", "n", lambda v: test(v, 7)),
            ("n LIKE '1%'", "n", lambda v: v in (1, 15)),
            (f"\"name\" {sign} '{name}'", "name", lambda v: test(v, name)),
            (f"name LIKE '{name[:2]}%'", "name", lambda v: v.lower()[:2] == name.lower()[:2]),
            (f"name ILIKE '{name}'", "name", lambda v: v.lower() == name.lower()),
            ("code IN ('007', '010')", "code", lambda v: v != "7"),
            (f"day {sign} {written}", "day", lambda v: test(v, day)),
            (f"day BETWEEN {written} AND '{last}'", "day", lambda v: day <= v <= last),
            (f"day IN ({written}, '{last}')", "day", lambda v: v in (day, last)),
            ("day LIKE '2020-03%'", "day", lambda v: v.month == 3),
            ("strftime('%d', day) = '29'", "day", lambda v: v.day == 29),
            (pick(["ok", "ok = 1", "ok = 'true'", "ok = TRUE"]), "ok", bool),
        ]
    )


@pytest.mark.parametrize("seed", range(2))
def test_random_conditions_keep_the_rows_that_python_keeps(tmp_path, seed):
    rng = np.random.default_rng(seed)
    columns = table(rng)
    sources = in_every_format(tmp_path, columns)
    for _ in range(25):
        text, column, test = simple_condition(rng)
        is_negated, gaps = rng.random() < 0.3, rng.choice(["", "rain", "name", "day"])
        text = f"NOT ({text})" if is_negated else text
        text += f" OR {gaps} IS NULL" if gaps else ""
        expected = [
            z
            for row, (z, value) in enumerate(zip(columns["z"], columns[column], strict=True))
            if (value is not None and test(value) != is_negated)
            or (gaps and columns[gaps][row] is None)
        ]
        assert {form: kept(sources[form], text) for form in FORMATS} == dict.fromkeys(
            FORMATS, expected
        ), text


def test_several_conditions_all_count(save):
    path = save("x,y,z\n0,0,1\n1,0,2\n0,1,3\n1,1,4\n")
    assert kept(path, ["z > 1 OR z < 0 -- wet", "z < 4"]) == [2, 3]


@pytest.mark.parametrize(
    ("cells", "where"),
    [
        (["28.2.2020", "01.03.2020"], "v >= '2020-03-01'"),
        (["2020-03-01T09:00", "2020-03-01T10:00"], "v > '2020-03-01 09:30'"),
        (["2020-03-01 10:00+02:00", "2020-03-01 10:00Z"], "v > '2020-03-01 09:00Z'"),
        (["28-Feb-2020", "March 1, 2020"], "v >= '2020-03-01'"),
        (["20200301", "20200228"], "'2020-03-01' > v"),
        (["2020-02", "2020-04"], "v > '2020-03-01'"),
        (["9:30", "12:30"], "v > '10:00'"),
        (["02/03/2020", "01/03/2020"], "v = '01/03/2020'"),
        (["9007199254740992", "9007199254740993"], "v = 9007199254740993"),
        (["oak", ""], "v = ''"),
        (["oak", "elm"], "concat(v, '-', z) = 'elm-2'"),
        (["2020-02-28", "2020-03-01"], "CAST(v AS date) = '2020-03-01'"),
    ],
)
def test_only_the_second_row_matches(save, cells, where):
    assert kept(save("x,y,z,v\n0,0,1,{}\n1,0,2,{}\n".format(*cells)), where) == [2]


@pytest.mark.parametrize("cell", ["01/03/2020", "1-Mar-20", "43891"])
def test_dates_that_read_two_ways_are_not_compared(read_text, cell):
    with pytest.raises(InputError, match=f"line 2: '{cell}' in 'v' is not a date that reads only"):
        read_text(f"x,y,z,v\n0,0,1,{cell}\n", where="v < '2020-02-01'")


@pytest.mark.parametrize("cells", [("1992-12", "1993-01", "1993-02"), ("1992", "1993", "1994")])
def test_months_and_years_are_compared_with_a_date_by_their_first_day(read_text, cells):
    text = "x,y,z,v\n" + "".join(f"{k},0,{k},{cell}\n" for k, cell in enumerate(cells))
    assert read_text(text, field="z", where="v >= '1993-01-01'").z.tolist() == [1, 2]
    assert read_text(text, field="z", where="v < '1993-01-01'").z.tolist() == [0]
    either = f"v = '{cells[0]}' OR v > '1993-01-01'"
    assert read_text(text, field="z", where=either).z.tolist() == [0, 2]


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%Y-%m-%d 06:00", "%d.%m.%Y", "%Y%m%d", "%d %b %Y"])
@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("v = '1993-12'", [1, 2]),
        ("v <= '1993-12'", [0, 1, 2]),
        ("v > '1993-12'", [3]),
        ("'1993-12' > v", [0]),
        ("v BETWEEN '1993-11' AND '1993-12'", [0, 1, 2]),
        ("v IN ('1993-10', '1993-11', '1994-01')", [0, 3]),
    ],
)
def test_a_month_stands_for_all_its_days(read_text, form, where, expected):
    days = np.array(["1993-11-30", "1993-12-01", "1993-12-31", "1994-01-01"], "M8[D]").tolist()
    text = "x,y,z,v\n" + "".join(f"{k},0,{k},{day:{form}}\n" for k, day in enumerate(days))
    assert read_text(text, field="z", where=where).z.tolist() == expected


def test_a_year_stands_for_all_its_days(read_text):
    text = "x,y,z,v\n0,0,0,31.12.1992\n1,0,1,31.12.1993\n2,0,2,1.1.1994\n"
    assert read_text(text, field="z", where="v = '1993'").z.tolist() == [1]
    assert read_text(text, field="z", where="v <= 1993").z.tolist() == [0, 1]


def test_a_short_id_is_not_the_year_of_a_long_one(read_text):
    text = "x,y,z,v\n0,0,0,0012\n1,0,1,00120301\n"
    assert read_text(text, field="z", where="v = '0012'").z.tolist() == [0]


def test_what_only_the_format_knows_still_works(tmp_path):
    path = write_layer(tmp_path / "a.gpkg", shapely.points([0, 5], 0), {"z": [1, 2]}, kind="Point")
    for where in ("fid = 2", "ST_MinX(geom) > 1", "z > (SELECT avg(z) FROM a)"):
        assert kept(path, where) == [2]
