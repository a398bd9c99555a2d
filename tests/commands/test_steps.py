"""The single steps guard what `rasterize` guards."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
from clouds import UTM, square_with
from rasters import cells, profile

import geotri
from geotri import GeotriWarning, Grid, InputError, Job, Points, Surface

X, Y = square_with(40)


@pytest.mark.parametrize(
    "columns", [(X, Y[:10], X), (X, Y, X[:10]), (X, Y, np.column_stack([X, Y]))]
)
def test_points_refuse_columns_that_do_not_fit(columns):
    with pytest.raises(InputError, match="shape"):
        Points(*columns)


@pytest.mark.parametrize(
    ("crs", "geographic"), [("EPSG:4326", True), (4269, True), ("EPSG:2056", False), (None, False)]
)
def test_the_crs_tells_whether_columns_are_degrees(crs, geographic):
    assert Points.from_columns(X, Y, {"z": X}, crs=crs).geographic is geographic


def test_bounds_run_on_past_the_antimeridian():
    points = Points.from_columns([179, -179, 179], [0, 0, 1], {"z": [1, 1, 1]}, crs="EPSG:4326")
    assert points.bounds == (179, 0, 181, 1)


def test_a_grid_in_another_crs_is_refused_and_one_without_gets_that_of_the_points(plane):
    points = geotri.read_points(plane)
    surface, other = Surface.from_points(points), Grid.from_bounds(points.bounds, res=9, crs=26716)
    for step in (
        surface.rasterize,
        lambda grid: geotri.write_geotiff("out.tif", surface, grid),
        lambda grid: Job(like=grid).raster(points),
        Job().surfaces(points)["z"].to_xarray,
    ):
        with pytest.raises(InputError, match="in EPSG:32616, but the grid is in EPSG:26716"):
            step(other)
    geotri.write_geotiff("out.tif", surface, Grid.from_bounds(points.bounds, res=9))
    assert profile("out.tif")["crs"] == "EPSG:32616"


def test_duplicates_are_named_by_their_place_among_all_points():
    with pytest.warns(GeotriWarning), pytest.raises(InputError, match=r"point 4, .* of point 3"):
        Surface([5, 0, 1, 0, 0], [5, 0, 0, 1, 1], [np.nan, 1, 1, 1, 2], duplicates="error")


def test_a_second_pass_over_a_raster_repeats_no_note():
    raster = Job().raster(Points.from_columns([*X, 0], [*Y, 0], {"z": [*X, 0]}, crs=32616))
    for _ in range(2):
        list(raster.blocks())
    assert sum("Merged" in note for note in raster.report.notes) == 1


def test_places_without_a_crs_are_in_that_of_the_input(plane):
    Path("at.csv").write_text(f"x,y\n{UTM[0] + 30},{UTM[1] + 50}\n")
    report = geotri.sample(plane, "at.csv", "out.gpkg", dst_crs="EPSG:26716")
    assert report.rows == 1
    assert any("accuracy of only" in note for note in report.notes)
    sampled = geopandas.read_file("out.gpkg")
    assert sampled.crs == "EPSG:32616"
    assert sampled["z"][0] == pytest.approx(5030, abs=0.1)


def test_a_keyword_of_another_function_is_refused(plane):
    with pytest.raises(TypeError, match="'lower'"):
        geotri.export_mesh(plane, "out.gpkg", lower=0)


def test_overviews_of_classes_hold_only_those():
    geopandas.GeoSeries.from_xy(X, Y, np.where(X > Y, 10, 50), crs=32616).to_file("a.gpkg")
    geotri.rasterize("a.gpkg", "out.tif", method="nearest", res=0.001, cog=True)
    with rasterio.open("out.tif", overview_level=0) as overview:
        assert set(np.unique(overview.read(1))) == {10, 50}


@pytest.mark.parametrize(("height", "in_field"), [(0, False), (-9999, False), (-9999, True)])
def test_stand_in_heights_of_breaklines_are_draped_or_refused(height, in_field):
    geopandas.GeoSeries.from_xy(X, Y, 100 + 50 * X, crs=32616).to_file("a.gpkg")
    line = shapely.LineString([(0.2, 0.2), (0.8, 0.7)])
    columns = {"elev_m": [height]} if in_field else {}
    shapes = [line if in_field else shapely.force_3d(line, height)]
    lines = geopandas.GeoDataFrame(columns, geometry=shapes, crs=32616)
    if not height:
        with pytest.raises(geotri.InputError, match="add `missing=0` to drape"):
            geotri.rasterize("a.gpkg", "trench.tif", breaklines=lines, res=0.1)
    options = {} if height else {"missing": 0}
    grid = geotri.rasterize("a.gpkg", "out.tif", breaklines=lines, res=0.1, **options).grid
    np.testing.assert_allclose(cells("out.tif"), np.tile(100 + 50 * grid.x, (10, 1)), rtol=1e-6)


def test_a_sentinel_that_matches_nothing_is_noted():
    points = Points.from_columns(X, Y, {"z": X + 7}, missing="0,99")
    assert points.notes == ("No value is 0.99 (`missing`).",)


def test_validating_in_threads_leaves_later_warnings_on():
    def validate(_):
        return geotri.cross_validate(X, Y, X, "linear", breaklines=[(0, 0, 0), (1, 1, 1)])

    with pytest.warns(GeotriWarning, match="NaN"), ThreadPoolExecutor(4) as pool:
        list(pool.map(validate, range(8)))
        Surface([*X, 2], [*Y, 2], [*X, np.nan])


def test_cells_too_small_to_count_are_refused(plane):
    with pytest.raises(InputError, match="too small"):
        geotri.rasterize(plane, "out.tif", res=1e-200)


def test_sampling_leaves_the_columns_of_the_places_as_they_are(plane):
    rows = ["x,y,depth,phone,code", f"{UTM[0] + 1},{UTM[1] + 1},12 ft,+13035551234,1E5"]
    Path("at.csv").write_text("\n".join(rows))
    geotri.sample(plane, "at.csv", "out.csv")
    assert ",12 ft,+13035551234,1E5," in Path("out.csv").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="must end in"):  # it has no columns for the values
        geotri.sample(plane, "at.csv", "out.dxf")
