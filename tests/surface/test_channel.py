"""Cross-sections of a meandering channel, whose bed is known."""

import pickle

import numpy as np
import pandas as pd
import pyogrio.raw
import pytest
import rasterio
import shapely

import geotri
from geotri import Grid, Surface
from geotri.methods import METHODS

# The line swings by up to 80° to either side. Its tightest bends have a radius of 57.
_ALONG = np.arange(-100, 1101.0)
_HEADING = 1.4 * np.sin(_ALONG / 80)
_LINE = np.exp(1j * _HEADING).cumsum() + 500_000 + 5_400_000j


def place(along, across):
    heading = np.interp(along, _ALONG, _HEADING)
    places = np.interp(along, _ALONG, _LINE) + 1j * across * np.exp(1j * heading)
    return places.real, places.imag


def bed(along, across):
    return 50 - along / 500 - 3 * np.exp(-((across / 8) ** 2)) + 0.3 * np.sin(along / 90)


LINE = shapely.LineString(np.column_stack(place(_ALONG[::5], 0)))
_SECTIONS = [each.ravel() for each in np.mgrid[0:1001:50, -20:20.1:1.0]]
SECTIONS = (*place(*_SECTIONS), bed(*_SECTIONS))
_PROBES = np.random.default_rng(0).uniform([[5], [-18]], [[995], [18]], (2, 2000))
PROBES, TRUE = place(*_PROBES), bed(*_PROBES)
TABLE = pd.DataFrame(dict(zip("xyz", SECTIONS, strict=True)))


def channel(method="goodman-said", line=LINE, **options):
    return Surface(*SECTIONS, method, centreline=line, **options)


def miss(surface):
    return np.sqrt(np.mean((surface(*PROBES) - TRUE) ** 2))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_carries_the_bed_round_the_bends(method):
    assert miss(channel(method)) < (0.15 if "shepard" in method or method == "nearest" else 0.08)


def test_without_the_line_the_bed_is_lost():
    assert miss(Surface(*SECTIONS, "goodman-said", extrapolate=True)) > 0.3


def test_the_stretch_is_told_and_can_be_repeated():
    raster = geotri.Job(res=5, centreline=LINE, method="natural").raster(
        geotri.Points.from_columns(*SECTIONS[:2], {"z": SECTIONS[2]}, crs=32633)
    )
    (told,) = (each for each in raster.report.notes if "`stretch=" in each)
    stretch = float(told.partition("`stretch=")[2].partition("`")[0])
    assert stretch >= 5
    again = channel("natural", stretch=stretch).rasterize(raster.grid)
    np.testing.assert_array_equal(again, raster.as_array()[0])


def test_values_that_ignore_the_channel_are_not_stretched():
    along, across = np.random.default_rng(1).uniform([[0], [-20]], [[500], [20]], (2, 1500))
    x, y = place(along, across)
    z = np.sin(x / 5) * np.cos(y / 5)
    chosen, plain = (Surface(x, y, z, "linear", centreline=LINE, stretch=k) for k in (None, 1))
    np.testing.assert_array_equal(chosen(*PROBES), plain(*PROBES))


def test_the_hull_bends_with_the_line_and_the_default_grid_holds_it():
    surface = channel()
    assert np.isnan(surface(*place(_PROBES[0], 24))).all()
    kept = np.isin(_SECTIONS[0], [100, 400])  # the bend between them bulges past their box
    points = geotri.Points.from_columns(
        *(c[kept] for c in SECTIONS[:2]), {"z": SECTIONS[2][kept]}, crs=32633
    )
    cells = geotri.Job(res=1, centreline=LINE, method="linear").raster(points).as_array()
    assert np.isfinite(cells).sum() == pytest.approx(300 * 40, rel=0.02)


def test_far_from_the_line_there_is_no_step():
    grid = Grid.from_bounds(shapely.buffer(LINE, 80).bounds, res=2)
    surface = Surface(*SECTIONS[:2], _SECTIONS[0], "linear", centreline=LINE, extrapolate=True)
    cells = surface.rasterize(grid)
    assert 0.02 < np.isnan(cells).mean() < 0.3
    # The values are the distances along the line, which would jump by hundreds between reaches.
    assert max(np.nanmax(np.abs(np.diff(cells, axis=k))) for k in (0, 1)) < 25


def test_points_in_the_middle_of_a_bend_are_warned_of():
    turn = np.linspace(0, np.pi, 50)
    x, y = np.random.default_rng(0).normal([[0], [0]], 1, (2, 300))
    x, y = x + 50 * np.cos(turn).repeat(6), y + 50 * np.sin(turn).repeat(6)
    arc = 50 * np.column_stack([np.cos(turn), np.sin(turn)])
    with pytest.warns(geotri.GeotriWarning, match="no value at 1 point"):
        surface = Surface([*x, 0], [*y, 1], [*x, 0], "linear", centreline=arc)
    assert np.isnan(surface(0, 1))
    np.testing.assert_allclose(surface(x, y), x, atol=1e-9)


@pytest.mark.parametrize("covariates", [None, lambda x, y: np.sin(x / 30) + np.cos(y / 20)])
def test_gradients_are_those_of_the_values(covariates):
    surface, (x, y), step = channel(covariates=covariates), PROBES, 1e-4
    east, north = (
        surface(x + step, y) - surface(x - step, y),
        surface(x, y + step) - surface(x, y - step),
    )
    np.testing.assert_allclose(surface.gradient(x, y), np.array([east, north]) / 2e-4, atol=1e-4)


def test_a_breakline_stays_straight_on_the_map():
    start, end = np.array([place(110, -3), place(140, 12)])
    surface = channel(breaklines=shapely.LineString([(*start, 52), (*end, 53)]))
    way = np.linspace(0, 1, 50)
    np.testing.assert_allclose(
        surface(*(start + way[:, None] * (end - start)).T), 52 + way, atol=0.1
    )


def test_lengths_are_those_of_the_map():
    near = np.isfinite(channel(max_distance=10)(*PROBES))
    nearest = np.hypot(*(np.subtract.outer(a, b) for a, b in zip(PROBES, SECTIONS, strict=False)))
    np.testing.assert_array_equal(near, nearest.min(axis=1) <= 10)


def test_the_order_of_rows_and_of_parts_changes_nothing():
    xy = shapely.get_coordinates(LINE)
    parts = shapely.MultiLineString([xy[100:], xy[:41][::-1], xy[40:101]])
    other = Surface(*(each[::-1] for each in SECTIONS), "goodman-said", centreline=parts)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(other))(*PROBES), channel()(*PROBES))


def test_in_degrees_across_180():
    def degrees(x, y):
        return (x - 500_300) / 55_600 % 360 - 180, 60 + (y - 5_400_000) / 111_200

    line = np.column_stack(degrees(*shapely.get_coordinates(LINE).T))
    surface = Surface(
        *degrees(*SECTIONS[:2]), SECTIONS[2], "linear", geographic=True, centreline=line
    )
    np.testing.assert_allclose(surface(*degrees(*PROBES)), channel("linear")(*PROBES), atol=0.02)


def test_validation_and_the_error_know_the_channel():
    scores = [
        geotri.cross_validate(*SECTIONS, ["natural"], check=(*PROBES, TRUE), centreline=line)
        for line in (LINE, None)
    ]
    assert scores[0].scores[0].rmse == pytest.approx(miss(channel("natural")))
    assert scores[1].scores[0].rmse > 5 * scores[0].scores[0].rmse
    surface = channel("natural")
    assert 0.3 < np.sqrt(np.mean(surface.error(*PROBES) ** 2)) / miss(surface) < 5


def test_files_with_a_line_in_another_crs(tmp_path):
    from pyproj import Transformer

    convert = Transformer.from_crs(32633, 4326, always_xy=True).transform
    line = shapely.LineString(np.column_stack(convert(*shapely.get_coordinates(LINE).T)))
    (tmp_path / "line.geojson").write_text(shapely.to_geojson(line))
    given = {"centreline": tmp_path / "line.geojson", "src_crs": 32633, "method": "linear"}
    mask, surface = shapely.Point(place(275, 0)).buffer(15), channel("linear")
    grid = geotri.rasterize(TABLE, tmp_path / "bed.tif", res=1, mask=mask, crop=True, **given).grid
    with rasterio.open(tmp_path / "bed.tif") as raster:
        cells = raster.read(1, masked=True)
    assert cells.count() == pytest.approx(mask.area, rel=0.02)
    assert np.abs(cells - surface.rasterize(grid)).max() < 1e-4
    geotri.contour(TABLE, tmp_path / "lines.gpkg", interval=1, res=2, **given)
    lines = shapely.from_wkb(pyogrio.raw.read(tmp_path / "lines.gpkg")[2])
    x, y, z = shapely.get_coordinates(lines, include_z=True).T
    np.testing.assert_allclose(surface(x, y), z, atol=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"centreline": shapely.Point(500_000, 5_400_000).buffer(99).exterior}, "0 loose ends"),
        ({"centreline": [[(0, 0), (1, 0)], [(2, 0), (3, 0)]]}, "2 parts with 4 loose ends"),
        ({"centreline": shapely.LineString([(15, 48), (16, 49)])}, "misses the points"),
        ({"stretch": 5}, "`stretch` needs `centreline`"),
        ({"centreline": LINE, "per_cell": "mean"}, "not both"),
        ({"centreline": LINE, "product": "count"}, "has no use"),
        ({"centreline": LINE, "tiled": True}, "`centreline` needs all the points"),
    ],
)
def test_refusals(tmp_path, options, message):
    with pytest.raises(geotri.InputError, match=message):
        geotri.rasterize(TABLE, tmp_path / "bed.tif", src_crs=32633, res=2, **options)
