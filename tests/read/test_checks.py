"""Refusals of numbers that are no measurements, and silence about those that are."""

import geopandas
import numpy as np
import pytest
from reader_tools import noted

from geotri import (
    InputError,
    Points,
    Surface,
    read_points,
    to_xarray,
    validate,
)
from geotri.errors import OptionError
from geotri.points.outliers import Extremes
from geotri.read.drivers.text import table as text_table

RNG = np.random.default_rng(0)
U, V = RNG.random((2, 40)).round(3)
PLANE = 100 + 10 * U + 5 * V


def said(x, y, z, name="z", **options):
    try:
        return list(Points.from_columns(x, y, {name: z}, **options).notes)
    except InputError as error:
        return [str(error)]


def changed(values, **at):
    values = np.array(values, dtype=float)
    for place, value in at.items():
        values[int(place[1:])] = value
    return values


def csv(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


@pytest.mark.parametrize("seed", range(20))
def test_natural_data_stays_quiet(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.choice([12, 60, 3000]))
    x, y = rng.normal(size=(2, size)) + rng.choice([0, 30], size) * (seed % 2)
    for z in (
        rng.lognormal(0, 1.5, size).round(2),
        np.where(rng.random(size) < 0.7, 0, rng.gamma(0.7, 20, size)).round(1),
        rng.normal(0, 8, size).round(),
        rng.integers(1, 5, size),
        rng.uniform(0, 360, size),
    ):
        assert said(x, y, z) == []


@pytest.mark.parametrize("seed", range(6))
def test_counts_of_extremes_are_exact_whatever_the_chunks(seed):
    rng = np.random.default_rng(seed)
    axes = list(rng.normal(0, 30, (1 + seed % 2, 9000)).round())
    whole = axes[0] if len(axes) == 1 else axes[0] + 1j * axes[1]
    extremes = Extremes()
    for part in np.split(np.arange(9000), np.sort(rng.integers(9000, size=3))):
        extremes.add(part, *(axis[part] for axis in axes))
    assert {np.sort(whole)[0], np.sort(whole)[-1]} <= set(extremes.values)
    assert extremes.counts.tolist() == [(whole == value).sum() for value in extremes.values]
    assert extremes.firsts.tolist() == [(whole == value).argmax() for value in extremes.values]


def test_stand_in_positions_are_counted_over_all_blocks(read_text, monkeypatch):
    monkeypatch.setattr(text_table, "BLOCK_BYTES", 500)
    text = csv("lon,lat,z", 25 + U / 10, 54 + V / 10, PLANE) + "\n0,0,101" * 700
    with pytest.raises(InputError, match=r"700 lines of .* \(first: line 42\): \(0, 0\)"):
        read_text(text)


def test_neighbours_across_the_antimeridian_are_not_strays():
    assert said(changed(178 + U, _5=-179.9), V, PLANE, geographic=True) == []


def test_coordinates_outside_the_area_of_their_crs(read_text):
    text = csv("X,Y,H", 5_790_000 + 200 * U, 7_500_000 + 100 * V, PLANE)
    with pytest.raises(InputError, match=r"outside the area of EPSG:2178.*`x='Y'` `y='X'`"):
        read_text(text, crs="EPSG:2178")
    assert len(read_text(text, crs="EPSG:2178", x="Y", y="X")) == 40
    with pytest.raises(InputError, match=r"outside the area of EPSG:27700.*Check `src_crs`"):
        read_text(text, crs="EPSG:27700")
    with pytest.raises(InputError, match="Swapped, they would fit"):
        read_text(csv("x,y,z", 4e6 + U, 5e5 + V, PLANE), crs="EPSG:32616")


@pytest.mark.parametrize("place", [(65, 46), (-65, -46), (46, -65), (0, 0)])
def test_slips_in_a_position(place):
    x, y = changed(-67 + 3 * U, _8=place[0]), changed(45 + 2 * V, _8=place[1])
    (message,) = said(x, y, PLANE, geographic=True)
    assert "(row 9)" in message and "add `accept='positions'`" in message
    assert len(Points.from_columns(x, y, {"z": PLANE}, geographic=True, accept="positions")) == 40
    with pytest.raises(InputError, match="point 8"):
        Surface(x, y, PLANE, geographic=True)


def test_a_lost_sign_on_a_continent_but_not_an_island():
    x, y = -125 + 58 * U, 25 + 24 * V
    assert "(row 2)" in said(changed(x, _1=100), y, PLANE, geographic=True)[0]
    assert said(changed(x, _1=144.8), changed(y, _1=13.5), PLANE, geographic=True) == []


def test_a_few_strays_but_not_a_second_site():
    x, y = np.random.default_rng(1).uniform(1000, 1200, (2, 400))
    assert "in 6 rows" in said(x + 4000 * (np.arange(400) < 6), y, x)[0]
    assert said(x + 4000 * (np.arange(400) < 30), y, x) == []


@pytest.mark.parametrize("code", [0, -1])
def test_a_lone_zero_far_from_the_rest(code):
    z = changed(PLANE, _7=code)
    assert f"Add `missing={code}`" in said(U, V, z)[0]
    assert Points.from_columns(U, V, {"z": z}, missing=code).z.min() > 100
    assert Points.from_columns(U, V, {"z": z}, accept="values").z.min() == code


def test_any_number_that_is_repeated_far_from_the_rest():
    assert "`missing=-123.4`" in said(U, V, changed(PLANE, _3=-123.4, _9=-123.4, _11=-123.4))[0]


def test_a_shore_and_dry_gauges_are_measurements():
    assert said(U, V, np.where(U < 0.2, 0, 2 + V / 2), "depth") == []
    assert said(U, V, np.where(U < 0.2, 0, 2 + 8 * V)) == []
    assert said(U, V, changed(5 + 30 * U, _4=0), "rain") == []


def test_a_negative_amount():
    values = changed((180 * U).round(), _5=-3)
    assert "`replace='-3=0'`" in said(U, V, values, "rain_mm")[0]
    assert "`missing=-1`" in said(U, V, changed((9 * U).round(1), _5=-1, _6=0, _7=0.1))[0]
    for name in ("tmin", "rain_anomaly", "depth"):
        assert said(U, V, values, name) == []


@pytest.mark.parametrize("blunder", [10.7, 187.3, 1063.8])
def test_a_gross_blunder(blunder, save):
    x, y = np.random.default_rng(2).uniform(0, 300, (2, 500)).round(2)
    z = changed(100 + x / 30 + np.sin(y / 20), _20=blunder).round(2)
    assert f"is {blunder} in 1 row of the input (row 21), but about 10" in said(x, y, z)[0]
    assert Surface(x, y, z, accept="blunders")(x[20], y[20]) == pytest.approx(blunder)
    path = save(csv("x,y,z", x, y, z))
    with pytest.raises(InputError, match=r"line 22.*`accept='blunders'`"):
        read_points(path)
    assert validate(path, methods="linear").validation.blunders[0].observed == blunder


def test_a_summit_a_heap_and_a_shower_are_no_blunders():
    x, y = np.random.default_rng(3).uniform(0, 300, (2, 300))
    away = np.hypot(x - x[0], y - y[0])
    assert said(x, y, 100 + 50 * np.exp(-away / 8)) == []
    kept = (away == 0) | (away > 15)
    assert said(x[kept], y[kept], changed(100 + x / 300, _0=108)[kept], "elev") == []
    assert said(x, y, changed((x / 300).round(1), _0=60)) == []


def readings(column, labels, steps):
    values = np.concatenate([PLANE + step for step in steps])
    return csv(f"x,y,v,{column}", *np.tile([U, V], len(steps)), values, np.repeat(labels, 40))


@pytest.mark.parametrize(
    ("column", "labels", "remedy"),
    [("on", ["2020-01-01", "2020-01-02"], "time"), ("Year", [1, 2], "time"), ("el", "ab", "where")],
)
def test_places_that_repeat_with_other_dates_or_quantities(read_text, column, labels, remedy):
    text = readings(column, list(labels), [0, 9])
    with pytest.raises(InputError, match=f"another '{column}'[^`]*`{remedy}"):
        read_text(text, field="v")
    assert len(read_text(text, field="v", where=f"\"{column}\" = '{labels[0]}'")) == 40
    assert len(read_text(text, field="v", accept="repeats")) == 80


def test_triplicates_are_merged(read_text):
    assert len(read_text(readings("replicate", [1, 2, 3], [0, 0.3, -0.2]), field="v")) == 120


def test_repeats_at_the_stations_of_a_table(save):
    stations = save("id,x,y\na,0,0\nb,9,0\nc,0,9", "stations.csv")
    options = {"stations": stations, "id": "id", "field": "v", "res": 3, "src_crs": 3857}
    rows = [f"{id},2020-01-01,{k},{9 * n + k / 10}" for n, id in enumerate("abc") for k in (1, 2)]
    replicates = save("\n".join(["id,date,replicate,v", *rows]))
    assert 0.15 <= to_xarray(replicates, time="date", **options).v.min() < 9
    rows = [f"{id},2020-0{month}-01,{9 * month}" for id in "abc" for month in (1, 2)]
    with pytest.raises(InputError, match=r"another 'date'[^`]*Add `time='date'`"):
        to_xarray(save("\n".join(["id,date,v", *rows])), **options)


def test_a_height_beside_a_measurement(read_text):
    with pytest.raises(InputError, match="one of: 'tempc', 'elev'"):
        read_text("station,lon,lat,elev,tempc\n1,10,50,23,12.5\n")
    for others in ("Point,Code", "HRMS,Samples", "SD_E,SD_H", "Hz Prec,Tilt", "Accuracy (m),Year"):
        assert read_text(f"x,y,Elevation,{others}\n1,2,30,4,5\n").z.tolist() == [30]


def test_lines_and_lakes_at_zero():
    x, y, line = 100 * U, 100 * V, [(20, 20, 0), (80, 20, 0), (80, 60, 0), (20, 20, 0)]
    for option in ("breaklines", "flatten"):
        with pytest.raises(InputError, match="Z = 0, but the points run from 10"):
            Surface(x, y, PLANE, **{option: [line]})
    assert Surface(x, y, 2 + 8 * U, breaklines=[line])(50, 20) == pytest.approx(0, abs=1e-9)


def test_a_trace_of_rain(read_text):
    text = "x,y,rain\n" + "".join(f"{n},{n % 3},{v}\n" for n, v in enumerate(["T", 4, "-", -1] * 9))
    with pytest.raises(InputError, match="`replace='T=0'`") as caught:
        read_text(text)
    assert "missing" not in str(caught.value)
    for replace in (["t=0.05", "-=0", "-1=0.02"], {"T": 0.05, "-": 0, -1: 0.02}):
        points = read_text(text, replace=replace)
        assert points.z.tolist() == [0.05, 4, 0, 0.02] * 9
        assert noted(points, "Replaced 27 values")
    assert read_text(text, replace="T=0", where="rain > 1").z.tolist() == [4] * 9


@pytest.mark.parametrize(
    "options", [{"replace": "T"}, {"replace": "T=some"}, {"replace": "T=0", "missing": "t"}]
)
def test_wrong_replacements(options):
    with pytest.raises(OptionError, match="`replace`"):
        read_points("absent.csv", **options)


def test_unlike_repeats_that_no_column_tells_apart(read_text):
    def text(step):
        rows = (f"{k % 5},{k // 5},{10 + k + more}\n" for more in (0, step) for k in range(20))
        return "x,y,v\n" + "".join(rows)

    with pytest.raises(InputError, match=r"too unlike for replicates.*`duplicates`"):
        read_text(text(20))
    assert len(read_text(text(20), accept="repeats")) == len(read_text(text(1))) == 40


@pytest.mark.parametrize("cell", ["NA", "<0.5", "4,5"])
def test_text_among_the_numbers_of_a_shapefile(tmp_path, cell):
    places = geopandas.points_from_xy([0, 9, 0], [0, 0, 9], crs=32616)
    geopandas.GeoDataFrame({"v": [1, 2.25, 3], "w": 7.5}, geometry=places).to_file(
        tmp_path / "a.shp"
    )
    table, written = tmp_path / "a.dbf", b"2.250000000000000"
    table.write_bytes(table.read_bytes().replace(written, cell.encode().rjust(len(written))))
    with pytest.raises(InputError, match=f"'v' is a field of numbers, but holds '{cell}'"):
        read_points(tmp_path / "a.shp", field="v")
    assert read_points(tmp_path / "a.shp", field="w").z.tolist() == [7.5] * 3
