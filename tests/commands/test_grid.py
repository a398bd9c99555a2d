import json
import shutil
import subprocess
from pathlib import Path

import geopandas
import numpy as np
import pyproj
import pytest
import rasterio
import rasterio.features
import shapely
from clouds import UTM, lattice
from matplotlib.image import imread
from rasters import ENVIRONMENT, HEIGHTS, PROGRAM, RAIN, cells, profile

import geotri
from geotri import GeotriWarning, Grid, InputError

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


def write_csv(text):
    Path("points.csv").write_text(text, encoding="utf-8")
    return "points.csv"


@pytest.mark.skipif(not shutil.which("gdalinfo"), reason="needs GDAL's tools")
def test_gdal_reads_the_main_job_as_meant():
    command = [*PROGRAM, "grid", HEIGHTS, "dem.tif", "--src-crs", "EPSG:32616", "--res", "30"]
    done = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, check=True)
    assert done.stdout == ""
    chosen = done.stderr.split("Chose the method ")[1].split()[0]
    assert f"20,000 points by {chosen}," in done.stderr
    info = json.loads(subprocess.check_output(["gdalinfo", "-json", "dem.tif"]))
    assert info["coordinateSystem"]["wkt"].endswith('ID["EPSG",32616]]')
    assert info["geoTransform"] == [730980, 30, 0, 4069200, 0, -30]
    (band,) = info["bands"]
    assert (band["type"], band["block"], str(band["noDataValue"]).lower()) == (
        "Float32",
        [256, 256],
        "nan",
    )
    assert info["metadata"][""]["GEOTRI_METHOD"] == chosen
    assert info["metadata"][""]["GEOTRI_VERSION"] == geotri.__version__
    structure = info["metadata"]["IMAGE_STRUCTURE"]
    assert (structure["COMPRESSION"], structure["PREDICTOR"]) == ("DEFLATE", "3")


@pytest.mark.skipif(not shutil.which("gdal_grid"), reason="needs GDAL's tools")
def test_linear_equals_gdal_grid():
    points = geotri.read_points(HEIGHTS)
    x, y = np.random.default_rng(0).random((2, 500)) * 100
    geopandas.GeoSeries.from_xy(x, y, points.z[:500], crs=32616).to_file("in.gpkg")
    geotri.rasterize("in.gpkg", "ours.tif", method="linear", bounds=(10, 10, 90, 90), res=1)
    extent = ["-txe", "10", "90", "-tye", "90", "10", "-outsize", "80", "80"]
    subprocess.run(["gdal_grid", "-q", "-a", "linear", *extent, "in.gpkg", "gdal.tif"], check=True)
    assert profile("ours.tif")["transform"] == profile("gdal.tif")["transform"]
    np.testing.assert_allclose(cells("ours.tif"), cells("gdal.tif"), rtol=1e-6)


def test_the_command_the_function_and_the_steps_write_one_raster(cli):
    cli("grid", RAIN, "cli.tif", "--field", "annual", "--res", 0.05, "--lower", 0)
    report = geotri.rasterize(RAIN, "job.tif", field="annual", res=0.05, lower=0)
    points = geotri.read_points(RAIN, field="annual")
    surface = geotri.Surface.from_points(points, lower=0)
    grid = Grid.from_bounds(points.bounds, res=0.05, crs=points.crs)
    geotri.write_geotiff("steps.tif", surface, grid)
    assert grid == report.grid == Grid.from_raster("cli.tif")
    assert grid.bounds == pytest.approx((-109.5, 36.5, -101.0, 41.5))
    for name in ("cli.tif", "job.tif", "steps.tif"):
        np.testing.assert_array_equal(cells(name), surface.rasterize(grid))
        assert profile(name)["names"] == ("annual",)
    (band,) = report.bands
    values = cells("job.tif")
    assert (band.points, band.filled) == (247, np.isfinite(values).sum())
    assert (band.minimum, band.maximum) == (np.nanmin(values), np.nanmax(values))


def test_rainfall_needs_no_further_option(cli):
    said = cli("grid", RAIN, "rain.tif", "--field", "annual", "--lower", 0)
    assert "EPSG:4326" in said and "Chose cells of 0.01" in said and "Skipped 45" in said
    assert profile("rain.tif")["crs"] == "EPSG:4326"
    assert cli("grid", RAIN, "rain.tif", "--field", "annual", "--overwrite", "--quiet") == ""


def test_an_extent_from_the_data_snaps_outward_and_cells_keep_their_size():
    points = write_csv("x,y,z\n0.2,0.1,1\n10.5,0.1,2\n0.2,7.8,3\n")
    geotri.rasterize(points, "out.tif", res=1, src_crs=32616)
    assert profile("out.tif")["res"] == (1, 1)
    assert profile("out.tif")["bounds"] == (0, 0, 11, 8)


@pytest.mark.parametrize(
    ("options", "res", "corner", "shape"),
    [
        (["--res", 10], (10, 10), (0, 100), (10, 10)),
        (["--dimensions", 4, 10], (25, 10), (0, 100), (10, 4)),
        (["--res", 10, "--bounds", *(UTM + [3, 20]), *(UTM + [50, 97])], (10, 10), (3, 97), (8, 5)),
    ],
)
def test_each_cell_is_the_plane_at_its_centre(cli, plane, options, res, corner, shape):
    cli("grid", plane, "out.tif", "--dtype", "float64", *options)
    rows, columns = np.indices(shape) + 0.5
    expected = corner[0] + columns * res[0] + 100 * (corner[1] - rows * res[1])
    np.testing.assert_allclose(cells("out.tif"), expected, atol=1e-5)
    assert profile("out.tif")["crs"] == "EPSG:32616"


def test_an_empty_value_is_skipped_and_duplicates_are_counted(cli):
    points = write_csv("x,y,z\n0,0,10\n4,0,10\n2,2,\n0,4,9\n0,4,11\n4,4,10\n")
    said = cli("grid", points, "out.tif", "--res", 1)
    assert (cells("out.tif") == 10).all()
    assert "Skipped 1 line" in said and "Merged 1 duplicate point" in said
    assert "Warning: The points have no CRS" in said
    said = cli("grid", points, "other.tif", "--duplicates", "error", status=1)
    assert "points.csv, line 6, which is at the position of points.csv, line 5" in said


def test_each_band_equals_the_raster_of_its_column_alone():
    report = geotri.rasterize(RAIN, "all.tif", field=MONTHS, lower=0, res=0.1)
    assert profile("all.tif")["names"] == tuple(MONTHS)
    assert len({band.points for band in report.bands}) > 5
    for number, month in enumerate(MONTHS, start=1):
        geotri.rasterize(RAIN, "one.tif", field=month, lower=0, like="all.tif", overwrite=True)
        np.testing.assert_array_equal(cells("all.tif", number), cells("one.tif"))
        assert np.nanmin(cells("one.tif")) >= 0


def test_bands_with_the_same_gaps_share_a_mesh_and_a_sparse_one_is_left_empty():
    x, y = lattice(3).T
    gap, sparse = np.where(x + y == 2, np.nan, 0), np.where(x + y < 1, 1, np.nan)
    columns = {"a": x, "b": gap + x, "few": sparse, "c": y, "d": gap + y}
    points = geotri.Points.from_columns(x, y, columns, crs="EPSG:32616")
    with pytest.warns(GeotriWarning, match="^few: Left empty. At least 3 points"):
        surfaces = geotri.Job().surfaces(points)
        blocks = {block.band: block.values for block in geotri.Job(res=1).raster(points).blocks()}
    layouts = {name: surface._fitted.domain for name, surface in surfaces.items()}
    assert layouts["a"] is layouts["c"] is not layouts["b"] is layouts["d"]
    assert np.isnan(blocks[2]).all()
    np.testing.assert_allclose(blocks[4], [[1.5, 1.5], [0.5, 0.5]])


@pytest.mark.parametrize("crs", [32616, 4326])
@pytest.mark.filterwarnings("ignore:.*of the mask lies beyond the hull")
def test_a_mask_with_holes_and_overlaps_equals_gdals(plane, crs):
    disc = shapely.Point(UTM + [40, 50]).buffer(47).difference(shapely.Point(UTM + 45).buffer(20))
    shapes = [disc, shapely.reverse(shapely.box(*(UTM + [40, 40]), *(UTM + [130, 60])))]
    geopandas.GeoSeries(shapes, crs=32616).to_crs(crs).to_file("mask.gpkg")
    geotri.rasterize(plane, "whole.tif", res=0.25)
    geotri.rasterize(plane, "masked.tif", res=0.25, mask="mask.gpkg")
    outside = rasterio.features.geometry_mask(shapes, (400, 400), profile("whole.tif")["transform"])
    np.testing.assert_array_equal(
        cells("masked.tif"), np.where(outside, np.nan, cells("whole.tif"))
    )


def test_dst_crs_and_like_move_the_points(plane):
    geotri.rasterize(plane, "moved.tif", dst_crs="EPSG:32617", res=2, dtype="float64")
    grid, values = Grid.from_raster("moved.tif"), cells("moved.tif")
    assert grid.crs == "EPSG:32617" and np.isfinite(values).sum() == pytest.approx(2500, abs=30)
    back = pyproj.Transformer.from_crs(32617, 32616, always_xy=True)
    x, y = back.transform(*np.meshgrid(grid.x, grid.y))
    assert np.nanmax(abs(values - (x - UTM[0] + 100 * (y - UTM[1])))) < 0.01
    geotri.rasterize(plane, "like.tif", like="moved.tif", dtype="float64")
    np.testing.assert_array_equal(cells("like.tif"), values)


def test_types_nodata_and_creation_options(cli):
    common = RAIN, "--field", "annual", "--res", 0.01
    cli("grid", *common, "plain.tif")
    cli("grid", *common, "int.tif", "--dtype", "int16", "--nodata", -1, "--co", "compress=lzw")
    cli("grid", *common, "cog.tif", "--cog")
    cli(
        "grid",
        *common,
        "strips.tif",
        "--co",
        "TILED=NO",
        "--co",
        "COMPRESS=NONE",
        "--co",
        "TFW=YES",
    )
    plain = cells("plain.tif")
    assert abs(cells("int.tif") - np.nan_to_num(plain, nan=-1)).max() <= 0.5
    assert (profile("int.tif")["nodata"], profile("int.tif")["compress"]) == (-1, "lzw")
    cog = profile("cog.tif")
    assert (cog["LAYOUT"], cog["overviews"], cog["names"]) == ("COG", [2], ("annual",))
    for name in ("cog.tif", "strips.tif"):
        np.testing.assert_array_equal(cells(name), plain)
    assert sorted(path.name for path in Path().iterdir()) == [
        "cog.tif",
        "int.tif",
        "plain.tif",
        "strips.tfw",
        "strips.tif",
    ]


def test_a_field_name_stays_text_in_the_metadata():
    name = '</Item><Item name="GEOTRI_METHOD">&amp; ü'
    quoted = name.replace('"', '""')
    Path("points.csv").write_text(f'x,y,"{quoted}"\n0,0,1\n2,0,2\n0,2,3\n', encoding="utf-8")
    geotri.rasterize("points.csv", "out.tif", res=1, src_crs=32616)
    assert profile("out.tif")["names"] == (name,)
    assert profile("out.tif")["GEOTRI_METHOD"] == "goodman-said"


def test_rioxarray_understands_the_dataarray(plane):
    import rioxarray

    geotri.rasterize(plane, "out.tif", res=7)
    array = geotri.Surface.from_points(geotri.read_points(plane)).to_xarray(
        Grid.from_raster("out.tif")
    )
    with rioxarray.open_rasterio("out.tif") as expected:
        assert array.rio.crs == expected.rio.crs
        assert array.rio.transform() == expected.rio.transform()
        np.testing.assert_array_equal(array, expected[0])
    assert np.isnan(array.rio.nodata)


@pytest.mark.parametrize(
    ("rows", "options", "status", "message"),
    [
        ("0,0,1\n1,1,2", [], 1, "At least 3 points"),
        ("0,0,1\n1,1,2\n2,2,3", [], 1, "one line"),
        ("0,0,1\n1,0,2\n2,0,3", [], 1, "one line"),
        ("0,0,1\n0,0,2\n0,0,3", [], 1, "At least 3 points"),
        ("0,0,1\ninf,1,2\n2,0,3", [], 1, "line 3"),
        ("", ["--field", "rain"], 1, "rain"),
        ("", ["--res", 0.1], 1, "400,000 x 400,000"),
        ("", ["--res", 100, "--max-cells", 1000], 1, "limit of 1,000"),
        ("", ["--bounds", -90, -30, -80, -20], 1, "misses the points"),
        ("", ["--dst-crs", "EPSG:4326"], 1, "--src-crs"),
        ("", ["--mask", "none.gpkg"], 1, "no such file"),
        ("", ["--like", "."], 1, "not a raster"),
        ("", ["--lower", 2], 1, "below --lower"),
        ("", ["--method", "splint"], 2, "Choose from goodman-said"),
        ("", ["--res", -1], 2, "--res"),
        ("", ["--res", 1, "--dimensions", 2, 2], 2, "not both"),
        ("", ["--co", "COMPRESS"], 2, "NAME=VALUE"),
        ("", ["--co", "COMPRES=LZW"], 2, "COMPRES"),
        ("", ["--co", "COMPRESS=JPEG"], 2, "--co"),
        ("", ["--cog", "--co", "NO_SUCH=1"], 2, "NO_SUCH"),
        ("", ["--src-crs", "nowhere"], 2, "not a known CRS"),
        ("", ["--breakline-field", "z"], 2, "needs --breaklines"),
    ],
)
def test_a_fault_gets_one_message_and_leaves_no_file(cli, rows, options, status, message):
    points = write_csv("x,y,z\n" + (rows or "0,0,1\n40000,0,2\n0,40000,3") + "\n")
    said = cli("grid", points, "out.tif", *options, status=status)
    assert said.count("Error:") == 1 and message in said.partition("Error:")[2]
    assert [path.name for path in Path().iterdir()] == ["points.csv"]


def test_a_mask_that_cannot_be_meant_is_refused(plane):
    geopandas.GeoSeries([shapely.LineString([UTM, UTM + 9])], crs=32616).to_file("line.gpkg")
    for mask, message in [("line.gpkg", "holds no polygons"), (shapely.box(0, 0, 1, 1), "misses")]:
        with pytest.raises(InputError, match=message):
            geotri.rasterize(plane, "out.tif", mask=mask)


def test_a_raster_without_any_value_is_refused(plane):
    with pytest.raises(InputError, match="No cell centre"):
        geotri.rasterize(plane, "out.tif", res=5000)


@pytest.mark.parametrize("tiled", [[], ["--tiled"]], ids=["whole", "tiled"])
def test_a_preview_is_drawn_beside_the_raster(cli, plane, tiled):
    assert "Wrote map.png" in cli("grid", plane, "out.tif", "--preview", "map.png", *tiled)
    is_colored = np.ptp(imread("map.png")[..., :3], axis=2) > 0.1
    assert is_colored.mean() > 0.4


def test_a_preview_is_drawn_whatever_the_name_of_the_raster(cli, plane):
    assert "Wrote map.png" in cli("grid", plane, "a!b;c.tif", "--preview", "map.png")


@pytest.mark.parametrize(
    ("output", "preview", "cause"),
    [
        ("out.tif", "map.jpg", "must end in .png"),
        ("out.tif", "old.png", "old.png exists"),
        ("out.png", "out.png", "name a .tif file"),
    ],
)
def test_a_bad_preview_is_refused_before_the_work(plane, output, preview, cause):
    Path("old.png").touch()
    with pytest.raises(InputError, match=cause):
        geotri.rasterize(plane, output, preview=preview)
    assert not Path(output).exists()


@pytest.mark.parametrize(("mark", "value"), [("comma", 1.25), ("point", 1250)])
def test_decimal_settles_an_ambiguous_number(cli, mark, value):
    source = write_csv("x\ty\tz\n0\t0\t1,250\n9\t0\t1,250\n0\t9\t1,250\n")
    assert "--decimal" in cli("grid", source, "out.tif", status=1)
    cli("grid", source, "out.tif", "--src-crs", "EPSG:32616", "--decimal", mark)
    assert np.nanmin(cells("out.tif")) == np.nanmax(cells("out.tif")) == value
