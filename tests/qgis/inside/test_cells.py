"""Cell statistics, counts and heights above a raster, from QGIS's layers."""

import numpy as np
from osgeo import gdal
from tools import interpolate, points


def test_a_canopy_and_a_count(tmp_path):
    x, y = np.indices((20, 20)).reshape(2, -1) * 2.0 + 1
    corners = [(east, north, 100 + east) for east in (-20, 60) for north in (-20, 60)]
    ground = str(tmp_path / "ground.tif")
    gdal.Translate(ground, interpolate(points(corners), CELL_SIZE=2).dataset)
    trees = points(np.c_[x, y, 100 + x + np.where(x > 20, y / 2, -0.25)].tolist())
    canopy = interpolate(trees, CELL_SIZE=10, PER_CELL="max", ABOVE=ground, LOWER=0)
    tops = np.outer([19.5, 14.5, 9.5, 4.5], [0, 0, 1, 1])
    np.testing.assert_allclose(canopy.cells, tops, atol=1e-4)
    assert 'Raised 200 heights to "Lower bound"' in canopy.log
    assert (interpolate(trees, CELL_SIZE=10, PRODUCT="count").cells == 25).all()
