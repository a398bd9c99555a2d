"""Warnings about numbers that are no measurements, and silence about those that are."""

import numpy as np
import pytest
from reader_tools import noted

from geotri import GeotriWarning, InputError, Points, rasterize, read_points
from geotri.errors import OptionError
from geotri.log import silenced
from geotri.points.checks import check_globe
from geotri.points.outliers import Extremes
from geotri.read.drivers.text import source as text_source

RNG = np.random.default_rng(0)
U, V = RNG.random((2, 40)).round(3)
PLANE = 100 + 10 * U + 5 * V


def said(x, y, z, name="z", **options):
    with silenced() as log:
        Points.from_columns(x, y, {name: z}, **options)
    return log.warnings


def changed(values, **at):
    values = np.array(values, dtype=float)
    for place, value in at.items():
        values[int(place[1:])] = value
    return values


def csv(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


@pytest.mark.parametrize(
    "code", ["-999.9999", "32766", "-7777", "-888.8", "-9998", "-2147483648", "0", "-1", "1e+35"]
)
def test_a_stand_in_is_known_by_its_look(code):
    (message,) = said(U, V, changed(PLANE, _7=float(code)))
    assert "1 row (row 8)" in message and f"`missing={code}`" in message


def test_any_number_stands_out_if_it_is_repeated_or_very_far():
    assert "2 rows (first: row 4)" in said(U, V, changed(PLANE, _3=-123.4, _9=-123.4))[0]
    assert "is 10638 in 1 row" in said(U, V, changed(PLANE, _3=10638))[0]
    assert said(U, V, changed(PLANE, _3=187.3)) == []


def test_two_stand_ins_do_not_hide_each_other():
    assert len(said(U, V, changed(PLANE, _3=-9999, _4=-999))) == 2


def test_a_stand_in_beside_heights_below_the_sea():
    heights = changed((3000 * U).round(), _0=-390, _1=-200, _6=-999, _9=-999)
    assert "-999 in 2 rows (first: row 7)" in said(U, V, heights)[0]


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
    monkeypatch.setattr(text_source, "BLOCK_BYTES", 500)
    text = csv("lon,lat,z", 25 + U / 10, 54 + V / 10, PLANE) + "\n0,0,101" * 700
    with pytest.warns(GeotriWarning, match=r"\(0, 0\) in 700 lines \(first: line 42\)"):
        read_text(text)


def test_slips_in_a_position():
    x, y = -67 + 3 * U, 45 + 2 * V
    for bad_x, bad_y, cause in [(65, 46, "x seems"), (-65, -46, "y seems"), (46, -65, "swapped")]:
        (message,) = said(changed(x, _8=bad_x), changed(y, _8=bad_y), PLANE, geographic=True)
        assert "(row 9)" in message and cause in message
    (message,) = said(changed(500_000 + 90 * U, _2=50_004), 4e6 + 90 * V, PLANE)
    assert "(row 3)" in message


def test_neighbours_across_the_antimeridian_are_not_strays():
    assert said(changed(178 + U, _5=-179.9), V, PLANE, geographic=True) == []


def test_directions():
    northerly = (350 + 30 * U).round() % 360
    for name in ("wind_dir", "z"):
        assert "sine and cosine" in said(U, V, northerly, name)[0]
    assert said(U, V, 200 + 30 * U, "wind_dir") == []


@pytest.mark.parametrize(
    ("longitudes", "latitudes", "expected"),
    [
        (range(0, 360, 20), (-60, 0, 60), "around the globe"),
        (range(0, 360, 60), (70, 80), "EPSG:3995"),
        (range(-60, 61, 30), (-88, -80), "EPSG:3031"),
        (range(-180, 181, 20), (-60, 60), None),
        (range(30, 181, 10), (50, 70), None),
    ],
)
def test_points_that_a_map_in_degrees_cannot_join(longitudes, latitudes, expected):
    with silenced() as log:
        check_globe(*(axis.ravel() * 1.0 for axis in np.meshgrid(longitudes, latitudes)))
    assert [expected in message for message in log.warnings] == [True] * bool(expected)


def test_coordinates_outside_the_area_of_their_crs(read_text):
    text = csv("X,Y,H", 5_790_000 + 200 * U, 7_500_000 + 100 * V, PLANE)
    with pytest.warns(GeotriWarning, match="outside the area of EPSG:2178.*`x='Y'` `y='X'`"):
        read_text(text, crs="EPSG:2178")
    assert len(read_text(text, crs="EPSG:2178", x="Y", y="X")) == 40
    with pytest.warns(GeotriWarning, match="outside the area of EPSG:27700.*Check `crs`"):
        read_text(text, crs="EPSG:27700")
    with pytest.warns(GeotriWarning, match="Swapped, they would fit"):
        read_text(csv("x,y,z", 4e6 + U, 5e5 + V, PLANE), crs="EPSG:32616")


@pytest.mark.parametrize(
    ("column", "dates"), [("on", ["2020-01-01", "2020-01-02"]), ("Year", [1, 2])]
)
def test_stations_that_repeat_with_other_dates(read_text, column, dates):
    def text(days):
        columns = [np.tile(each, 2) for each in (U, V, PLANE)]
        return csv(f"x,y,ELEVATION,PRCP,{column}", *columns, range(10, 90), np.repeat(days, 40))

    with pytest.warns(GeotriWarning, match=f"`time='{column}'`.*'ELEVATION'.*'PRCP'"):
        read_text(text(dates))
    assert len(read_text(text(dates), where=f"\"{column}\" = '{dates[0]}'")) == 40
    assert len(read_text(text(dates[:1] * 2))) == 80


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


def test_a_polar_crs_ends_the_warning(save, tmp_path):
    path = save(csv("lon,lat,z", 360 * U - 180, 70 + 15 * V, PLANE))
    with pytest.warns(GeotriWarning, match="North Pole.*`dst_crs='EPSG:3995'`"):
        rasterize(path, tmp_path / "a.tif", method="linear", dimensions=(9, 9))
    rasterize(path, tmp_path / "b.tif", method="linear", dimensions=(9, 9), dst_crs="EPSG:3995")
