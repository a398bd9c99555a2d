"""One source of any inputs, which gives the same points and messages however it is read."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from reader_tools import triples

from geotri import InputError
from geotri.log import Log
from geotri.options.reading import ReadOptions
from geotri.options.series import ArchiveOptions
from geotri.points.points import joined
from geotri.points.source import each_part
from geotri.read.drivers.text import table as text_table
from geotri.read.inputs import Input
from geotri.read.open import open_points

ROWS = "".join(f"{9 + n / 1000},{50 + n % 17 / 100},{n % 31},\n" for n in range(300))


def by_parts(source):
    copies = pickle.loads(pickle.dumps(source.parts()))
    return joined(list(each_part(copies, lambda part: part.chunks())))


def after_a_look(source):
    assert source.schema.fields == ("rain",)
    return source.points()


@pytest.mark.parametrize("read", [lambda s: joined(list(s.chunks())), by_parts, after_a_look])
def test_every_way_to_read_gives_the_same(save, monkeypatch, read):
    monkeypatch.setattr(text_table, "BLOCK_BYTES", 500)
    save("EPSG:32632", "c.prj")
    inputs = [
        save("lon,lat,rain\n", "a.csv"),
        save(f"lon,lat,rain,remark\n{ROWS}9,50,,\n", "b.csv"),
        save("x,y,Rain\n500000,5540000,3\n", "c.csv"),
        pd.DataFrame({"lon": [9.5], "lat": [50.5], "rain": [4]}),
    ]
    with Log() as expected:
        whole = open_points(inputs, ReadOptions()).points()
    with Log() as log:
        points = read(open_points(inputs, ReadOptions()))
    assert triples(points) == triples(whole)
    assert (points.fields, points.crs, len(points)) == (("rain",), "EPSG:4326", 302)
    assert points.x[300] == pytest.approx(9)
    assert points.origin(300).endswith("c.csv, line 2")
    assert set(log.messages) == set(expected.messages)
    for text in ("a.csv gives no points", "b.csv: Skipped 1 line", "c.csv: Converted from"):
        assert sum(text in note for note in log.notes) == 1


@pytest.mark.parametrize("options", [ReadOptions(), ArchiveOptions(time="date", field="rain")])
def test_the_schema_costs_no_second_reading(save, monkeypatch, options):
    opened, plain = [], Input.open
    monkeypatch.setattr(Input, "open", lambda each: opened.append(each.name) or plain(each))
    files = [save(f"lon,lat,date,rain\n{n},2,2020-01-01,3\n", f"{n}.csv") for n in (1, 2)]
    source = open_points(files, options)
    assert opened == []
    with Log() as look:
        assert source.schema.geographic
    with Log() as log:
        assert len(source.points()) == 2
    assert opened == list(map(str, files))
    assert look.notes == []
    assert f"{files[0]} and 1 more: Took 'lon' and 'lat' as WGS 84 (EPSG:4326)." in log.notes


def test_a_fingerprint_follows_the_file_its_sidecar_the_options_and_the_first_input(save):
    def fingerprint(**options):
        return open_points([first, path], ReadOptions(**options)).parts()[1].fingerprint

    first, path = save("x,y,z\n1,2,3\n", "a.csv"), save("x,y,z\n4,5,6\n", "b.csv")
    found = [fingerprint(), fingerprint(missing=0)]
    assert fingerprint() == found[0]
    for text, name in (
        ("x,y,z\n4,5,60\n", "b.csv"),
        ("EPSG:32632", "b.prj"),
        ("EPSG:32633", "a.prj"),
    ):
        save(text, name)
        found.append(fingerprint())
    assert len(set(found)) == 5


def test_archives_are_matched_as_plain_points_are(save):
    first = save("x,y,date,rain (mm)\n1,2,2020-01,3\n", "a.csv")
    other = save("x,y,date,Rain\n1,2,2020-02,4\n", "b.csv")
    options = ArchiveOptions(time="date", field="rain")
    points = open_points([first, save("", "empty.csv"), other], options).points()
    np.testing.assert_array_equal(points.z, [[3, 4]])
    with pytest.raises(InputError, match="Bring both to one unit"):
        open_points([first, save("x,y,date,rain (in)\n1,2,2020-02,4\n", "c.csv")], options).points()


def test_an_adapter_needs_numpy_alone():
    script = Path(__file__).with_name("adapter_script.py")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=False)
    assert (done.stderr, done.stdout) == ("", "read all\n")


@pytest.mark.parametrize("joined_by_id", [False, True])
def test_stations_outside_the_area_of_their_crs(save, joined_by_id):
    path = save("id,x,y,date,rain\na,4000000,500000,2020-01,3\n")
    join = {"stations": path, "id": "id"} if joined_by_id else {}
    options = ArchiveOptions(time="date", field="rain", src_crs="EPSG:32616", **join)
    with pytest.raises(InputError, match="Swapped, they would fit"):
        open_points(path, options).points()
