"""Lidar that is read in several chunks."""

import laspy
import numpy as np
import pytest

import geotri


@pytest.mark.parametrize("suffix", [".las", ".laz"])
def test_lidar_in_several_chunks_with_and_without_other_dimensions(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr("geotri.read.drivers.lidar.CHUNK_POINTS", 300)
    rng, path = np.random.default_rng(0), tmp_path / f"cloud{suffix}"
    cloud = laspy.create(point_format=7, file_version="1.4")
    cloud.x, cloud.y, cloud.z = rng.uniform(0, 500, (3, 1000))
    cloud.classification, cloud.withheld = rng.choice([2, 5], 1000), rng.random(1000) < 0.1
    cloud.intensity, cloud.red = rng.integers(100, 900, (2, 1000))
    cloud.write(path)
    used = (cloud.classification == 2) & (np.asarray(cloud.withheld) == 0)
    for field in (None, "intensity", "red"):
        points = geotri.read_points(path, field=field)
        for ours, name in ((points.x, "x"), (points.y, "y"), (points.z, field or "z")):
            np.testing.assert_array_equal(ours, np.asarray(cloud[name])[used])
