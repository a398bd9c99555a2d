"""Gaps, sentinels and infinities."""

import subprocess
import sys

import numpy as np
import pytest
from reader_tools import noted, triples

from geotri import InputError, Points
from geotri.points.cleaning import NoPoints

GAUGES = "x,y,rain\n0,0,5\n1,0,5\n0,1,{}\n1,1,5\n"


@pytest.mark.parametrize("gap", ["", "NULL", "NA", "n/a", "NaN", "-", "#N/A", " "])
def test_empty_values_are_skipped_and_counted(read_text, gap):
    points = read_text(f"x,y,z\n0,0,10\n2,0,10\n1,1,{gap}\n0,2,10\n2,2,10\n")
    assert points.z.tolist() == [10] * 4
    assert points.notes == ("Skipped 1 line with no value (line 4).",)


def test_each_column_has_its_own_gaps(read_text):
    points = read_text("x,y,a,b\n0,0,1,\n1,0,,2\n0,1,,\n1,1,0,4\n,1,5,6\n", field=["a", "b"])
    np.testing.assert_array_equal(points.z, [[1, np.nan], [np.nan, 2], [0, 4]])
    assert points.rows.tolist() == [2, 3, 5]
    assert noted(points, "1 line with no position (line 6)")


@pytest.mark.parametrize("sentinel", ["-9999", "-99.9", "9999", "-3.4028235e+38", "1e+30"])
def test_sentinels(read_text, sentinel):
    text = GAUGES.format(sentinel)
    points = read_text(text)
    assert points.z.tolist() == [5, 5, 5]
    assert noted(points, f"Took {sentinel} for no data in 1 line")
    assert float(sentinel) in read_text(text, missing="none").z
    for missing in (sentinel, float(sentinel), [1, sentinel]):
        assert read_text(text, missing=missing).z.tolist() == [5, 5, 5]


def test_words_as_sentinels(read_text):
    assert read_text(GAUGES.format("Trace"), missing="trace").z.tolist() == [5, 5, 5]


@pytest.mark.parametrize("values", [[500, 800, 999], [-120, -99, -20], [-9999, -9000, -5000]])
def test_ordinary_values_are_not_taken_for_sentinels(values):
    assert Points.from_columns([1, 2, 3], [3, 1, 2], {"z": values}).z.tolist() == values


def test_a_sentinel_in_single_precision():
    rain = np.array([1, -99.9, 2], dtype=np.float32)
    assert noted(Points.from_columns([1, 2, 3], [3, 1, 2], {"rain": rain}), "Took -99.9 for no")
    assert len(Points.from_columns([1, 2, 3], [3, 1, 2], {"rain": rain}, missing=-99.9)) == 2


def test_sentinels_as_positions(read_text):
    text = "x,y,z\n1,2,3\n2,1,3\n2,2,3\n-9999,-9999,3\n"
    with pytest.raises(InputError, match=r"line 5.*\(-9999, -9999\)"):
        read_text(text)
    assert len(read_text(text, missing=-9999)) == 3
    assert len(read_text("lon,lat,z\n-99,40,3\n5,-99,3\n", missing=-99)) == 1
    assert triples(read_text("x,y,z\n0,0,3\n1,1,0\n", missing=0)) == [[0, 0, 3]]


def test_infinite_values(read_text):
    with pytest.raises(InputError, match=r"line 4: 'rain' is -inf.*`missing=-inf`"):
        read_text(GAUGES.format("-inf"))
    assert len(read_text(GAUGES.format("-inf"), missing="-inf")) == 3


def test_from_columns_names_rows_as_its_caller_does():
    values = {"a": [1, None, 3], "b": np.ma.array([4, 5, 6], mask=[0, 1, 1])}
    points = Points.from_columns(
        [0, 1, 2], [3, 4, 5], values, rows=[7, 8, 9], source="Wells", row_name="feature"
    )
    assert points.fields == ("a", "b")
    assert points.origin(1) == "Wells, feature 9"
    assert points.notes == ("Skipped 1 feature with no value (feature 8).",)


def test_from_columns_leaves_its_input_alone():
    z = np.array([1.0, -9999.0])
    Points.from_columns([0, 1], [0, 1], {"z": z}, missing=-9999)
    assert z.tolist() == [1, -9999]


def test_from_columns_refusals():
    with pytest.raises(NoPoints, match="no row has a value in 'z'"):
        Points.from_columns([1], [2], {"z": [np.nan]})
    with pytest.raises(InputError, match="one shape"):
        Points.from_columns([1], [2], {"z": [1, 2]})


def test_from_columns_needs_only_numpy():
    code = (
        "import sys, geotri; geotri.Points.from_columns([1], [2], {'z': [3]});"
        "assert not {'pyarrow', 'pyproj', 'pyogrio'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
