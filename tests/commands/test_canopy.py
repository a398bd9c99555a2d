"""Surface and canopy models take the highest return."""

import re

import laspy
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
from matplotlib.figure import Figure
from matplotlib.text import Text

import geotri


@pytest.fixture
def wood(tmp_path):
    """Each cell has a treetop 20 up, a branch and the ground; in the west, only low noise."""
    x, y = np.mgrid[:12, :12].reshape(2, -1)
    scan = laspy.create(point_format=6)
    scan.header.add_crs(pyproj.CRS(32616))
    scan.x, scan.y = (np.concatenate([each + 0.2, each + 0.5, each + 0.8]) for each in (x, y))
    scan.z = 100 + np.concatenate([np.where(x < 3, -0.1, 20), np.where(x < 3, -0.2, 7), 0 * x])
    scan.classification = np.repeat([5, 4, 2], len(x))
    scan.write(tmp_path / "wood.las")
    return tmp_path / "wood.las"


def heights(wood, **options):
    geotri.rasterize(wood, wood.with_suffix(".tif"), res=1, overwrite=True, **options)
    with rasterio.open(wood.with_suffix(".tif")) as raster:
        return set(raster.read(1)[1:-1, 1:-1].round(2).ravel().tolist())


def test_a_surface_model_has_the_treetops(wood):
    assert heights(wood, classes="all") == {100, 120}
    assert heights(wood, classes="2") == heights(wood) == {100}
    assert float(geotri.to_xarray(wood, classes="all", res=1).z.median()) == 120


def test_a_canopy_is_titled_as_one(wood):
    canopy = geotri.rasterize(wood, "c.tif", res=1, classes="all", above="ground")
    axes = canopy.plot(Figure().add_subplot())
    assert "Height above ground" in [text.get_text() for text in axes.findobj(Text)]


def test_the_range_is_told_in_short_options_that_repeat_the_cells():
    x, y, z = np.random.default_rng(0).uniform(0, 30, (3, 300))
    points, options = pd.DataFrame({"x": x, "y": y, "z": z}), {"res": 1, "per_cell": "max"}
    options |= {"src_crs": 3857, "dtype": "float64"}
    said = " ".join(geotri.rasterize(points, "a.tif", **options).notes)
    bounds = {side: float(at) for side, at in re.findall(r"`(lower|upper)=(\d+\.\d{1,4})`", said)}
    assert 0 <= z.min() - bounds["lower"] < 1e-4 and 0 <= bounds["upper"] - z.max() < 1e-4
    geotri.rasterize(points, "b.tif", **options, **bounds)
    with rasterio.open("a.tif") as first, rasterio.open("b.tif") as second:
        np.testing.assert_array_equal(first.read(), second.read())


def test_a_canopy_has_the_treetops_and_nothing_below_the_ground(wood):
    assert heights(wood, classes="4,5", above="ground") == {0, 20}


def test_none_gives_the_surface_at_the_centres(wood):
    assert heights(wood, classes="all", above="ground", per_cell="none") == {0, 7}
