"""Geometry collections, and the arcs that may lie in them."""

import json
import struct

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely

import geotri

ARC = struct.pack("<BII6d", 1, 8, 3, 0, 0, 1, 1, 2, 0)
CORNERS = "x,y,z\n0,0,1\n3,0,2\n0,3,3\n3,3,1\n"


def nested(wkb, depth):
    return struct.pack("<BII", 1, 7, 1) * depth + wkb


def write_parquet(path, wkb):
    geo = {"primary_column": "geometry", "columns": {"geometry": {"encoding": "WKB", "crs": None}}}
    table = pa.table({"geometry": [wkb], "z": [5.0]})
    pq.write_table(table.replace_schema_metadata({"geo": json.dumps(geo)}), path)
    return path


@pytest.mark.parametrize("depth", range(3))
def test_lines_in_a_collection_stay_apart(tmp_path, depth):
    lines = shapely.from_wkt("MULTILINESTRING ((0 0, 1 0), (0 1, 1 1))")
    points = geotri.read_points(write_parquet(tmp_path / "a.parquet", nested(lines.wkb, depth)))
    a, b, c, d = points.contours
    assert a == b != c == d


@pytest.mark.parametrize("depth", range(3))
def test_arcs_that_cannot_be_read_are_refused(tmp_path, read_text, depth):
    wkt = "GEOMETRYCOLLECTION (" * depth + "CIRCULARSTRING (0 0, 1 1, 2 0)" + ")" * depth
    with pytest.raises(geotri.InputError, match=r"has arcs|not a WKT geometry"):
        read_text(f'WKT,z\n"POINT (0 0)",1\n"{wkt}",2\n')
    path = write_parquet(tmp_path / "a.parquet", nested(ARC, depth))
    with pytest.raises(geotri.InputError, match="cannot be read"):
        geotri.read_points(path)
    (tmp_path / "p.csv").write_text(CORNERS)
    for option in ("mask", "breaklines"):
        with pytest.raises(geotri.InputError, match="cannot be read"):
            geotri.rasterize(tmp_path / "p.csv", tmp_path / "a.tif", **{option: path})
