"""Several inputs, chunks, positions and CRSs."""

import numpy as np
import pyproj
import pytest
import shapely
from reader_tools import ELEVATION, RAIN, noted, single, triples, write_las, write_layer

from geotri import InputError, read_points
from geotri.errors import OptionError
from geotri.log import Log
from geotri.points.cleaning import NoPoints
from geotri.read import crs
from geotri.read.columns.numbers import as_cells
from geotri.read.drivers import vector_file
from geotri.read.drivers.text import table as text_table
from geotri.read.formats import input_files
from geotri.read.positions import read_positions


def test_a_folder_means_its_point_files(tmp_path, save):
    b, a = save("x,y,elev\n4,5,6\n", "b.csv"), save("1 2 3\n", "a.xyz")
    for name in ("README.txt", "a.png", ".hidden.csv", "~$b.xlsx"):
        save("7 8 9\n", name)
    assert input_files([tmp_path, str(a)]) == [a, b]
    assert input_files(tmp_path / "b.c*") == [b]
    points = read_points(tmp_path)
    assert triples(points) == [[1, 2, 3], [4, 5, 6]]
    assert points.origin(1) == f"{b}, line 2"


def test_inputs_are_brought_to_the_first_crs(tmp_path, save):
    utm = write_layer(tmp_path / "a.gpkg", ["POINT (1 2)"], {"rain": [3]})
    points = read_points([utm, save("lon,lat,Rain\n-87,0,4\n")])
    np.testing.assert_allclose(triples(points), [[1, 2, 3], [500000, 0, 4]], atol=1e-6)
    assert (points.crs, points.geographic) == ("EPSG:32616", False)
    assert noted(points, "Converted from EPSG:4326")


def test_an_input_without_a_crs_among_others(tmp_path, save):
    inputs = [write_las(tmp_path / "a.las", [1, 2, 3], [9], crs=32616), save("7,5,4,6\n")]
    options = {"classes": 9, "columns": "PNEZ"}
    with pytest.raises(InputError, match=r"points\.csv has no CRS.*`src_crs`"):
        read_points(inputs, **options)
    assert triples(read_points(inputs, crs=32616, **options)) == [[1, 2, 3], [4, 5, 6]]


def test_heights_in_different_units_are_not_mixed(tmp_path):
    write_las(tmp_path / "a.las", [1, 2, 3], [2], crs="EPSG:26916+5703")
    write_las(tmp_path / "b.las", [1, 2, 3], [2], crs="EPSG:26916+6360")
    with pytest.raises(InputError, match="different units"):
        read_points(tmp_path)


@pytest.mark.parametrize("a, b", [("rain", "temp"), ("z (m)", "z (ft)"), ("z_m", "elev_ft")])
def test_different_quantities_are_not_mixed(save, a, b):
    inputs = [save(f"x,y,{a}\n1,2,3\n", "a.csv"), save(f"x,y,{b}\n1,2,3\n", "b.csv")]
    with pytest.raises(InputError, match=r"a\.csv.*b\.csv"):
        read_points(inputs)


def test_bands_are_matched_by_name(save):
    inputs = [save("x,y,r1,r2\n1,2,3,4\n", "a.csv"), save("x,y,r3,R1\n5,6,7,8\n", "b.csv")]
    points = read_points(inputs, field="r?")
    assert points.fields == ("r1", "r2", "r3")
    np.testing.assert_array_equal(points.z, [[3, 4, np.nan], [8, np.nan, 7]])


def test_inputs_that_are_all_empty(save):
    with pytest.raises(NoPoints, match="None of the 2 inputs"):
        read_points([save("", "a.csv"), save("x,y,z\n1,2,\n", "b.csv")])


@pytest.mark.parametrize("suffix", ["csv", "gpkg"])
def test_chunks_add_up_to_the_file(tmp_path, monkeypatch, suffix):
    whole, path = read_points(ELEVATION, missing=401), ELEVATION
    if suffix == "gpkg":
        table = np.loadtxt(ELEVATION, delimiter=",", skiprows=1)
        path = write_layer(tmp_path / "a.gpkg", shapely.points(table), kind="Point Z")
    monkeypatch.setattr(text_table, "BLOCK_BYTES", 20_000)
    monkeypatch.setattr(vector_file, "BATCH_ROWS", 1000)
    with Log() as log:
        chunks = list(single(path, missing=401).chunks())
    assert len(chunks) > 5
    assert max(map(len, chunks)) <= 3150
    assert [row for chunk in chunks for row in triples(chunk)] == triples(whole)
    assert log.notes[0] == whole.notes[0]


def test_positions_keep_every_row_and_column(save):
    at = read_positions(single(save("id;lon;lat;note;n\n007;1,5;2;=A1;3\n008;;;NA;\n009;3;4;;5\n")))
    np.testing.assert_array_equal([at.x, at.y], [[1.5, np.nan, 3], [2, np.nan, 4]])
    assert (at.crs, at.rows.tolist()) == ("EPSG:4326", [2, 3, 4])
    assert {name: as_cells(each) for name, each in at.columns.items()} == {
        "id": ["007", "008", "009"],
        "lon": [1.5, None, 3],
        "lat": [2, None, 4],
        "note": ["=A1", "NA", None],
        "n": [3, None, 5],
    }
    wet = read_positions(single(RAIN, where="annual > 0"))
    assert [len(each) for each in wet.columns.values()] == [247] * 18


def test_positions_from_geometries(tmp_path):
    shapes = ["MULTIPOINT (1 2, 3 4)", None, "LINESTRING (0 0, 1 1)", "POINT (5 6)"]
    at = read_positions(single(write_layer(tmp_path / "a.gpkg", shapes, {"n": list("abcd")})))
    np.testing.assert_array_equal(at.x, [1, 3, np.nan, np.nan, 5])
    assert {name: as_cells(each) for name, each in at.columns.items()} == {"n": list("aabcd")}
    bare = read_positions(single(write_layer(tmp_path / "b.gpkg", shapes[-1:])))
    assert (len(bare), bare.columns, bare.crs) == (1, {}, "EPSG:32616")


@pytest.mark.parametrize(
    "given",
    [28992, "28992", " epsg:28992", pyproj.CRS(28992), pyproj.CRS(28992).to_wkt("WKT1_GDAL")],
)
def test_crs_text_gives_a_code_where_one_is_exact(given):
    assert crs.crs_text(given) == "EPSG:28992"


def test_crs_text_keeps_a_custom_crs():
    custom = "+proj=utm +zone=16 +ellps=WGS84 +units=ft"
    assert pyproj.CRS(crs.crs_text(custom)) == pyproj.CRS(custom)


@pytest.mark.parametrize("given", ["utm", "EPSG:99999", "", "EPSG:4978", "EPSG:5703", "no.prj"])
def test_unusable_crs(given):
    with pytest.raises(OptionError):
        crs.crs_text(given)


def test_crs_comparisons():
    assert crs.same_crs("EPSG:4326", "OGC:CRS84")
    assert crs.same_crs("EPSG:7415", "EPSG:28992")
    assert not crs.same_crs("EPSG:4326", "EPSG:4269")
    assert not crs.same_crs("EPSG:4326", None)
    assert [crs.is_geographic(c) for c in ("EPSG:4269", "EPSG:2949", None)] == [True, False, False]


def test_transform_has_x_first_and_reports_failure():
    x, y = crs.transform([-87, np.nan], [0, 0], "EPSG:4326", "EPSG:32616")
    np.testing.assert_allclose([x, y], [[500000, np.nan], [0, np.nan]], atol=1e-6)
    with pytest.raises(InputError, match=r"\(1, 100\) cannot be converted"):
        crs.transform([1], [100], "EPSG:4326", "EPSG:32616")
    with pytest.raises(InputError, match="`src_crs`"):
        crs.reproject(read_points(ELEVATION), "EPSG:4326")


def test_grads_are_not_taken_for_degrees(read_text):
    points = read_text("x,y,z\n0,50,1\n", crs="EPSG:4807")  # grads from Paris
    assert points.crs == "EPSG:4326"
    np.testing.assert_allclose([points.x[0], points.y[0]], [2.337, 45], atol=0.002)
    with pytest.raises(OptionError, match="grads"):
        crs.reproject(points, "EPSG:4807")
