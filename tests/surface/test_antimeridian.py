"""Shapes in a projected CRS that lie across 180°, on points in degrees."""

import geopandas
import numpy as np
import pytest
import shapely
from rasters import cells

import geotri


@pytest.mark.parametrize("options", [{}, {"crop": True}, {"extrapolate": True}])
def test_a_mask_keeps_its_inside(tmp_path, options):
    x, y = np.random.default_rng(0).uniform([178, -19], [182, -15], (300, 2)).T
    points = geopandas.GeoDataFrame(
        {"z": x}, geometry=geopandas.points_from_xy((x + 180) % 360 - 180, y), crs=4326
    )
    mask = geopandas.GeoSeries([shapely.box(179.5, -17.5, 180.5, -16.5)], crs=4326).to_crs(3460)
    report = geotri.rasterize(points, tmp_path / "z.tif", res=0.1, mask=mask, **options)
    (band,) = report.bands
    assert band.filled == np.isfinite(cells(tmp_path / "z.tif")).sum() == 100
    assert (band.minimum, band.maximum) == pytest.approx((179.55, 180.45))
