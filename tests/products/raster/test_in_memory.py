"""Many points in memory are painted tile by tile, with the cells and messages of one mesh."""

import numpy as np
import pytest
import shapely
from layouts import EAST, NORTH, SCENES, UTM, heights, lake, uniform

import geotri
from geotri import log
from geotri.points import memory
from geotri.products.raster import in_memory

REFINED = "goodman-said:refine=true"


def points_at(x, y):
    return geotri.Points.from_columns(EAST + x, NORTH + y, {"z": heights(x, y)}, crs=UTM)


@pytest.fixture(autouse=True)
def any_cover(monkeypatch):
    monkeypatch.setattr(in_memory, "LEAST_COVER", 0)


@pytest.fixture
def compare(monkeypatch):
    monkeypatch.setattr(in_memory, "TILE_POINTS", 500)
    monkeypatch.setattr("geotri.geometry.bins._ROWS_IN_MEMORY", 700)

    def made(points, most, **options):
        monkeypatch.setattr(in_memory, "MOST_IN_ONE_MESH", most)
        raster = geotri.Job(**{"res": 0.5, "method": REFINED} | options).raster(points)
        return raster.as_array(), raster.report

    def compare(points, tiled=True, **options):
        (cells, whole), (same, tiles) = (made(points, most, **options) for most in (1e9, 0))
        np.testing.assert_array_equal(same, cells)
        assert tiles.notes == whole.notes
        assert (tiles.bands[0].creases is None) == tiled
        whole.bands[0].creases = tiles.bands[0].creases
        assert vars(tiles.bands[0]) == vars(whole.bands[0])

    return compare


@pytest.mark.parametrize("method", [REFINED, "natural"])
@pytest.mark.parametrize("scene", SCENES)
def test_awkward_scenes(compare, scene, method):
    compare(points_at(*SCENES[scene]()), method=method)


@pytest.mark.parametrize("seed", range(4))
def test_small_voids_near_the_rims_of_tiles(compare, seed):
    (x, y), random = uniform(20_000, seed), np.random.default_rng(seed)
    for east, north, radius in random.uniform([0, 0, 1], [100, 100, 6], (8, 3)):
        x, y = np.array([x, y])[:, np.hypot(x - east, y - north) > radius]
    compare(points_at(x, y))


@pytest.mark.parametrize(
    "options",
    [
        {"lower": 27, "upper": 73},
        {"max_edge": 4},
        {"mask": shapely.Point(EAST + 20, NORTH + 30).buffer(15)},
        {"product": "hillshade"},
        {"res": 30},
        {"covariates": [np.hypot], "transform": "log", "wet": 40, "extrapolate": True},
    ],
    ids=lambda options: "-".join(options),
)
def test_options(compare, options):
    compare(points_at(*lake()), **options)


@pytest.mark.parametrize("rule", ["mean", "first", "last", "max"])
def test_repeated_places(compare, rule):
    x, y = uniform().round(0)
    values = {"z": np.random.default_rng(0).random(len(x))}
    compare(geotri.Points.from_columns(x, y, values, crs=UTM), duplicates=rule)


def test_degrees_across_the_seam(compare):
    x, y = lake()
    lon, lat = (355 + x / 10) % 360 - 180, 50 + y / 10
    compare(geotri.Points.from_columns(lon, lat, {"z": heights(x, y)}, crs=4326), res=0.05)


@pytest.mark.parametrize(
    "options", [{"method": "min-curvature"}, {"trim": 5}, {"product": "error"}], ids=str
)
def test_what_needs_all_the_points_keeps_one_mesh(compare, options):
    compare(points_at(*uniform(600)), tiled=False, **options)


def test_tracks_keep_one_mesh_while_memory_is_ample(compare, monkeypatch):
    monkeypatch.setattr(in_memory, "LEAST_COVER", 0.5)
    x, y = uniform(20_000)
    tracks = points_at(x, y.round(-1) + y / 1000)
    compare(points_at(x, y))
    compare(tracks, tiled=False)
    monkeypatch.setattr(memory, "memory_limit", lambda: 400 * len(tracks))
    compare(tracks)


def test_refusals_are_those_of_one_mesh(monkeypatch):
    monkeypatch.setattr(in_memory, "MOST_IN_ONE_MESH", 0)
    x, y = uniform(50)
    twice = points_at(np.append(x, x[:2]), np.append(y, y[:2]))
    with pytest.raises(geotri.InputError, match="2 duplicate points, such as the input, row 5"):
        geotri.Job(res=1, method="linear", duplicates="error").raster(twice).as_array()
    with pytest.raises(geotri.InputError, match="All 50 points lie on one line"):
        geotri.Job(res=1, method="linear").raster(
            points_at(*np.indices((50, 1))[[0, 0], :, 0])
        ).as_array()


def test_points_that_fit_as_tiles_may_be_too_many_for_one_mesh(monkeypatch):
    points = points_at(*uniform(1000))
    monkeypatch.setattr(in_memory, "MOST_IN_ONE_MESH", 0)
    monkeypatch.setattr(memory, "FEWEST_CHECKED", 0)
    monkeypatch.setattr(memory, "memory_limit", lambda: 150 * len(points))
    assert np.nanmax(geotri.Job(res=10, method="linear").raster(points).as_array()) > 50
    with pytest.raises(geotri.GeotriError, match=r"1,000 points need about 0\.0002 GB in one"):
        geotri.Job(res=10, method="nearest").raster(points).as_array()


@pytest.mark.parametrize("threads", [1, 2])
def test_tiles_announce_no_phases_of_their_own(monkeypatch, threads):
    monkeypatch.setattr(in_memory, "MOST_IN_ONE_MESH", 0)
    job, phases = geotri.Job(res=1, method="linear", threads=threads), []
    raster = job.raster(points_at(*lake()))
    with log.watched(phase=phases.append):
        raster.as_array()
    assert phases == ["Sorting", "Filling the cells"]


@pytest.mark.parametrize("most", [0, 1e9])
def test_a_limit_that_leaves_no_triangle_is_named(monkeypatch, most):
    monkeypatch.setattr(in_memory, "MOST_IN_ONE_MESH", most)
    lattice = points_at(*np.indices((30, 30)).reshape(2, -1))
    with pytest.raises(geotri.InputError, match="`max_edge`"):
        geotri.Job(res=1, method="linear", max_edge=1.2).raster(lattice).as_array()
