"""Files as agencies and survey programs write them, and files beyond the limits."""

import gzip
import json
import struct
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import pytest
import shapely
from reader_tools import noted, triples, write_xlsx

from geotri import GeotriWarning, InputError, read_points
from geotri.errors import OptionError
from geotri.read.drivers import parquet, sheet_extents
from geotri.read.drivers.text import table as text_table

CLEAN = [[10.5, 50.25, 3.5], [11.25, 50.5, 4.0], [10.75, 51.0, 12.5]]


def rows(form):
    return "".join(form.format(x=x, y=y, z=z, n=n) + "\n" for n, (x, y, z) in enumerate(CLEAN, 1))


STATIONS = """Site  Name             Lat    Lon    Start    Rain  AWS
-------------------------------------------------------
  101 OAK              50.25  10.50  Jan 1950  3.5  Y
  102 UPPER LONG FARM  50.50  11.25  Mar 1951  4.0  N
  103 FORD (OLD)       51.00  10.75  Sep 1952 12.5  N
"""
RAIN = {"field": "Rain"}
FILES = {
    "gslib": ("Wells\n3\nNorthing\nEasting\nHead\n" + rows("{y} {x} {z}"), {}),
    "gslib with remarks": (
        "Tops\n4 3 1 1\nX m   east\nY m   north\nThick m  sand\nPor %  mean\n"
        + rows("{x} {y} 7 {z}"),
        {"field": "Por"},
    ),
    "gslib by number": ("T\n4\na\nb\nc\nd\n" + rows("{y} {x} 7 {z}"), {"x": 2, "y": 1, "field": 4}),
    "gslib's third": ("T\n4\nXlocation\nYlocation\nAu\nAg\n" + rows("{x} {y} {z} 7"), {}),
    "gslib without known names": ("T\n3\na\nb\nc\n" + rows("{x} {y} {z}"), {}),
    "ruled header": (
        "Nr Hoehe geoBreite geoLaenge Ort\n-- ----- --------- --------- ---\n"
        + rows("0{n} {z} {y} {x} Dorf"),
        {"x": "geoLaenge", "y": "geoBreite", "field": "Hoehe"},
    ),
    "names beside their columns": (
        "Stations_id von_datum Stationshoehe geoBreite geoLaenge Stationsname Land\n"
        + rows("0000{n} 19370101 {z:16} {y:11.4f} {x:9.4f} Bad Ems          Pfalz"),
        {"x": "geoLaenge", "y": "geoBreite", "field": "Stationshoehe"},
    ),
    "table in bars": ("|x|y|z|\n|---|---|---|\n" + rows("|{x}|{y}|{z}|") + "+-------+\n", {}),
    "count below": (STATIONS + "\n3 stations\n", RAIN),
    "count right below": (STATIONS + "3 stations\n", RAIN),
    "dated footer": (STATIONS + "\n3 stations as of 2020\n", RAIN),
    "dated title": ("Gauges.   Produced: 01 Feb 2020\nAll districts\n" + STATIONS, RAIN),
    "geosoft": (
        "/ -----\n/ Export\n/\n/  X  Y  FID  MAG\n/=== === === ===\n/\n//Flight 2\nLine 10\n"
        + rows(" {x} {y} {n}.5 {z}").replace("\n", "\nTie 20\n 1 2 0.5 *\n", 1),
        {"field": "MAG"},
    ),
    "rare last cell": (
        rows("S{n}\t{x}\t{y}\t{z}\t0.6\t").replace("\t\n", "\tcheck\n", 1),
        {"columns": "PENZ"},
    ),
    "empty elevation": (
        "Easting,Northing,Elevation,Longitude,Latitude,Ellipsoidal height\n"
        + rows(",,,{x},{y},{z}"),
        {},
    ),
    "empty z": ("x,y,z,depth\n" + rows("{x},{y},,{z}"), {}),
    **{
        f"quoted {years}": (
            "n,x,y,z,note\n" + rows("{n},{x},{y},{z},").replace(",\n", f',"In\n{years}"\n', 1),
            {},
        )
        for years in ("2019, 2020, 2021, 2022, 2023", "2019,2020,2021")
    },
}


@pytest.mark.parametrize("name", FILES)
def test_it_reads_as_the_clean_file(read_text, name):
    text, options = FILES[name]
    assert triples(read_text(text, **options)) == CLEAN


def test_a_column_that_only_starts_empty_is_still_the_default(read_text):
    assert read_text("x,y,z,other\n" + "1,2,,7\n" * 1500 + "3,4,5,7\n").z.tolist() == [5]


def test_leica_gsi_is_named(read_text):
    line = "110001+00000001 81..10+00698000 82..10+00173000 83..10+00100000\n"
    with pytest.raises(InputError, match="Leica GSI"):
        read_text(line * 3)


@pytest.mark.parametrize("place", [0, 10, 30])
def test_rows_that_start_with_a_hash(read_text, place):
    def text(name):
        lines = [f"Well,{n},{n % 5},1" for n in range(30)]
        lines.insert(place, f"{name},4,2,3")
        return "\n".join(["name,x,y,z", *lines])

    for name in ("#3 Pump", '"#Pump"'):
        assert read_text(text(name)).z[place] == 3
    with pytest.warns(GeotriWarning, match=rf"as comments \(line {place + 2}\)"):
        assert len(read_text(text("#Well"))) == 30


@pytest.mark.parametrize(
    ("encoding", "header", "is_detected"),
    [
        ("gbk", "经度,纬度,降水量", True),
        ("shift_jis", "経度,緯度,標高", True),
        ("cp1251", "Долгота,Широта,Осадки", True),
        ("koi8-r", "долгота;широта;осадки", True),
        ("cp949", "경도,위도,강수량", True),
        ("cp1251", "x,y,Количество осадков", True),
        ("cp1252", "x,y,Größe", True),
        ("shift_jis", "x|y|ポンプ", True),
        ("cp1250", "x,y,Wysokość", False),
    ],
)
def test_code_pages(read_text, encoding, header, is_detected):
    separator = next(mark for mark in ",;|" if mark in header)
    name = header.split(separator)[-1]
    data = f"{header}\n{rows('{x},{y},{z}').replace(',', separator)}".encode(encoding)
    for options in [{"encoding": encoding}, *[{}] * is_detected]:
        points = read_text(data, **options)
        assert (points.fields, triples(points)) == ((name,), CLEAN)


def test_messages_name_the_encoding(read_text):
    data = ("x,y,Größe\n" + rows("{x},{y},{z}")).encode("cp1252")
    with pytest.raises(InputError, match="read as cp1252; if it is garbled, give `encoding`"):
        read_text(data, field="rain")
    with pytest.raises(InputError, match=r"cannot be read as utf-8\. Check `encoding`"):
        read_text(data, encoding="UTF8")
    for name in ("klingon", "base64"):
        with pytest.raises(OptionError, match="is not known"):
            read_text(data, encoding=name)


@pytest.mark.parametrize(("form", "crs"), [("srid:32616", "EPSG:32616"), ("srid:0", None)])
def test_parquet_crs_by_number(tmp_path, form, crs):
    table = pa.table({"geometry": shapely.to_wkb(shapely.points(CLEAN)).tolist()})
    geo = {"primary_column": "geometry", "columns": {"geometry": {"crs": form}}}
    pq.write_table(table.replace_schema_metadata({"geo": json.dumps(geo)}), tmp_path / "a.parquet")
    assert read_points(tmp_path / "a.parquet").crs == crs


def test_parquet_crs_in_the_metadata():
    text = pyproj.CRS(28992).to_json()
    assert parquet._crs_text("projjson:rd", {b"rd": text.encode()}) == text


@pytest.mark.parametrize("cell", ["XFD5000", "Z1048576"])
def test_a_stray_cell_in_a_workbook(tmp_path, cell):
    path = write_xlsx(tmp_path / "a.xlsx", data=[list("xyz"), *CLEAN], notes=[["Read me"]])
    book = openpyxl.load_workbook(path)
    book["notes"][cell] = "oops"
    book["data"]["XFD4000"].number_format = "0.0"
    book.save(path)
    points = read_points(path)
    assert triples(points) == CLEAN and noted(points, "'data'")
    book["data"][cell] = "oops"
    book.save(path)
    with pytest.raises(InputError, match=f"sheet 'data' reaches to {cell}, but"):
        read_points(path)


def test_a_stray_cell_in_ods_and_xlsb(tmp_path):
    cell = '<table:table-cell office:value-type="float" office:value="1"/>'
    content = (
        f'<table:table table:name="sheet1"><table:table-row>{cell}</table:table-row>'
        '<table:table-row table:number-rows-repeated="4998"/><table:table-row>'
        f'<table:table-cell table:number-columns-repeated="16383"/>{cell}</table:table-row>'
    )
    records = b"\x94\x01\x10" + struct.pack("<4I", 0, 4999, 0, 16383)
    records += (
        b"\x00\x04" + struct.pack("<I", 4999) + b"\x05\x10" + struct.pack("<IId", 16383, 0, 1)
    )
    for name, member, data in [
        ("a.ods", "content.xml", content),
        ("a.xlsb", "xl/worksheets/sheet1.bin", records),
    ]:
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr(member, data)
        with pytest.raises(InputError, match="'sheet1' reaches to XFD5000"):
            read_points(tmp_path / name)


@pytest.mark.parametrize(("limit", "message"), [("MOST_CELLS", "cells"), ("MOST_BYTES", "unpacks")])
def test_limits_of_a_workbook(tmp_path, monkeypatch, limit, message):
    monkeypatch.setattr(sheet_extents, limit, 10)
    with pytest.raises(InputError, match=f"{message}.*the limit"):
        read_points(write_xlsx(tmp_path / "a.xlsx", data=[list("xyz"), *CLEAN]))


def test_several_sheets(tmp_path):
    path = write_xlsx(tmp_path / "a.xlsx", a=[list("xyz"), CLEAN[0]], b=[list("xyz"), *CLEAN[1:]])
    assert triples(read_points(path, layer=["a", "b"])) == CLEAN


def test_limits_of_text(save, read_text, monkeypatch):
    with pytest.raises(InputError, match="100,000 columns, but the limit is 20,000"):
        read_text(("1," * 99_999 + "1\n") * 3)
    with pytest.raises(InputError, match="no line breaks in 16 MB"):
        read_text("1" * 18_000_000)
    start = b"x,y,z\n1,2,3\n"
    with pytest.raises(InputError, match="2,000,000 of its lines hold no data"):
        read_points(save(gzip.compress(start + b"\n" * 5_000_000), "a.csv.gz"))
    monkeypatch.setattr(text_table, "MOST_IDLE_LINES", 10**9)
    with pytest.raises(InputError, match="over 500 times its size"):
        read_points(save(gzip.compress(start) + gzip.compress(b"\n" * 10**7) * 9, "a.csv.gz"))
