"""Contours lie on their levels, never cross, and end only where the surface does."""

import ezdxf
import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from click.testing import CliRunner
from clouds import UTM, square_with
from rasters import HEIGHTS, RAIN

import geotri
from geotri.cli import main
from geotri.products.contours import crossings, tracing

X, Y = 100 * square_with(300)
HILLS = 50 + 8 * np.sin(X / 9) * np.cos(Y / 13)
SQUARE = shapely.box(*UTM, UTM[0] + 100, UTM[1] + 100)


def disc(x, y, radius):
    return shapely.Point(UTM[0] + x, UTM[1] + y).buffer(radius)


def draw(source, **options):
    options = {"src_crs": 32616, "overwrite": True} | options
    report = geotri.contour(source, "lines.gpkg", **options)
    lines = geopandas.read_file("lines.gpkg")
    assert len(lines) == report.rows
    return lines


def assert_clean(lines, surface, interval):
    shapes = lines.geometry.to_numpy()
    xyz, line = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    assert (xyz[:, 2] == lines["level"].to_numpy()[line]).all()
    assert np.abs(surface(xyz[:, 0], xyz[:, 1]) - xyz[:, 2]).max() < interval / 100
    assert shapely.is_simple(shapes).all()
    first, second = shapely.STRtree(shapes).query(shapes, "intersects")
    assert (first == second).all()


def loose_ends(lines):
    return shapely.get_parts(shapely.boundary(lines.geometry.to_numpy()))


@pytest.mark.parametrize("res", [None, 0.15, 4])
@pytest.mark.parametrize("method", ["goodman-said", "linear", "natural"])
def test_lines_are_on_the_surface_and_end_only_at_the_rim(survey, method, res):
    lines = draw(survey(X, Y, HILLS), interval=0.5, method=method, res=res)
    assert_clean(lines, geotri.Surface(X + UTM[0], Y + UTM[1], HILLS, method), 0.5)
    assert lines.is_closed.sum() > 20
    reach = 1e-6 if (method, res) == ("linear", None) else (res or 0.2)
    assert shapely.distance(loose_ends(lines), SQUARE.exterior).max() <= reach


@pytest.mark.parametrize("seed", range(6))
def test_rough_ground_in_coarse_cells_is_still_clean(survey, seed):
    random = np.random.default_rng(seed)
    z = random.integers(0, 6, len(X)) if seed % 2 else random.normal(0, 2, len(X))
    method, res = ("linear", None) if seed > 3 else ("goodman-said", 2.5)
    lines = draw(survey(X, Y, z), interval=1, res=res, method=method)
    assert_clean(lines, geotri.Surface(X + UTM[0], Y + UTM[1], z, method), 1)


def test_real_terrain_is_clean():
    surface = geotri.Surface.from_points(geotri.read_points(HEIGHTS), "goodman-said")
    assert_clean(draw(HEIGHTS, interval=100, method="goodman-said"), surface, 100)


def test_a_bowl_gives_circles_with_high_ground_on_the_right(survey):
    lines = draw(
        survey(X, Y, (X - 50) ** 2 + (Y - 50) ** 2),
        levels="100,400,1600",
        method="rbf",
    )
    assert lines["level"].tolist() == [100, 400, 1600] and not lines["is_index"].any()
    np.testing.assert_allclose(lines.length, 2 * np.pi * np.array([10, 20, 40]), rtol=1e-3)
    assert lines.is_ccw.all()


def test_levels_are_round_and_index_contours_follow_the_base(survey):
    source = survey(X, Y, X / 100 - 0.52)
    lines = draw(source, interval=0.1)
    assert lines["level"].tolist() == [k / 10 for k in range(-5, 5)]
    assert lines["level"][lines["is_index"] == 1].tolist() == [-0.5, 0]
    lines = draw(source, interval=0.2, base=0.05, index_every=2)
    assert lines["level"][lines["is_index"] == 1].tolist() == [-0.35, 0.05, 0.45]


def test_row_order_and_threads_change_nothing(survey):
    order = np.random.default_rng(0).permutation(len(X))
    for method in ("goodman-said", "linear"):
        first = draw(survey(X, Y, HILLS), threads=1, method=method)
        second = draw(survey(X[order], Y[order], HILLS[order]), threads=3, method=method)
        assert first.geometry.to_wkb().tolist() == second.geometry.to_wkb().tolist()


@pytest.mark.parametrize("method", ["goodman-said", "linear"])
def test_lines_are_clipped_as_the_raster_is(survey, method):
    mask = disc(50, 50, 40).difference(disc(50, 50, 10))
    lines = draw(survey(X, Y, HILLS), mask=mask, method=method, interval=1)
    assert lines.within(mask.buffer(0.02)).all()
    assert shapely.distance(loose_ends(lines), mask.boundary).max() < 0.3
    window = shapely.box(UTM[0] + 20, UTM[1] + 30, UTM[0] + 60, UTM[1] + 50)
    lines = draw("survey.csv", bounds=window.bounds, method=method, interval=1)
    np.testing.assert_allclose(lines.total_bounds, window.bounds, atol=0.2, rtol=0)
    for limit in ({"max_edge": 12}, {"trim": 12}, {"max_distance": 3}):
        surface = geotri.Surface(X + UTM[0], Y + UTM[1], HILLS, method, **limit)
        assert_clean(draw("survey.csv", method=method, interval=2, **limit), surface, 2)


def test_extrapolated_lines_fill_the_mask(survey):
    mask = disc(50, 50, 90)
    lines = draw(survey(X, Y, HILLS), mask=mask, extrapolate=True, interval=1)
    assert shapely.distance(loose_ends(lines), mask.boundary).max() < 0.5


@pytest.mark.parametrize("method", ["goodman-said", "linear"])
def test_a_lake_on_a_level_gets_one_line_along_its_shore(survey, method):
    lake, radius = disc(50, 50, 20), np.hypot(X - 50, Y - 50)
    source = survey(X, Y, 100.1 + np.maximum(radius - 20, 0) / 20)
    water = shapely.force_3d(lake, 100.1)
    lines = draw(source, flatten=water, interval=0.1, method=method)
    assert lines["level"].min() == 100.1
    (shore,) = lines.geometry[lines["level"] == 100.1]
    assert shore.is_closed and shore.hausdorff_distance(lake.boundary) < 0.3


def test_dry_ground_is_outlined_and_a_pit_on_a_level_is_not(survey):
    lines = draw(survey(X, Y, np.maximum(X - 50, 0)), interval=10, method="linear")
    assert lines["level"].tolist() == [0, 10, 20, 30, 40]
    lines = draw(
        survey([0, 9, 9, 0, 4], [0, 0, 9, 9, 4], [3, 3, 3, 3, 0]), interval=2, method="linear"
    )
    assert lines["level"].tolist() == [2]


def test_the_lines_at_a_step_do_not_touch(survey):
    report = geotri.contour(survey(X, Y, HILLS), "a.gpkg", method="nearest", src_crs=32616, res=1)
    shapes = geopandas.read_file("a.gpkg").geometry.to_numpy()
    assert len(shapely.STRtree(shapes).query(shapes, "crosses")[0]) == 0
    assert any("steps" in note for note in report.notes)


def test_degrees():
    lines = draw(RAIN, field="annual", interval=100, src_crs=None)
    assert lines.crs.is_geographic
    assert_clean(lines, geotri.Surface.from_points(geotri.read_points(RAIN, field="annual")), 100)


@pytest.mark.parametrize("suffix", ["shp", "geojson", "fgb", "sqlite", "parquet", "csv", "dxf"])
def test_every_format_holds_the_same_lines(survey, suffix):
    wanted, path = draw(survey(X, Y, HILLS), interval=2, res=1), f"lines.{suffix}"
    arguments = ["survey.csv", path, "--interval", "2", "--res", "1", "--src-crs", "EPSG:32616"]
    assert CliRunner().invoke(main, ["contour", *arguments]).exit_code == 0
    if suffix == "csv":
        shapes = shapely.from_wkt(pd.read_csv(path)["wkt"])
    else:
        shapes = (geopandas.read_parquet if suffix == "parquet" else geopandas.read_file)(
            path
        ).geometry
    found, expected = (
        shapely.get_coordinates(each, include_z=True) for each in (shapes, wanted.geometry)
    )
    np.testing.assert_allclose(found, expected, atol=1e-7, rtol=0)
    if suffix == "dxf":
        drawing = ezdxf.readfile(path)
        assert not drawing.audit().has_errors and not drawing.audit().has_fixes
        lines = [
            (e.dxf.layer == "CONTOUR_INDEX", e.dxf.elevation.z, e.is_closed)
            for e in drawing.modelspace()
        ]
        assert lines == list(
            zip(wanted["is_index"], wanted["level"], wanted.is_closed, strict=True)
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"interval": 1, "levels": [1]}, "not both"),
        ({"interval": 0}, "above 0"),
        ({"levels": "ten"}, "must be numbers"),
        ({"interval": 1e-4}, "over 10,000 levels"),
        ({"levels": [900]}, "No contour crosses the surface, whose data runs from 42"),
        ({"levels": [900], "method": "linear"}, "No contour crosses"),
        ({"mask": disc(900, 900, 1)}, "misses the points"),
        ({"field": ["z", "x"]}, "one `field`"),
    ],
)
def test_refusals(survey, tmp_path, options, message):
    with pytest.raises(geotri.InputError, match=message):
        draw(survey(X, Y, HILLS), **options)
    assert [each.name for each in tmp_path.iterdir()] == ["survey.csv"]


def test_a_few_levels_at_a_time_give_the_same_lines(survey, monkeypatch):
    source, sizes, lines = survey(X, Y, HILLS), [], crossings.Crossings.lines
    whole = draw(source, method="linear", interval=0.25)
    monkeypatch.setattr(crossings, "_AT_ONCE", 1000)
    monkeypatch.setattr(
        crossings.Crossings, "lines", lambda *a: sizes.append(len(a[0].xyz)) or lines(*a)
    )
    assert draw(source, method="linear", interval=0.25).to_wkb().equals(whole.to_wkb())
    assert max(sizes) < 1500 < sum(sizes) / 5


@pytest.mark.parametrize(("res", "windows"), [(None, 0), (0.05, 1)])
def test_more_vertices_than_memory_holds_are_refused_at_once(survey, monkeypatch, res, windows):
    monkeypatch.setattr(crossings, "memory_limit", lambda: 3e7)
    traced, trace = [], tracing.Tracer._window
    monkeypatch.setattr(tracing.Tracer, "_window", lambda *a: traced.append(1) or trace(*a))
    source, interval = survey(X, Y, X), 0.5 if res else 0.01
    with pytest.raises(geotri.InputError, match="there is room for 187,500"):
        draw(source, method="linear", interval=interval, res=res, threads=1)
    assert len(traced) == windows
