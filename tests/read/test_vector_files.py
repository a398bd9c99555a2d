"""Vector files that are cut short, oddly named or oddly encoded, as points and as shapes."""

import struct
import zipfile

import geopandas
import numpy as np
import pyarrow as pa
import pyogrio
import pytest
import shapely
from reader_tools import noted, write_layer, write_xlsx

import geotri
from geotri import InputError, read_points
from geotri.read.shapes import layer as shape_layer
from geotri.read.shapes import open as rules

MANY = [f"POINT Z ({i / 9} {i * i % 87} {i})" for i in range(200)]
CORNERS = shapely.points([(0, 0), (9, 0), (0, 9)])
RAIN = {"rain": [1.0, 2.0, 3.0]}


@pytest.mark.parametrize(
    "name, part",
    [
        ("a.gdb", "a.gdb/a00000009.gdbtable"),
        ("a.tab", "a.map"),
        ("a.tab", "a.dat"),
        ("a.mif", "a.mif"),
        ("a.mif", "a.mid"),
        ("a.geojsonl", "a.geojsonl"),
        ("a.fgb", "a.fgb"),
        ("a.jml", "a.jml"),
    ],
)
def test_a_cut_file_is_refused(tmp_path, name, part):
    options = {"kind": "Point Z", "crs": "EPSG:4326"}
    options |= {"driver": "OpenFileGDB"} if name == "a.gdb" else {}
    path = write_layer(tmp_path / name, MANY, {"v": np.arange(200.0)}, **options)
    assert len(read_points(path, field="v")) == 200
    whole = (tmp_path / part).read_bytes()
    (tmp_path / part).write_bytes(whole[: len(whole) * 6 // 10 + 7])
    with pytest.raises(InputError, match=r"cut short|damaged"):
        read_points(path, field="v")


def test_a_mif_file_cut_between_features_is_refused(tmp_path):
    path = write_layer(tmp_path / "a.mif", CORNERS, RAIN, kind="Point")
    path.write_text(path.read_text(encoding="utf-8").rpartition("Point")[0], encoding="utf-8")
    with pytest.raises(InputError, match="2 of its 3 features"):
        read_points(path)


def test_deleted_records_are_no_damage(tmp_path):
    path = write_layer(tmp_path / "a.shp", CORNERS, RAIN, kind="Point")
    table = bytearray(path.with_suffix(".dbf").read_bytes())
    table[struct.unpack_from("<H", table, 8)[0]] = ord("*")
    path.with_suffix(".dbf").write_bytes(table)
    assert read_points(path).z.tolist() == [2, 3]


def shapes_of(path, option, layers=()):
    role = getattr(shape_layer, option.upper())
    found = rules.open_layers(path, role, layers, None)
    return [rules.usable(each, role, None, None) for each in found]


@pytest.mark.parametrize("option", ["mask", "breaklines"])
def test_a_cut_shapefile_of_shapes_is_refused(tmp_path, option):
    boxes = [shapely.box(i, 0, i + 1, 1) for i in range(20)]
    path = write_layer(tmp_path / "a.shp", boxes, kind="Polygon")
    path.write_bytes(path.read_bytes()[:1500])
    with pytest.raises(InputError, match="cut short"):
        shapes_of(path, option)


def test_several_layers_and_sheets_all_count(tmp_path):
    for name, value in zip("ABC", (1, 2, 3), strict=True):
        write_layer(tmp_path / "a.gpkg", CORNERS[:1], {"v": [value]}, layer=name, kind="Point")
    book = write_xlsx(tmp_path / "a.xlsx", A=[list("xyv"), [0, 0, 1]], C=[list("xyv"), [1, 0, 3]])
    for path in (tmp_path / "a.gpkg", book):
        points = read_points(path, layer=["A", "C"])
        assert points.z.tolist() == [1, 3]
        assert "(C)" in points.origin(1)


def test_the_layers_of_a_mask(tmp_path):
    path = tmp_path / "a.gpkg"
    for size, name in enumerate("ABC", 1):
        write_layer(path, [shapely.box(0, 0, size, 1)], layer=name, kind="Polygon")
    with pytest.raises(InputError, match=r"several layers.*`mask_layer`"):
        shapes_of(path, "mask")
    with pytest.raises(InputError, match="`breakline_layer` one of: 'A', 'B', 'C'"):
        shapes_of(path, "breaklines", ["D"])
    chosen = shapes_of(path, "mask", ["a", "C"])
    assert [each.paths.xyz[:, 0].max() for each in chosen] == [1, 3]


def test_a_field_of_heights_overrules_a_z_of_zero(tmp_path):
    pond = shapely.force_3d(shapely.box(0, 0, 1, 1))
    path = write_layer(tmp_path / "a.gpkg", [pond], {"Elevation": [104.0]})
    (found,) = shapes_of(path, "flatten")
    assert set(found.paths.xyz[:, 2]) == {104}


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
def test_geoparquet_as_a_mask(tmp_path, encoding):
    ring = shapely.box(0, 0, 3, 3) - shapely.box(1, 1, 2, 2)
    frame = geopandas.GeoDataFrame(geometry=[ring], crs=32616)
    frame.to_parquet(tmp_path / "a.parquet", geometry_encoding=encoding)
    (mask,) = shapes_of(tmp_path / "a.parquet", "mask")
    rings = mask.to("EPSG:32616", None)
    assert rings.xyz[:, :2].tolist() == shapely.get_coordinates(ring).tolist()
    assert rings.is_hole.tolist() == [False, True]


@pytest.mark.parametrize(
    "name", ["!Projects/a.gpkg", "a;b.gpkg", "!a.gpkg", "x!y/a;b!.shp", "h\udcf6he.gpkg"]
)
def test_the_file_that_was_named_is_read_and_written(tmp_path, name):
    decoy = write_layer(tmp_path / "a.gpkg", CORNERS, {"rain": [7.0] * 3})
    source = write_layer(tmp_path / "in.gpkg", CORNERS, RAIN)
    path = tmp_path / name
    path.parent.mkdir(exist_ok=True)
    geotri.sample(source, write_layer(tmp_path / "at.gpkg", CORNERS), path)
    assert read_points(path).z.tolist() == [1, 2, 3]
    assert read_points(decoy).z.tolist() == [7] * 3


def test_gml_leaves_nothing_behind(tmp_path):
    path = write_layer(tmp_path / "a.gml", CORNERS, RAIN, kind="Point")
    path.with_suffix(".xsd").unlink()
    assert read_points(path).z.tolist() == [1, 2, 3]
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("zipped", [False, True])
def test_a_shapefile_without_a_code_page(tmp_path, zipped):
    def written(field, encoding):
        path = write_layer(tmp_path / "a.shp", CORNERS, {"placeholde": [1, 2, 3]}, kind="Point")
        path.with_suffix(".cpg").unlink()
        table = path.with_suffix(".dbf")
        name = field.encode(encoding).ljust(10, b"\0")
        table.write_bytes(table.read_bytes().replace(b"placeholde", name))
        with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
            for part in tmp_path.glob("a.*"):
                archive.write(part, part.name)
        return tmp_path / "b.zip" if zipped else path

    points = read_points(written("Straße", "cp1252"))
    assert points.fields == ("Straße",)
    assert noted(points, "`encoding`")
    assert read_points(written("Straße", "utf-8")).fields == ("Straße",)
    for field, encoding in (("высота", "cp1251"), ("降水量", "gbk"), ("標高", "shift_jis")):
        assert read_points(written(field, encoding), encoding=encoding).fields == (field,)


def test_arcs_become_lines(tmp_path):
    arc = struct.pack("<BII9d", 1, 1008, 3, -5, 0, 7, 0, 5, 7, 5, 0, 7)
    curve = struct.pack("<BII", 1, 1009, 1) + arc
    path = tmp_path / "a.gpkg"
    table = pa.table({"g": [curve]})
    pyogrio.write_arrow(table, path, geometry_name="g", geometry_type="Unknown", crs="EPSG:32616")
    points = read_points(path)
    assert len(points) > 20
    np.testing.assert_allclose(np.hypot(points.x, points.y), 5)
    assert set(points.z) == {7}
    assert len(shapes_of(path, "breaklines")[0].feature) == 1


def test_gpx_heights_and_nested_extensions(save):
    point = (
        '<trkpt lat="45" lon="{}"><ele>{}</ele><extensions><g:TrackPointExtension>'
        "<g:Depth>{}</g:Depth></g:TrackPointExtension></extensions></trkpt>"
    )
    body = "".join(point.format(*row) for row in [(1, 0, 5), (2, "undefined", 6), (3, 12.5, 7)])
    path = save(
        '<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1" xmlns:g="urn:g">'
        f"<trk><trkseg>{body}</trkseg></trk></gpx>",
        "a.gpx",
    )
    assert read_points(path).z.tolist() == [0, 12.5]
    assert read_points(path, field="Depth", where="Depth > 5").z.tolist() == [6, 7]


def test_a_condition_decides_between_points_and_contours(tmp_path):
    shapes = ["POINT Z (0 0 1)", "LINESTRING Z (0 1 2, 1 1 2)"]
    path = write_layer(tmp_path / "a.gpkg", shapes, {"kind": ["spot", "contour"]})
    assert read_points(path, where="kind = 'contour'").z.tolist() == [2, 2]
    assert read_points(path, where="fid = 1").z.tolist() == [1]
    assert read_points(path, where="ST_MinY(geom) < 1").z.tolist() == [1]


def test_sampling_at_lines_is_refused(tmp_path):
    source = write_layer(tmp_path / "in.gpkg", CORNERS, RAIN)
    lines = write_layer(tmp_path / "at.gpkg", ["LINESTRING (1 1, 2 2)"])
    with pytest.raises(InputError, match=r"holds no points\. For lines"):
        geotri.sample(source, lines, tmp_path / "o.csv")
