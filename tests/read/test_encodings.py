"""Encodings are detected, and the option `encoding` reaches every file of a job."""

import ezdxf
import pandas as pd
import pytest
import shapely
from reader_tools import write_layer

import geotri

POINTS = pd.DataFrame({"x": [0, 10, 0, 10], "y": [0, 0, 10, 10], "z": [0.0, 0, 0, 0]})


def shapefile(path, shape, columns, *, states_utf8):
    write_layer(path, [shape], columns, encoding="utf-8" if states_utf8 else "cp1251")
    if not states_utf8:
        path.with_suffix(".cpg").unlink()
    return path


@pytest.fixture
def table(tmp_path):
    POINTS.to_csv(tmp_path / "points.csv", index=False)
    return tmp_path / "points.csv"


@pytest.mark.parametrize("states_utf8", [False, True])
def test_the_names_of_zones(tmp_path, table, states_utf8):
    zones = tmp_path / "zones.shp"
    shapefile(zones, shapely.box(1, 1, 5, 5), {"река": ["Ока"]}, states_utf8=states_utf8)
    geotri.zonal(table, zones, tmp_path / "o.csv", zone_field="река", encoding="cp1251")
    assert pd.read_csv(tmp_path / "o.csv")["река"].tolist() == ["Ока"]


def test_the_heights_of_breaklines_beside_points_that_need_no_encoding(tmp_path):
    line = shapely.LineString([(2, 5), (8, 5)])
    lines = shapefile(tmp_path / "a.shp", line, {"высота": [0.5]}, states_utf8=False)
    options = {"breaklines": lines, "breakline_field": "высота", "encoding": "cp1251"}
    geotri.sample(POINTS, pd.DataFrame({"x": [5], "y": [5]}), tmp_path / "o.csv", **options)
    assert pd.read_csv(tmp_path / "o.csv")["z"].tolist() == pytest.approx([0.5])


@pytest.mark.parametrize("version", ["R2000", "R2018"])
def test_the_layer_of_a_mask(tmp_path, table, version):
    drawing = ezdxf.new(version)
    corners = [(0, 0), (4, 0), (4, 4), (0, 4)]
    drawing.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": "граница"})
    drawing.saveas(tmp_path / "a.dxf", encoding="cp1251" if version == "R2000" else None)
    options = {"mask": tmp_path / "a.dxf", "mask_layer": "граница", "encoding": "cp1251"}
    report = geotri.rasterize(table, tmp_path / "o.tif", res=1, src_crs=32616, **options)
    assert report.bands[0].filled == 16


def test_the_places_to_sample(tmp_path):
    (tmp_path / "at.csv").write_text("x,y,name\n5,5,Łódź\n", "iso8859-2")
    geotri.sample(POINTS, tmp_path / "at.csv", tmp_path / "o.csv", encoding="iso8859-2")
    assert pd.read_csv(tmp_path / "o.csv")["name"].tolist() == ["Łódź"]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])  # as Excel saves text
@pytest.mark.parametrize(
    "field", ["Höhe", "précipitation", "Año", "Cañon", "Québec", "Temp °C", "Fläche m²"]
)
def test_a_few_accents_above_many_numbers(tmp_path, encoding, field):
    rows = "".join(f"{k}\t{k * k % 97}\t{k % 7}\r\n" for k in range(500))
    (tmp_path / "a.txt").write_bytes(f"x\ty\t{field}\r\n{rows}".encode(encoding))
    assert geotri.read_points(tmp_path / "a.txt").fields == (field,)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_the_first_accent_comes_late(tmp_path, monkeypatch, encoding):
    monkeypatch.setattr("geotri.read.drivers.text.table.BLOCK_BYTES", 1 << 16)
    rows = "".join(f"{k},{k % 97},1,Bern\n" for k in range(30_000))
    (tmp_path / "a.csv").write_text(f"x,y,z,name\n{rows}0,5,7,Zürich\n", encoding)
    assert geotri.read_points(tmp_path / "a.csv", where="name = 'Zürich'").z.tolist() == [7]


def test_a_byte_order_mark_overrules_the_option(tmp_path):
    POINTS.rename(columns={"z": "Höhe"}).to_csv(tmp_path / "a.csv", index=False, encoding="utf-16")
    assert geotri.read_points(tmp_path / "a.csv", encoding="cp1251").fields == ("Höhe",)


def test_the_option_overrules_a_wrong_cpg_file(tmp_path):
    path = shapefile(tmp_path / "a.shp", shapely.Point(1, 2), {"высота": [3]}, states_utf8=False)
    path.with_suffix(".cpg").write_text("UTF-8")
    assert geotri.read_points(path, encoding="cp1251").fields == ("высота",)


def test_a_letter_that_is_split_between_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr("geotri.read.drivers.text.table._HEAD_BYTES", len("x,y,Grö".encode()) + 1)
    (tmp_path / "a.csv").write_text("x,y,Größe\n1,2,3\n4,5,6\n", "utf-8")
    assert geotri.read_points(tmp_path / "a.csv").fields == ("Größe",)


def test_text_in_a_second_encoding_is_refused(tmp_path):
    rows = "".join(f"{k},{k % 97},1,Zürich\n" for k in range(2000))
    (tmp_path / "a.csv").write_bytes(f"x,y,z,name\n{rows}".encode() + b"0,5,7,K\xf6ln\n")
    with pytest.raises(geotri.InputError, match=r"cannot be read as utf-8\. Check `encoding`"):
        geotri.read_points(tmp_path / "a.csv")
