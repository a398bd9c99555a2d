"""Mangled WKB and GeoTIFF keys give a result or an InputError.

GEOTRI_FUZZ_CASES sets the number of cases, for a longer run.
"""

import os
import struct
from collections import Counter

import laspy
import numpy as np
import pyarrow as pa
import pytest
import shapely
from reader_tools import write_las

from geotri import InputError, read_points
from geotri.read.crs import units_of
from geotri.read.drivers.wkb import decode_wkb, has_curves
from geotri.read.proj import parse_crs
from geotri.read.table import Table

CASES = int(os.environ.get("GEOTRI_FUZZ_CASES", "60"))
SHAPES = shapely.from_wkt(
    [
        "POINT (1 2)",
        "POINT Z (1 2 3)",
        "POINT EMPTY",
        "MULTIPOINT (1 2)",
        "MULTIPOINT Z (1 2 3, 4 5 6)",
        "LINESTRING Z (0 0 1, 1 1 1)",
        "POLYGON Z ((0 0 1, 1 0 1, 1 1 1, 0 0 1))",
        "GEOMETRYCOLLECTION (POINT (1 2), LINESTRING (0 0, 1 1))",
    ]
)
KEYS = [1024, 2048, 2050, 2054, 2056, 2057, 3072, 3074, 3075, 3076, 3080, 3082, 4096, 4098, 4099]
CODES = [0, 1, 2, 8, 4269, 4326, 4978, 4979, 5103, 5703, 6358, 7415, 9001, 9003, 26916, 32767]


class Bare(Table):
    def batches(self, names, *, verbatim=False):
        return iter(())


def mangled(data, random):
    data = bytearray(data)
    for _ in range(random.integers(3)):
        place = random.integers(min(len(data), random.choice([14, 999])))
        data[place] = random.choice([0, 1, 2, 4, 7, 8, 128, 255, random.integers(256)])
    return bytes(data[: random.integers(len(data))] if random.random() < 0.1 else data)


def test_wkb():
    outcomes = Counter()
    for seed in range(30 * CASES):
        random = np.random.default_rng(seed)
        flavor, order = random.choice(["iso", "extended"]), int(random.random() < 0.8)
        shapes = random.choice(SHAPES, random.integers(1, 3))
        cells = [
            mangled(c, random) for c in shapely.to_wkb(shapes, byte_order=order, flavor=flavor)
        ]
        array = pa.array(cells + [None] * random.integers(2), pa.binary())
        has_curves(array)
        try:
            found = decode_wkb(array, np.arange(len(array)), Bare("wkb"))
        except InputError:
            outcomes["refused"] += 1
            continue
        outcomes["read"] += 1
        assert len(found.x) == len(found.y) == len(array if found.owners is None else found.owners)
        if found.owners is None:  # decoded by our own strides, so GEOS is a second opinion
            with np.errstate(invalid="ignore"):
                expected = shapely.get_coordinates(shapely.from_wkb(cells))
            xy = np.column_stack([found.x, found.y])
            assert (
                xy[~np.isnan(xy).any(1)].tolist() == expected[~np.isnan(expected).any(1)].tolist()
            )
    assert min(outcomes["read"], outcomes["refused"]) > CASES


@pytest.mark.filterwarnings("ignore::geotri.GeotriWarning")
def test_geotiff_keys(tmp_path):
    with_crs = 0
    for seed in range(CASES):
        random = np.random.default_rng(seed)
        entries = {3072: (0, 1, 26916)} if random.random() < 0.5 else {}
        for key in random.choice(KEYS, random.integers(6)):
            place = random.choice([0, 34736, 34737], p=[0.8, 0.1, 0.1])
            entries[key] = place, random.choice([1, 1, 1, 0, 60000]), random.choice(CODES)
        rows = [(1, 1, 0, len(entries)), *((key, *rest) for key, rest in entries.items())]
        directory = mangled(b"".join(struct.pack("<4H", *row) for row in rows), random)
        records = {34735: directory, 34736: random.bytes(24), 34737: random.bytes(9)}
        vlrs = [laspy.VLR("LASF_Projection", n, record_data=data) for n, data in records.items()]
        path = write_las(tmp_path / "a.las", [[1, 2, 3]], [2], point_format=1, vlrs=vlrs)
        try:
            points = read_points(path)
        except InputError:
            continue
        assert points.z.tolist() == [3]
        if points.crs:
            assert units_of(points.crs) and len(parse_crs(points.crs).axis_info) in (2, 3)
            with_crs += 1
    assert with_crs > CASES / 5
