"""Whatever the text, our parsers give a result or an `InputError`.

FUZZ_EXAMPLES=20000 makes a long run with new random inputs.
"""

import math
import os
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from geotri import InputError, methods, read_points
from geotri.log import silenced
from geotri.read.cell_parsing import parse_angle, parse_number

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 0))
fuzz = settings(
    max_examples=EXAMPLES or 100,
    derandomize=not EXAMPLES,
    database=None,
    deadline=5000 if EXAMPLES else None,
    suppress_health_check=list(HealthCheck),
)


def phrases(words, most):
    return st.lists(st.sampled_from(words) | st.text(max_size=2), max_size=most).map("".join)


PIECES = [*"\n\r\t ,;|\"'#/-.0*\0°²", "1", "2.5", "1,234", "1e400", "1e308", "x", "y", "z", "lon"]
PIECES += ["lat", "NA", "-----", "sep=", "Total", "12:30", "2020-03-01", "POINT (1 2)", "\n3\n"]
TABLES = [
    "x,y,z\n1,2,3\n4,5,6\n7,9,8\n",
    'name;lat;lon;rain;date\n"a";1,5;2,5;3;1.3.2020\n#3 b;1,5;2,5;4;2.3.2020\n',
    "Title\n3\nx\ny\nz\n1 2 3\n4 5 6\n",
    "name       x    y    z\n-----\nFort Hill  1.5  2.5  3\nAkron      4    5    6\n\n2 rows\n",
    "lat\tlon\tz\n1°30'N\t2°W\t3\n2°N\t3°W\t4\n",
    "1 2 3\n4 5 6\n",
]
OPTIONS = [{}, {"field": "*"}, {"columns": "PENZ"}, {"where": "z > 1"}, {"replace": "x=0"}]
OPTIONS += [{"x": "1", "y": "2"}, {"encoding": "utf-16"}, {"crs": "EPSG:32616", "missing": 2}]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "points.txt"


@fuzz
@given(
    st.sampled_from(TABLES),
    st.lists(st.tuples(st.integers(0, 90), st.integers(0, 9), phrases(PIECES, 6)), max_size=5),
    st.sampled_from(["utf-8", "utf-8", "utf-16", "cp1251", "gbk"]),
    st.sampled_from(OPTIONS),
)
def test_text(path, text, edits, encoding, options):
    for place, length, new in edits:
        text = text[:place] + new + text[place + length :]
    path.write_bytes(text.encode(encoding, "replace"))
    with suppress(InputError), silenced():
        points = read_points(path, **options)
        assert len(points) and np.isfinite([points.x, points.y]).all()


@fuzz
@given(phrases([*"0159 .,:-+°'\"dmsNSEW²٣", "deg", "''", "30", "179", "59.9"], 12))
def test_angles_and_numbers(text):
    angle, number = parse_angle(text), parse_number(text)
    assert angle is None or abs(angle.value) < 1002
    assert number is None or not math.isnan(number.value)


@fuzz
@given(st.integers(1, 179), st.integers(0, 59), st.integers(0, 599), st.sampled_from("NSEW"))
def test_angles_keep_their_value(degrees, minutes, tenths, side):
    size = degrees + minutes / 60 + tenths / 36000
    for form in ("{}°{}'{}\"{}", "{} {} {} {}", "{3}{0}:{1}:{2}"):
        angle = parse_angle(form.format(degrees, minutes, tenths / 10, side))
        assert angle.value == pytest.approx(-size if side in "SW" else size, abs=1e-12)


SETTINGS = "power neighbors radius kernel beta smoothing local model tension alpha angle range"
VALUES = [*"0123-.e=: ²", "nan", "inf", "1e400", "9" * 30, "all", "true", "auto", "power", "none"]


@fuzz
@given(
    st.sampled_from(list(methods.METHODS)) | st.text(max_size=8),
    st.lists(st.tuples(st.sampled_from(SETTINGS.split()), phrases(VALUES, 3)), max_size=2),
)
def test_method_texts(name, options):
    try:
        method = methods.parse(name + "".join(f":{key}={value}" for key, value in options))
    except InputError:
        return
    assert str(methods.parse(str(method))) == str(method)
