"""Files of awkward sets of points."""

import laspy
import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pyproj
import rasterio
from layouts import EAST, NORTH, UTM, heights


def write_table(path, **columns):
    pyarrow.parquet.write_table(pa.table(columns), path)
    return path


def write_scene(path, x, y, z=None):
    return write_table(path, x=EAST + x, y=NORTH + y, z=heights(x, y) if z is None else z)


def write_lidar(path, x, y, classes=2):
    header = laspy.LasHeader(point_format=6, version="1.4")
    header.offsets, header.scales = [EAST, NORTH, 0], [0.001] * 3
    header.add_crs(pyproj.CRS(UTM))
    lidar = laspy.LasData(header)
    lidar.x, lidar.y, lidar.z = EAST + x, NORTH + y, heights(x, y)
    lidar.classification = np.broadcast_to(classes, len(x)).astype(np.uint8)
    lidar.write(path)
    return path


def assert_same_rasters(path, other):
    with rasterio.open(path) as one, rasterio.open(other) as two:
        assert repr(one.profile) == repr(two.profile)
        assert (one.tags(), one.descriptions) == (two.tags(), two.descriptions)
        assert one.read_masks().any()
        np.testing.assert_array_equal(one.read(), two.read())
