"""The shortcuts of a process that geotri has to itself lose nothing."""

import os
import subprocess
import sys

import laspy
import numpy as np
import pytest

import geotri


def run(code, *arguments):
    environment = {**os.environ, "PYTHONUNBUFFERED": ""}
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("status", [0, 2])
def test_a_quick_exit_keeps_the_status_the_output_and_the_handlers(status):
    done = run(f"""
import atexit, sys, threading
from geotri.read.startup import quick_exit
with quick_exit():
    atexit.register(print, "handler", end="")
    threading.Timer(0.05, print, ["thread"]).start()
    sys.exit({status})
""")
    assert (done.returncode, done.stdout) == (status, "thread\nhandler")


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
