"""The picture of a raster."""

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.image import imread
from methods.cases import scattered

from geotri import GeotriWarning, rasterize, read_points
from geotri.io.write.atomic import Output
from geotri.io.write.preview import preview_raster

X, Y = scattered(40).T


@pytest.fixture
def draw(tmp_path):
    def picture(x, y, fields, with_points=True, **options):
        source, raster, png = (tmp_path / name for name in ("in.csv", "out.tif", "out.png"))
        rows, header = np.column_stack([x, y, *fields.values()]), ",".join(["lon", "lat", *fields])
        np.savetxt(source, rows, "%.17g", ",", header=header, comments="")
        report = rasterize(source, raster, field=[*fields], res=0.02, overwrite=True, **options)
        points = read_points(source, field=[*fields]) if with_points else None
        preview_raster(Output(png, True), raster, report, points)
        return imread(png)[..., :3]

    return picture


def hue(colors):
    return colors / np.maximum(np.max(colors, axis=-1, keepdims=True), 1e-3)


def middle_of(picture, level):
    """The median row and column of the pixels in a level's colour, however they are shaded."""
    found = np.abs(hue(picture) - hue(colormaps["viridis"](level)[:3])).max(axis=2) < 0.04
    assert found.sum() > 3000
    return np.median(np.argwhere(found), axis=0)


@pytest.mark.parametrize("west", [10, 179.5], ids=["plain", "antimeridian"])
def test_north_is_up_and_the_points_lie_on_the_map(draw, west):
    x = (X + west + 180) % 360 - 180
    picture, bare = (draw(x, Y, {"rain $x^$": Y}, with_points=each) for each in (True, False))
    assert middle_of(picture, 0.9)[0] < middle_of(picture, 0.1)[0] - 300
    inner = np.s_[150:550, 150:550]
    assert (picture[inner].max(axis=2) < 0.14).sum() > 40
    assert not (bare[inner].max(axis=2) < 0.14).any()


def test_the_sun_is_in_the_north_west(draw):
    # Both maps have the middle colour at their centres, on opposite slopes.
    lit, shaded = (draw(X, Y, {"z": sign * (X - Y)}, False) for sign in (1, -1))
    assert lit[380:420, 350:390].mean() > 1.3 * shaded[380:420, 350:390].mean()


def test_bands_get_a_panel_each_even_if_flat_or_empty(draw):
    sparse = np.where(np.arange(40) < 2, 1, np.nan)
    with pytest.warns(GeotriWarning, match="Left d empty"):
        picture = draw(X, Y, {"a": X, "b": Y, "c": 0 * X, "d": sparse}, dtype="int16")
    rows, columns = np.array(picture.shape[:2]) // 2
    colored = np.ptp(picture, axis=2) > 0.1
    assert min(colored[:rows, :columns].mean(), colored[rows:, :columns].mean()) > 0.3
    assert colored[rows:, columns:].mean() < 0.01


def test_a_hillshade_is_grey(draw):
    picture = draw(X, Y, {"z": 1e5 * X * Y}, product="hillshade")
    assert np.ptp(picture, axis=2).max() < 0.01
    assert picture[150:550, 150:550].std() > 0.05
