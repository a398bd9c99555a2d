import shutil
import subprocess
from pathlib import Path

import geopandas
import numpy as np
import pyproj
import pytest
import shapely
from clouds import UTM, circle, lattice, square_with
from rasters import cells, profile

import geotri
from geotri import Grid


def save_points(x, y, z, crs=32616):
    geopandas.GeoSeries.from_xy(x, y, z, crs=crs).to_file("points.gpkg")
    return "points.gpkg"


def turn(a, b):
    return abs((a - b + 180) % 360 - 180)


@pytest.mark.parametrize(
    ("east", "north", "aspect"), [(0, -1, 0), (-1, 0, 90), (0, 1, 180), (1, 0, 270), (1, -1, 315)]
)
def test_a_plane_has_its_exact_slope_and_aspect(east, north, aspect):
    x, y = 10 * lattice(2).T
    points = save_points(x, y, east * x + north * y)
    for product in ("slope", "aspect"):
        geotri.rasterize(points, f"{product}.tif", res=1, product=product)
    np.testing.assert_allclose(cells("slope.tif"), np.degrees(np.arctan(np.hypot(east, north))))
    np.testing.assert_allclose(cells("aspect.tif"), aspect, atol=1e-4)


def test_flat_ground_has_no_aspect():
    x, y = 10 * lattice(10).T
    points = save_points(x, y, np.maximum(x, 70) + 0.1)
    geotri.rasterize(points, "out.tif", res=10, method="goodman-said", product="aspect")
    assert np.isnan(cells("out.tif")[:, :3]).all()
    assert turn(cells("out.tif")[:, -1], 270).max() < 10


def test_slope_and_aspect_follow_the_exact_derivatives():
    x, y = 100 * square_with(20_000)
    points = save_points(x, y, 9 * np.sin(x / 20) + 0.004 * y * y + 0.2 * y)
    for product in ("slope", "aspect"):
        geotri.rasterize(points, f"{product}.tif", res=1, bounds=(9, 9, 91, 91), product=product)
    grid = Grid.from_raster("slope.tif")
    east, north = 0.45 * np.cos(grid.x / 20), 0.008 * grid.y[:, None] + 0.2
    assert abs(cells("slope.tif") - np.degrees(np.arctan(np.hypot(east, north)))).mean() < 0.1
    assert turn(cells("aspect.tif"), np.degrees(np.arctan2(-east, -north))).mean() < 0.2


@pytest.mark.skipif(not shutil.which("gdaldem"), reason="needs GDAL's tools")
@pytest.mark.parametrize(
    ("product", "tolerance"), [("slope", 0.05), ("aspect", 0.2), ("hillshade", 1)]
)
def test_products_agree_with_gdaldem_on_a_fine_grid(cli, product, tolerance):
    x, y = 100 * square_with(60)
    job = (
        save_points(x, y, 20 * np.sin(x / 20) * np.cos(y / 30)),
        "--res",
        0.02,
        "--bounds",
        40,
        20,
        60,
        50,
    )
    cli("grid", *job, "dem.tif")
    cli("grid", *job, "ours.tif", "--product", product)
    subprocess.run(["gdaldem", product, "-q", "dem.tif", "gdal.tif"], check=True)
    ours, theirs = (cells(name)[1:-1, 1:-1].astype(float) for name in ("ours.tif", "gdal.tif"))
    assert np.percentile(turn(ours, theirs), 99) <= tolerance
    assert profile("ours.tif")["dtype"] == profile("gdal.tif")["dtype"]


def test_slope_on_geographic_coordinates_is_that_on_the_ground():
    local = pyproj.Proj(proj="aeqd", lon_0=20, lat_0=65, ellps="WGS84")
    east, north = 200 * (square_with(30) - 0.5)
    points = save_points(*local(east, north, inverse=True), 0.3 * east + 0.4 * north, crs=4326)
    for product, expected in (("slope", np.arctan(0.5)), ("aspect", np.pi + np.arctan(0.75))):
        geotri.rasterize(points, f"{product}.tif", product=product, res=1e-4)
        assert np.nanmax(abs(cells(f"{product}.tif") - np.degrees(expected))) < 0.01


@pytest.mark.parametrize(
    ("option", "form"),
    [("--breaklines", "z"), ("--breaklines", "field"), ("--soft-breaklines", "other crs")],
)
def test_a_ditch_from_a_file_is_at_its_depth_all_along(cli, option, form):
    x, y = UTM[:, None] + 100 * square_with(40)
    ditch = shapely.LineString([(*(UTM + [east, 50.5]), 0) for east in (0, 100)])
    lines = geopandas.GeoDataFrame({"bed": [0.0]}, geometry=[ditch], crs=32616)
    lines.geometry = lines.force_2d() if form == "field" else lines.geometry
    lines.to_crs(4326 if form == "other crs" else 32616).to_file("lines.gpkg")
    extra = ["--breakline-field", "bed"] * (form == "field")
    bounds = "--bounds", *UTM, *(UTM + 100)
    cli(
        "grid",
        save_points(x, y, np.full(44, 5)),
        "out.tif",
        "--res",
        1,
        *bounds,
        option,
        "lines.gpkg",
        *extra,
    )
    np.testing.assert_allclose(cells("out.tif")[49], 0, atol=1e-5)


def test_lines_without_heights_are_draped_and_a_wrong_field_is_named(cli, plane):
    geopandas.GeoDataFrame(
        {"kind": ["kerb"]}, geometry=[shapely.LineString([UTM + 9, UTM + 80])], crs=32616
    ).to_file("lines.gpkg")
    cli("grid", plane, "plain.tif")
    assert "draped" in cli("grid", plane, "out.tif", "--breaklines", "lines.gpkg")
    np.testing.assert_allclose(cells("out.tif"), cells("plain.tif"), rtol=1e-6)
    job = "grid", plane, "no.tif", "--breaklines", "lines.gpkg"
    assert "Its fields: kind" in cli(*job, "--breakline-field", "z", status=1)
    assert "must hold numbers" in cli(*job, "--breakline-field", "kind", status=1)
    assert "goodman-said" in cli(*job, "--method", "shepard", status=2)


@pytest.mark.parametrize("heights", ["field", "z"])
def test_a_contour_layer_gives_a_summit_and_no_terrace(cli, heights):
    levels = [10.0, 20.0, 30.0]
    rings = [shapely.LineString(shapely.LinearRing(UTM + (50 - z) * circle(30))) for z in levels]
    if heights == "z":
        geopandas.GeoSeries(shapely.force_3d(rings, levels), crs=32616).to_file("contours.gpkg")
    else:
        geopandas.GeoDataFrame({"elev": levels}, geometry=rings, crs=32616).to_file("contours.gpkg")
    told = cli("grid", "contours.gpkg", "dem.tif", "--res", 1)
    assert "contours" in told and "rises to" not in told  # less than an interval above the last
    dem = cells("dem.tif")
    assert 35 < dem[40, 40] < 40
    assert np.mean(np.isin(dem, levels)) < 0.005


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "fgb", "parquet"])
def test_the_mesh_is_written_with_its_heights(cli, plane, suffix):
    assert "Wrote 122 triangles" in cli("mesh", plane, f"tin.{suffix}")
    tin = (geopandas.read_parquet if suffix == "parquet" else geopandas.read_file)(f"tin.{suffix}")
    assert tin.crs == "EPSG:32616" and tin.area.sum() == pytest.approx(100 * 100)
    x, y, z = shapely.get_coordinates(tin.geometry, include_z=True).T
    np.testing.assert_allclose(z, x - UTM[0] + 100 * (y - UTM[1]), atol=1e-6)


def test_the_mesh_follows_breaklines_and_max_edge_and_has_a_hull(cli, plane):
    kerb = shapely.LineString([(*(UTM + [5, 7]), 705), (*(UTM + [95, 90]), 9095)])
    geotri.export_mesh(plane, "tin.gpkg", breaklines=[kerb])
    assert geopandas.read_file("tin.gpkg").boundary.covers(kerb).sum() == 2
    cli("mesh", plane, "short.gpkg", "--max-edge", 25)
    assert 0 < geopandas.read_file("short.gpkg").length.max() <= 75
    cli("mesh", plane, "hull.gpkg", "--hull")
    assert geopandas.read_file("hull.gpkg").geometry[0].equals(shapely.box(*UTM, *(UTM + 100)))
    assert "must end in" in cli("mesh", plane, "tin.tif", status=2)


def test_sample_keeps_every_row_and_its_text(cli, plane):
    Path("at.csv").write_text(
        "name,x,y,z\n=1+1,500010,5400020,-3\n007,400000,5400000,4\nnowhere,,,5\n"
    )
    assert "1 of 3 places" in cli("sample", plane, "at.csv", "out.csv")
    header, first, *others = Path("out.csv").read_text(encoding="utf-8").splitlines()
    assert header == "name,x,y,z,z_2"
    assert first.startswith("'=1+1,500010,5400020,-3,")
    assert float(first.split(",")[-1]) == pytest.approx(2010)
    assert others == ["007,400000,5400000,4,", "nowhere,,,5,"]


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv"])
def test_sample_converts_places_from_their_own_crs(cli, plane, suffix):
    places = geopandas.points_from_xy(UTM[0] + [10, 50], UTM[1] + [20, 50], crs=32616).to_crs(4326)
    geopandas.GeoDataFrame({"fid": ["a", "a"]}, geometry=places).to_parquet("at.parquet")
    cli("sample", plane, "at.parquet", f"out.{suffix}")
    table = geopandas.read_file(f"out.{suffix}")
    assert table["fid"].tolist() == ["a", "a"]
    np.testing.assert_allclose(table["z"].astype(float), [2010, 5050], atol=1e-3)


FEET, METRES = "EPSG:2264+6360", "EPSG:2264+5703"  # x and y are in feet in both


def ramp(crs):
    """It rises by one unit of height for each foot."""
    x, y = 100 * lattice(2).T
    return save_points(x + 2_000_000, y + 700_000, x, crs)


@pytest.mark.parametrize(
    ("crs", "options", "rise"),
    [
        (FEET, {}, 1),
        (FEET, {"dst_crs": 32617}, 1),
        (FEET, {"dst_crs": 4326}, 1),
        (2264, {"dst_crs": 32617}, 1),
        (METRES, {}, 1 / 0.3048),
        (METRES, {"z_factor": 2}, 2),
    ],
)
def test_slope_minds_the_unit_of_height(crs, options, rise):
    geotri.rasterize(ramp(crs), "out.tif", product="slope", **options)
    assert np.nanmedian(cells("out.tif")) == pytest.approx(np.degrees(np.arctan(rise)), abs=0.05)
    assert not pyproj.CRS(profile("out.tif")["crs"]).is_compound


@pytest.mark.parametrize(("target", "is_kept"), [("32617+6360", True), ("32617+5703", False)])
def test_a_vertical_crs_is_kept_only_if_the_heights_are_in_it(target, is_kept):
    report = geotri.rasterize(ramp(FEET), "out.tif", dst_crs=f"EPSG:{target}")
    assert pyproj.CRS(profile("out.tif")["crs"]).is_compound == is_kept
    assert any("not converted" in note for note in report.notes) != is_kept


def test_breaklines_in_another_unit_of_height_are_converted():
    line = shapely.LineString([(2_000_010, 700_010, 3), (2_000_090, 700_090, 27)])
    lines = geopandas.GeoSeries([line], crs=METRES)
    places = geopandas.GeoSeries([line.centroid], crs=2264).to_frame("geometry")
    geotri.sample(ramp(FEET), places, "out.csv", breaklines=lines)
    height = float(Path("out.csv").read_text(encoding="utf-8").split(",")[-1])
    assert height == pytest.approx(15 * 3937 / 1200)


def test_a_projection_that_cuts_the_points_apart_is_refused():
    points = save_points([175, -175, 175, -175], [-19, -19, -16, -16], [1, 2, 3, 4], 4326)
    geotri.rasterize(points, "centred.tif", dst_crs=3832)
    with pytest.raises(geotri.InputError, match="runs through the points"):
        geotri.rasterize(points, "cut.tif", dst_crs=3857)


def test_geojson_without_a_crs_is_pointed_out_and_still_serves_as_a_mask():
    x, y = 100 * lattice(2).T
    Path("a.csv").write_text(
        "x,y,z\n" + "".join(f"{a + 5e5},{b},1\n" for a, b in zip(x, y, strict=True))
    )
    assert "for WGS 84" in " ".join(geotri.export_mesh("a.csv", "hull.geojson", hull=True).notes)
    geotri.rasterize("a.csv", "out.tif", src_crs=32616, mask="hull.geojson", res=10)
    assert (cells("out.tif") == 1).all()
