"""LAS and LAZ."""

import struct
import sys

import laspy
import numpy as np
import pyproj
import pytest
import rasterio
from reader_tools import noted, single, write_las

from geotri import GeotriError, GeotriWarning, InputError, rasterize, read_points
from geotri.points.cleaning import NoPoints
from geotri.read.drivers import lidar


def tile(path, classes, **options):
    """Each point's height is its class."""
    return write_las(path, [[i, 2 * i, c] for i, c in enumerate(classes)], classes, **options)


@pytest.mark.parametrize("suffix, point_format", [("las", 1), ("laz", 3), ("las", 6), ("laz", 7)])
def test_ground_without_noise_or_withheld_points(tmp_path, suffix, point_format):
    path = tile(
        tmp_path / f"a.{suffix}",
        [5, 2, 7, 18, 2, 9, 2],
        withheld=[0, 0, 0, 0, 1, 0, 0],
        crs="EPSG:2949",
        point_format=point_format,
    )
    points = read_points(path)
    assert (points.x.tolist(), points.rows.tolist(), points.crs) == ([1, 6], [2, 7], "EPSG:2949")
    for text in ("2 points of class 2", "1 point of class 7", "class 18", "1 withheld point"):
        assert noted(points, text)
    assert read_points(path, classes="2,9").z.tolist() == [2, 9, 2]
    assert read_points(path, classes=[9]).z.tolist() == [9]
    assert read_points(path, classes="all").z.tolist() == [5, 2, 9, 2]


def test_other_dimensions_as_fields_and_in_conditions(tmp_path):
    path = tile(tmp_path / "a.las", [2, 2, 2])
    assert read_points(path, field="intensity", where="x > 0").z.tolist() == [11, 12]


def test_a_file_without_classes_has_no_class_2(tmp_path):
    path = tile(tmp_path / "a.las", [1, 0, 7])
    with pytest.raises(NoPoints, match=r"no ground.*1 point of class 1.*`classes`"):
        read_points(path, classes=2)


def test_a_classified_file_without_ground_gives_nothing(tmp_path):
    with pytest.raises(NoPoints, match="no ground"):
        read_points(tile(tmp_path / "a.las", [1, 5, 6]))
    with pytest.raises(NoPoints, match="empty"):
        read_points(tile(tmp_path / "b.laz", []))


def test_ground_in_a_late_chunk_decides_for_all(tmp_path, monkeypatch):
    monkeypatch.setattr(lidar, "CHUNK_POINTS", 3)
    (chunk,) = single(tile(tmp_path / "a.laz", [1] * 10 + [2])).chunks()
    assert chunk.rows.tolist() == [11]


def test_a_tile_without_ground_does_not_give_its_trees(tmp_path):
    tile(tmp_path / "a.las", [1, 5])
    tile(tmp_path / "b.las", [1, 2])
    points = read_points(tmp_path)
    assert points.z.tolist() == [2]
    assert noted(points, "a.las gives no points")


def test_compound_crs(tmp_path):
    assert read_points(tile(tmp_path / "a.laz", [2], crs="EPSG:7415")).crs == "EPSG:7415"


def test_a_custom_projection_in_geotiff_keys(tmp_path):
    """Transverse Mercator on NAD83, in US feet: it must not pass for NAD83's degrees."""
    codes = {1024: 1, 2048: 4269, 3072: 32767, 3074: 32767, 3075: 1, 3076: 9003}
    numbers = {3080: -86.25, 3081: 30.0, 3082: 1000.0, 3083: 0.0, 3092: 0.9999}
    keys = [(1, 1, 0, len(codes) + len(numbers)), *((k, 0, 1, v) for k, v in codes.items())]
    keys += [(key, 34736, 1, place) for place, key in enumerate(numbers)]
    vlrs = [
        laspy.VLR("LASF_Projection", 34735, "", b"".join(struct.pack("<4H", *k) for k in keys)),
        laspy.VLR("LASF_Projection", 34736, "", struct.pack("<5d", *numbers.values())),
    ]
    crs = pyproj.CRS(read_points(tile(tmp_path / "a.las", [2], point_format=1, vlrs=vlrs)).crs)
    assert crs.axis_info[0].unit_name == "US survey foot"
    origin = pyproj.Transformer.from_crs(crs, 4269, always_xy=True).transform(1000, 0)
    assert origin == pytest.approx((-86.25, 30))


def test_an_unreadable_crs_is_reported(tmp_path):
    path = tile(tmp_path / "a.las", [2], vlrs=[laspy.VLR("LASF_Projection", 2112, "", b"PROJ[")])
    with pytest.warns(GeotriWarning, match="`src_crs`"):
        assert read_points(path).crs is None
    assert read_points(path, crs=2949).crs == "EPSG:2949"


@pytest.mark.parametrize("suffix", ["las", "laz"])
def test_a_file_that_is_cut_short(tmp_path, suffix):
    path = tile(tmp_path / f"a.{suffix}", [2] * 100)
    path.write_bytes(path.read_bytes()[:-60])
    with pytest.raises(InputError, match="cut short"):
        read_points(path)


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    path = tile(tmp_path / "a.las", [2])
    monkeypatch.setitem(sys.modules, "laspy", None)
    with pytest.raises(GeotriError, match=r"\[lidar\]"):
        read_points(path)


def keys(**values):
    entries = [(1, 1, 0, len(values)), *((int(k[1:]), 0, 1, v) for k, v in values.items())]
    data = b"".join(struct.pack("<4H", *each) for each in entries)
    return laspy.VLR("LASF_Projection", 34735, record_data=data)


def wkt(code):
    return laspy.VLR("LASF_Projection", 2112, record_data=pyproj.CRS(code).to_wkt().encode())


def patch(path, place, layout, *values):
    data = bytearray(path.read_bytes())
    struct.pack_into(layout, data, place, *values)
    path.write_bytes(data)


@pytest.mark.parametrize(
    "vertical",
    [
        {"k4096": 6360},
        {"k4096": 6360, "k4099": 9003},
        {"k4096": 5703, "k4099": 9003},
        {"k4096": 5103, "k4099": 9003},
        {"k4096": 32767, "k4099": 9003},
        {"k4099": 9003},
    ],
)
def test_heights_in_feet_by_their_keys(tmp_path, vertical):
    def keyed(name, **more):
        vlrs = [keys(k1024=1, k3072=26916, **more)]
        xyz = [[5e5 + x, 4e6 + y, x / 10 * 3937 / 1200] for x in (0, 90) for y in (0, 90)]
        return write_las(tmp_path / name, xyz, [2] * 4, point_format=1, vlrs=vlrs)

    feet = keyed("feet.las", **vertical)
    report = rasterize(feet, tmp_path / "o.tif", product="slope", res=10)
    assert report.bands[0].maximum == pytest.approx(5.7106, abs=1e-3)
    rasterize(feet, tmp_path / "z.tif", res=10)
    with rasterio.open(tmp_path / "z.tif") as file:
        assert pyproj.CRS(file.crs).to_2d().to_epsg() == 26916
    for metres in (keyed("a.las", k4096=5703, k4099=9001), keyed("b.las")):
        with pytest.raises(InputError, match="different units"):
            read_points([feet, metres])


@pytest.mark.parametrize("bit, expected", [(0, "EPSG:26916"), (16, "EPSG:26917")])
def test_the_header_chooses_between_keys_and_wkt(tmp_path, bit, expected):
    path = tile(tmp_path / "a.las", [2], vlrs=[keys(k3072=26916), wkt(26917)])
    patch(path, 6, "<H", bit)
    assert read_points(path).crs == expected


def test_model_key_points_are_ground_in_the_formats_that_define_them(tmp_path):
    old = tile(tmp_path / "a.las", [2, 8, 5], point_format=1)
    new = tile(tmp_path / "b.las", [2, 8, 5])
    assert read_points(old).z.tolist() == [2, 8]
    assert read_points(old, classes=2).z.tolist() == read_points(new).z.tolist() == [2]
    assert read_points([old, new]).z.tolist() == [2, 8, 2]


def test_scan_angles_are_degrees_and_no_data_is_a_gap(tmp_path):
    data = laspy.read(tile(tmp_path / "a.las", [2, 2]))
    depth = laspy.ExtraBytesParams("depth", "u2", scales=[0.01], offsets=[0], no_data=[65535])
    data.add_extra_dim(depth)
    data.depth, data.scan_angle = np.array([1.5, 655.35]), np.array([2500, -500])
    data.write(tmp_path / "b.las")
    assert read_points(tmp_path / "b.las", field="scan_angle").z.tolist() == [15, -3]
    assert read_points(tmp_path / "b.las", field="depth").z.tolist() == [1.5]


@pytest.mark.parametrize("suffix", ["las", "laz"])
def test_only_the_legacy_count(tmp_path, suffix):
    path = tile(tmp_path / f"a.{suffix}", [2, 2, 2])
    patch(path, 107, "<I", 3)
    patch(path, 247, "<Q", 0)
    assert len(read_points(path)) == 3


@pytest.mark.parametrize("suffix", ["las", "laz"])
@pytest.mark.parametrize("point_format, place", [(1, 107), (6, 247)])
@pytest.mark.parametrize("held, counted", [(100, 50), (100, 0), (50_100, 50_000)])
def test_a_header_that_counts_too_few(tmp_path, suffix, point_format, place, held, counted):
    xyz = np.random.default_rng(0).uniform(1, 99, (held, 3))
    path = write_las(tmp_path / f"a.{suffix}", xyz, [2] * held, point_format=point_format)
    assert len(read_points(path)) == held
    patch(path, place, "<I", counted)
    with pytest.raises(InputError, match="holds more"):
        read_points(path)
