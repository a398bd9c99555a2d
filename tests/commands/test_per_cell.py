"""Cell statistics against NumPy and exact fractions, and the surface that fills the other cells."""

import tracemalloc
from collections import defaultdict
from fractions import Fraction

import numpy as np
import pytest
import shapely
from layouts import EAST, NORTH, UTM, heights, lake
from rasters import cells, profile
from tiles.scenes import write_lidar, write_table

import geotri
from geotri.errors import OptionError
from geotri.geometry.lattice import Lattice
from geotri.points.binning import Tally
from geotri.surface.model import Model

NUMPY = {"mean": np.mean, "median": np.median, "min": np.min, "max": np.max, "count": len}
NO_FILL = {"max_distance": 1e-3, "method": "linear"}


def points(x, y, z=None, crs=UTM, **fields):
    fields = fields or {"z": heights(x, y) if z is None else z}
    return geotri.Points.from_columns(x, y, fields, crs=crs)


def grid(data, statistic="mean", **options):
    choice = {"product": "count"} if statistic == "count" else {"per_cell": statistic}
    raster = geotri.Job(**{"dtype": "float64"} | choice | options).raster(data)
    return raster.as_array().squeeze(), raster


def by_numpy(x, y, z, grid, statistic):
    groups = defaultdict(list)
    rows, columns = (grid.top - y) // grid.res[1], (x - grid.left) // grid.res[0]
    for row, column, value in zip(rows.astype(int), columns.astype(int), z, strict=True):
        groups[row, column].append(value)
    expected = np.full(grid.shape, 0.0 if statistic == "count" else np.nan)
    for cell, values in groups.items():
        expected[cell] = NUMPY[statistic](values)
    return expected


def scanned():
    """Lines that zigzag across the strip, with many points on the cells' edges."""
    step = np.arange(20_000)
    return np.abs(step % 480 - 240) / 4 - 20, step // 8 / 64 - 10


@pytest.mark.parametrize("statistic", NUMPY)
@pytest.mark.parametrize("scene", [lake, scanned])
def test_statistics_equal_numpys(scene, statistic):
    x, y = scene()
    options = {} if statistic == "count" else NO_FILL
    found, raster = grid(points(x, y), statistic, res=(2, 0.5), **options)
    expected = by_numpy(x, y, heights(x, y), raster.grid, statistic)
    np.testing.assert_allclose(found, expected, rtol=1e-14 if statistic == "mean" else 0)
    assert raster.report.bands[0].points == len(x)


def tally(statistic, cell, z):
    running = Tally(statistic)
    running.add(np.zeros_like(cell), cell, z)
    return running.finish().window(0, 0, (1, cell.max() + 1))[0]


@pytest.mark.parametrize("size", [1e-300, 1e-3, 1, 812.3, 2.0**45, 1e300])
def test_a_mean_is_the_exact_one_rounded_once(size):
    rng = np.random.default_rng(0)
    cell = rng.permutation(np.arange(3000) % 300)
    z = size * rng.uniform(0.001, 2, 3000) * rng.choice([-1, 1], 3000)
    z[cell == 7], z[cell == 8] = 0.1 * size, 0
    exact = [float(sum(map(Fraction, z[cell == each])) / 10) for each in range(300)]
    assert tally("mean", cell, z).tolist() == exact


@pytest.mark.parametrize("statistic", NUMPY)
def test_row_order_never_changes_a_bit(statistic):
    rng = np.random.default_rng(1)
    cell = rng.integers(0, 900, 70_000)
    z = rng.normal(size=len(cell)) * 10.0 ** rng.integers(-30, 30, len(cell))
    z[cell < 20] = rng.choice([0.0, -0.0], (cell < 20).sum())
    first = tally(statistic, cell, z).tobytes()
    for order in (rng.permutation(len(z)), np.argsort(z), np.argsort(-abs(z))):
        assert tally(statistic, cell[order], z[order]).tobytes() == first


@pytest.mark.parametrize(("left", "res"), [(0, "0.1"), (500_000.05, "0.3"), (-105, "1/120")])
def test_a_cell_holds_its_west_and_north_edges(left, res):
    step, number = Fraction(res), np.arange(-500, 500)
    whole = geotri.Grid(left=left, top=left, res=float(step), width=9, height=9)
    lattice, start = Lattice.of(whole), Fraction(str(left))
    x, y = (np.array([float(start + sign * k * step) for k in number.tolist()]) for sign in (1, -1))
    corner = np.array(lattice.corner(whole))[:, None]
    assert (lattice.cells(x, y) - corner == number).all()
    before = np.nextafter(x, -np.inf), np.nextafter(y, np.inf)
    assert (lattice.cells(*before) - corner == number - 1).all()


@pytest.mark.parametrize(
    "options",
    [
        {"method": "goodman-said"},
        {"method": "linear"},
        {"method": "natural"},
        {"method": "clough-tocher:gradients=triangles"},
        {"method": "bezier-like", "res": (0.3, 0.7)},
        {"method": "shepard"},
        {"max_edge": 5},
        {"max_distance": 2.5, "method": "goodman-said"},
        {"trim": 3, "method": "goodman-said"},
        {"extrapolate": True, "method": "goodman-said"},
        {"transform": "sqrt", "method": "goodman-said"},
        {"breaklines": shapely.LineString([(40, 37, 40), (50, 51, 45)]), "method": "goodman-said"},
    ],
    ids=str,
)
def test_gaps_get_the_surface_through_all_the_cells(options):
    x, y = np.random.default_rng(2).uniform(0, 70, (2, 22_000))
    x, y = np.compress((np.hypot(x - 45, y - 45) > 16) & (x + y > 20), [x, y], axis=1)
    data, options = points(x, y), {"res": 1, "lower": "none", "upper": "none"} | options
    if options["res"] != 1:
        data = points(0.3 * x, 0.7 * y)
    found, raster = grid(data, "max", **options)
    held, _ = grid(data, "max", like=raster.grid, **NO_FILL)
    known = ~np.isnan(held)
    east, north = np.meshgrid(raster.grid.x, raster.grid.y)
    options = {name: value for name, value in options.items() if name != "res"}
    job = geotri.Job(like=raster.grid, dtype="float64", **options)
    surface = job.raster(points(east[known], north[known], held[known])).as_array()[0]
    assert np.isfinite(found[~known]).sum() > 20
    np.testing.assert_array_equal(found, np.where(known, held, surface))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "natural"},
        {"method": "goodman-said"},
        {"max_edge": 2.1},
        {"max_distance": 1, "method": "linear"},
        {"crs": 4326},
    ],
    ids=str,
)
def test_narrow_gaps_are_filled_by_windows_with_the_same_cells(monkeypatch, options):
    monkeypatch.setattr("geotri.methods.auto.choice._MOST_TRIED", 1000)  # as for a large set
    rng = np.random.default_rng(6)
    x, y = np.mgrid[0.5:600, 0.5:240].reshape(2, -1)
    kept = (rng.random(len(x)) < np.where(x > 100, 0.5, 0.2)) & (np.hypot(x - 300, y - 50) > 20)
    options = dict(options)
    crs, res = options.pop("crs", UTM), 0.125 if "crs" in options or not options else 1
    data = points(x[kept] * res, y[kept] * res, rng.random(kept.sum()), crs)
    meshed, fit = [], Model.fit
    monkeypatch.setattr(Model, "fit", lambda *a: meshed.append(len(a[1].points)) or fit(*a))
    whole, _ = grid(data, res=res, **options)
    monkeypatch.setattr("geotri.products.raster.gaps.MOST_IN_ONE_MESH", 0)
    np.testing.assert_array_equal(grid(data, res=res, **options)[0], whole)
    assert len(meshed) > 3
    assert meshed[1] < meshed[0]


def test_windows_among_small_gaps_mesh_little_beyond_themselves(monkeypatch):
    monkeypatch.setattr("geotri.products.raster.gaps.MOST_IN_ONE_MESH", 0)
    x, y = np.mgrid[0.5:512, 0.5:300].reshape(2, -1)
    kept = np.random.default_rng(8).random(len(x)) > 1 / 12
    meshed, part = [], Model.part
    monkeypatch.setattr(Model, "part", lambda *a: meshed.append(len(a[1])) or part(*a))
    found, _ = grid(points(x[kept], y[kept], x[kept]), res=1, method="goodman-said")
    np.testing.assert_allclose(found[5:-5], np.tile(np.arange(512) + 0.5, (290, 1)))
    narrow = kept.reshape(512, 300)[50:-50, 50:-50].sum()  # one mesh of the rim fills the rest
    assert narrow < sum(meshed) < 1.3 * narrow


def test_a_world_grid_is_the_same_from_any_meridian():
    x, y = np.random.default_rng(7).uniform([[-180], [-60]], [[180], [60]], (2, 8000))
    data = points(x, y, crs=4326)
    atlantic, _ = grid(data, res=5, bounds=(-180, -60, 180, 60))
    pacific, _ = grid(data, res=5, bounds=(0, -60, 360, 60))
    np.testing.assert_array_equal(pacific, np.roll(atlantic, 36, axis=1))


@pytest.mark.parametrize(
    "options",
    [
        *({"statistic": each, "method": "goodman-said"} for each in ("median", "min", "max")),
        {"statistic": "mean"},
        {"statistic": "count"},
        {"product": "slope", "method": "goodman-said"},
    ],
)
def test_a_window_equals_the_crop(options):
    data = points(*np.round(np.array(lake()) / 10, 2))
    whole, _ = grid(data, res=0.1, bounds=(0, 0, 10, 10), **options)
    window, _ = grid(data, res=0.1, bounds=(1.3, 4.1, 5.7, 9.2), **options)
    np.testing.assert_array_equal(window, whole[8:59, 13:57])


@pytest.mark.parametrize("size", [{"res": 5}, {"dimensions": (4, 4)}, {}], ids=str)
def test_no_point_falls_off_a_grid_that_follows_them(size):
    x, y = np.mgrid[0:21, 0:21].reshape(2, -1)
    assert grid(points(x, y), "count", **size)[0].sum() == len(x)


def test_default_cells_hold_several_points():
    counts, raster = grid(points(*np.random.default_rng(0).uniform(0, 100, (2, 9000))), "count")
    assert 4 <= counts.mean() <= 25
    assert "Chose cells of 5" in raster.report.notes[0]


def test_noisy_level_ground_is_level():
    rng = np.random.default_rng(3)
    data = points(*rng.uniform(0, 100, (2, 100_000)), rng.normal(50, 0.1, 100_000))
    assert np.nanmedian(geotri.Job(res=5, product="slope").raster(data).as_array()) < 2
    assert np.median(grid(data, res=5, product="slope")[0]) < 1


def test_each_field_has_its_own_points():
    x, y = lake()
    rough, patchy = heights(x, y), np.where(x < 40, x * y, np.nan)
    data = points(x, y, rough=rough, patchy=patchy, empty=np.full(len(x), np.nan))
    with pytest.warns(geotri.GeotriWarning, match="^empty: Left empty"):
        found, raster = grid(data, res=4)
    alone, _ = grid(points(x[x < 40], y[x < 40], patchy[x < 40]), like=raster.grid)
    np.testing.assert_array_equal(found[1], alone)
    assert np.isnan(found[2]).all()


def test_a_mask_clips_counts_and_statistics():
    data, mask = points(*lake()), shapely.box(0, 0, 52, 100)
    counts, raster = grid(data, "count", res=4, mask=mask, dtype=None)
    assert (raster.dtype, counts[12, 12], counts[12, 13]) == (np.uint32, 0, raster.nodata)
    clipped, whole = grid(data, res=4, mask=mask, crop=True)[0], grid(data, res=4)[0]
    np.testing.assert_array_equal(clipped, whole[:, :13])


def test_a_level_polygon_overrides_its_cells_and_drops_its_points():
    x, y = np.random.default_rng(4).uniform(0, 40, (2, 20_000))
    pond = shapely.force_3d(shapely.box(10.6, 10.6, 29.4, 29.4), 3)
    z = np.where(shapely.contains_xy(pond, x, y), 99, 5)
    found, raster = grid(points(x, y, z), "max", res=1, flatten=pond)
    expected = np.full((40, 40), 5)
    expected[11:29, 11:29] = 3
    np.testing.assert_array_equal(found, expected)
    assert f"Dropped {(z == 99).sum():,} points" in raster.report.notes[0]


def test_longitudes_across_the_antimeridian():
    x, y = np.random.default_rng(5).uniform([[177], [50]], [[183], [54]], (2, 3000))
    data = points((x + 180) % 360 - 180, y, heights(x, y), crs=4326)
    found, raster = grid(data, "min", res=0.5)
    np.testing.assert_array_equal(found, by_numpy(x, y, heights(x, y), raster.grid, "min"))
    west, _ = grid(data, "min", res=0.5, bounds=(-180, 50, -177, 54))
    np.testing.assert_array_equal(west, found[:, 6:])


def test_cells_too_few_for_a_surface_keep_their_values():
    data = points(np.array([1, 2, 3, 25]), np.array([1, 3, 2, 2]), [1, 2, 6, 9])
    found, raster = grid(data, res=10)
    np.testing.assert_array_equal(found, [3, np.nan, 9])
    assert "too few" in raster.report.notes[-1]
    with pytest.raises(geotri.InputError, match="2 cells, which span no area"):
        grid(data, res=10, product="slope")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"per_cell": "sum"}, "one of mean, median"),
        ({"per_cell": "max", "duplicates": "min"}, "either `per_cell` or `duplicates`"),
        ({"per_cell": "max", "wet": 1}, "either `per_cell` or `wet`"),
        ({"per_cell": "max", "product": "error"}, "either `per_cell` or `product"),
        ({"per_cell": "max", "product": "count"}, "either `per_cell` or `product"),
        ({"product": "count", "method": "linear"}, "no surface, so `method`"),
    ],
)
def test_options_that_do_not_go_together(options, message):
    with pytest.raises(OptionError, match=message):
        geotri.Job(**options)


def test_unusable_points():
    x, y = lake()
    with pytest.raises(geotri.InputError, match=r"row \d+: 'z' is .* below `lower=30`"):
        grid(points(x, y), lower=30)
    with pytest.raises(geotri.InputError, match="over the limit"):
        grid(points(x, y), res=1e-4)
    with pytest.raises(geotri.InputError, match="cannot be used on contours"):
        grid(geotri.Points(x, y, x, crs=UTM, contours=np.zeros(len(x), np.int64)))


@pytest.mark.parametrize(
    "options", [{"res": 2}, {}, {"dst_crs": 4326, "res": 3e-5}, {"dst_crs": 32631}], ids=str
)
def test_files_are_reduced_as_they_are_read(tmp_path, monkeypatch, options):
    monkeypatch.setattr("geotri.read.drivers.lidar.CHUNK_POINTS", 1000)
    x, y = lake()
    files = [write_lidar(tmp_path / f"{k}.laz", x[k::2], y[k::2]) for k in range(2)]
    report = geotri.rasterize(files, tmp_path / "o.tif", per_cell="mean", dtype="f8", **options)
    data = geotri.read_points(files)
    if crs := options.pop("dst_crs", None):
        data = geotri.read.crs.reproject(data, f"EPSG:{crs}")
    expected, raster = grid(data, **options)
    np.testing.assert_array_equal(cells(tmp_path / "o.tif"), expected)
    assert (str(report), report.notes) == (str(raster.report), raster.report.notes)


def test_a_note_comes_once_though_the_file_is_read_twice(tmp_path):
    x, y = lake()
    source = write_table(tmp_path / "p.parquet", x=EAST + x, y=NORTH + y, z=np.append(x[1:], -9999))
    report = geotri.rasterize(source, tmp_path / "n.tif", product="count", src_crs=UTM)
    assert sum("Took -9999" in each for each in report.notes) == 1
    assert profile(tmp_path / "n.tif")["dtype"] == "uint32"


def test_memory_follows_the_cells(tmp_path, monkeypatch):
    for name in ("CHUNK_POINTS", "_LOOK_POINTS"):
        monkeypatch.setattr(f"geotri.read.drivers.lidar.{name}", 10_000)
    options = {"per_cell": "mean", "res": 2, "method": "linear"}  # trials would mask the peak
    peaks = []
    for size in (50_000, 50_000, 500_000):  # the first run imports
        x, y = np.random.default_rng(0).uniform(0, 100, (2, size))
        source = write_lidar(tmp_path / "p.las", x, y)
        tracemalloc.start()
        geotri.rasterize(source, tmp_path / "o.tif", overwrite=True, **options)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]
