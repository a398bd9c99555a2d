"""Workbooks, vector files, Parquet and data frames."""

import datetime
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from reader_tools import ELEVATION, noted, triples, write_layer, write_xlsx

from geotri import InputError, read_points
from geotri.points.cleaning import NoPoints

XYZ = [[10.5, 40.0, 1.0], [11.0, 41.5, 2.5], [12.0, 40.5, 3.0]]
FLAT = shapely.points(np.array(XYZ)[:, :2])
RAIN = {"rain": [1.0, 2.5, 3.0], "name": ["a", "b", "c"]}


def test_workbook_with_years_and_numbers_as_text(tmp_path):
    rows = [[], [None, "Rain"], [None, "lon", "lat", 1990, 1991], [None, "10.5", 40, " 1,5", 2]]
    rows += [[None, 11, "41.5", None, "'4"], [None, "Total", 81.5, 1.5, 6]]
    path = write_xlsx(tmp_path / "rain.xlsx", Rain=rows)
    points = read_points(path, field=[1990, "1991"])
    np.testing.assert_array_equal(triples(points), [[10.5, 40, 1.5, 2], [11, 41.5, np.nan, 4]])
    assert (points.fields, points.rows.tolist()) == (("1990", "1991"), [4, 5])
    assert read_points(path, field="199?", where='"1991" > 3').x.tolist() == [11]


def test_sheets(tmp_path):
    table = [["x", "y", "z"], *XYZ]
    one = write_xlsx(tmp_path / "one.xlsx", About=[["Notes"]], Empty=[], Data=table)
    assert noted(read_points(one), "sheet 'Data'")
    two = write_xlsx(tmp_path / "two.xlsx", Wet=table, Dry=table[:2])
    with pytest.raises(InputError, match="`layer` one of: 'Wet', 'Dry'"):
        read_points(two)
    with pytest.raises(InputError, match="no sheet 'Damp'"):
        read_points(two, layer="Damp")
    assert len(read_points(two, layer="dry")) == len(read_points(two, layer=1)) == 1


def test_a_number_that_the_spreadsheet_made_a_date(tmp_path):
    rows = [["x", "y", "z"], *XYZ, [1, 2, datetime.date(2020, 5, 1)]]
    with pytest.raises(InputError, match="row 5: '2020-05-01"):
        read_points(write_xlsx(tmp_path / "a.xlsx", Data=rows))


def test_the_contents_outrank_the_suffix(tmp_path, save):
    assert triples(read_points(write_xlsx(tmp_path / "a.csv", Data=XYZ))) == XYZ
    assert len(read_points(save("x\ty\tz\n1\t2\t3\n", "a.xls"))) == 1


@pytest.mark.parametrize(
    "suffix", ["gpkg", "shp", "geojson", "fgb", "gml", "sqlite", "shp.zip", "gdb", "tab"]
)
def test_vector_formats_keep_values_and_crs(tmp_path, suffix):
    options = {"driver": {"shp.zip": "ESRI Shapefile", "gdb": "OpenFileGDB"}.get(suffix)}
    path = write_layer(tmp_path / f"a.{suffix}", FLAT, RAIN, kind="Point", **options)
    points = read_points(path)
    np.testing.assert_allclose(sorted(triples(points)), XYZ, atol=0.05 if suffix == "tab" else 1e-4)
    assert (points.crs, points.geographic) == ("EPSG:32616", False)
    assert read_points(path, where="name = 'b'").z.tolist() == [2.5]


@pytest.mark.parametrize(
    "shapes",
    [
        ["POINT Z (10.5 40 1)", "POINT Z (11 41.5 2.5)", "POINT Z (12 40.5 3)"],
        ["POINT Z (10.5 40 1)", None, "POINT Z (11 41.5 2.5)", "POINT Z (12 40.5 3)"],
        ["MULTIPOINT Z (10.5 40 1)", "MULTIPOINT Z (11 41.5 2.5)", "MULTIPOINT Z (12 40.5 3)"],
        ["MULTIPOINT Z (10.5 40 1, 11 41.5 2.5)", "POINT EMPTY", "POINT Z (12 40.5 3)"],
        ["MULTIPOINT Z (10.5 40 1, 11 41.5 2.5, 12 40.5 3)", "LINESTRING Z (0 0 0, 1 1 1)"],
    ],
)
def test_z_comes_before_any_column(tmp_path, shapes):
    path = write_layer(tmp_path / "a.gpkg", shapes, {"z": [9.0] * len(shapes)})
    assert triples(read_points(path)) == XYZ
    assert read_points(path, field="z").z.tolist() == [9] * 3


def test_features_are_named_by_their_id(tmp_path):
    shapes = ["MULTIPOINT (0 0, 1 0)", None, "POINT (0 1)", "LINESTRING (0 0, 1 1)", "POINT (1 1)"]
    points = read_points(write_layer(tmp_path / "a.gpkg", shapes, {"v": [10, 9, 10, 9, None]}))
    assert points.rows.tolist() == [1, 1, 3]
    assert points.notes == (
        "Skipped 1 feature with lines or polygons (feature 4).",
        "Skipped 1 feature with no position (feature 2).",
        "Skipped 1 feature with no value (feature 5).",
    )


def test_numbers_in_a_text_field(tmp_path):
    path = write_layer(tmp_path / "a.gpkg", FLAT, {"rain": ["1", "2,5", " 3 "]})
    assert triples(read_points(path)) == XYZ


def test_a_z_of_zero_throughout_is_suspect(tmp_path):
    path = write_layer(tmp_path / "a.gpkg", shapely.force_3d(FLAT), {"elev": [1.0, 2, 3]})
    with pytest.raises(InputError, match=r"every Z is 0.*'elev'"):
        read_points(path)


def test_layers(tmp_path):
    path = tmp_path / "a.gpkg"
    write_layer(path, [shapely.box(0, 0, 1, 1)], layer="basin", kind="Polygon")
    with pytest.raises(NoPoints, match="Polygon"):
        read_points(path)
    write_layer(path, FLAT, RAIN, layer="gauges", kind="Point")
    assert noted(read_points(path), "layer 'gauges'")
    write_layer(path, FLAT[:1], {"depth": [7]}, layer="wells", kind="Point")
    with pytest.raises(InputError, match="`layer` one of: 'gauges', 'wells'"):
        read_points(path)
    assert read_points(path, layer="wells").z.tolist() == [7]


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
@pytest.mark.parametrize("where", ["rian > 1", '"rian" > 1', "rain >"])
def test_a_wrong_condition_lists_the_columns(tmp_path, suffix, where):
    path = write_layer(tmp_path / f"a.{suffix}", FLAT, RAIN, kind="Point")
    with pytest.raises(InputError, match=r"`where[`=].*'rain', 'name'"):
        read_points(path, where=where)


def test_geojson_with_projected_coordinates(save):
    text = '{"type": "Feature", "geometry": {"type": "Point", "coordinates": [5e5, 4e6, 7]}}'
    path = save(text, "a.json")
    with pytest.raises(InputError, match="`src_crs`"):
        read_points(path)
    points = read_points(path, crs="EPSG:32616")
    assert (triples(points), points.crs) == ([[5e5, 4e6, 7]], "EPSG:32616")
    assert noted(points, "overrides")


def test_a_layer_without_a_crs_gets_none(tmp_path):
    with pytest.warns(UserWarning, match="crs"):
        path = write_layer(tmp_path / "a.gpkg", FLAT, RAIN, crs=None)
    assert read_points(path).crs is None


@pytest.mark.parametrize("suffix", ["shp", "dbf", "gml", "fgb", "gpkg"])
def test_a_file_that_is_cut_short(tmp_path, suffix):
    shapes = shapely.points(np.arange(100), np.arange(100))
    path = tmp_path / f"a.{suffix}".replace("dbf", "shp")
    write_layer(path, shapes, {"v": np.arange(100.0)}, kind="Point")
    part = path.with_suffix(f".{suffix}")
    part.write_bytes(part.read_bytes()[: part.stat().st_size * 3 // 4])
    with pytest.raises(InputError, match=r"cut short|damaged"):
        read_points(path)


def test_geojson_features_that_gdal_drops_are_refused(tmp_path):
    path = write_layer(tmp_path / "a.geojson", FLAT, RAIN)
    path.write_text(path.read_text(encoding="utf-8").replace('"Feature"', '"feature"', 1))
    with pytest.raises(InputError, match="only 2 of its 3 features"):
        read_points(path)


def test_a_claimed_process_reads_a_geopackage_without_pandas_or_pyproj(tmp_path):
    path = write_layer(tmp_path / "a.gpkg", FLAT, RAIN)
    code = (
        "import sys, geotri, geotri.read.startup; geotri.read.startup.claim_process();"
        f"assert len(geotri.read_points({str(path)!r})) == 3;"
        "assert not {'pandas', 'pyproj', 'pyarrow.compute'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
@pytest.mark.parametrize("crs", ["EPSG:28992", "EPSG:4326", None])
def test_geoparquet(tmp_path, encoding, crs):
    frame = gpd.GeoDataFrame(RAIN, geometry=shapely.points(XYZ), crs=crs)
    frame.to_parquet(tmp_path / "a.parquet", geometry_encoding=encoding)
    points = read_points(tmp_path / "a.parquet", field="z")
    assert (triples(points), points.crs) == (XYZ, crs)
    assert read_points(tmp_path / "a.parquet", field="z", where="name > 'a'").rows.tolist() == [
        2,
        3,
    ]


def test_parquet_table(tmp_path):
    frame = pd.DataFrame(XYZ, columns=["lon", "lat", "rain"], index=[9, 4, 7]).astype("float32")
    frame.to_parquet(tmp_path / "a.pq")
    points = read_points(tmp_path / "a.pq")
    assert (triples(points), points.crs) == (XYZ, "EPSG:4326")


def test_data_frame():
    frame = pd.DataFrame({"x": [1, 2, 3], "y": ["4", "5", "6"], 1990: pd.array([7, None, 9])})
    points = read_points(frame.set_index("x"))
    assert (triples(points), points.fields) == ([[1, 4, 7], [3, 6, 9]], ("1990",))
    assert points.origin(1) == "the data frame, row 2"
    assert len(read_points(frame, where="y > 5")) == 1


def test_geodataframe():
    frame = gpd.GeoDataFrame(RAIN, geometry=FLAT, crs=4269)
    points = read_points(frame)
    assert (triples(points), points.crs, points.geographic) == (XYZ, "EPSG:4269", True)


@pytest.mark.parametrize("thing", [None, 5, [np.zeros(3)], [], "absent.csv"])
def test_things_that_are_not_inputs(thing):
    with pytest.raises(InputError):
        read_points(thing)


def test_text_loads_no_heavy_library():
    code = (
        f"import sys, geotri; geotri.read_points({str(ELEVATION)!r}, crs='EPSG:32616');"
        "assert not {'pandas', 'pyproj', 'pyogrio', 'pyarrow.compute'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
