"""Every route gives the same cells and messages, or the same refusal."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray
from layouts import UTM, heights

import geotri
from geotri.log import heard_by
from geotri.options.declaration import declared
from geotri.options.surface import SurfaceOptions

GRID = geotri.Grid(left=-10, top=110, res=(5, 5), width=24, height=24, crs=UTM)
DAYS = ["2020-01-01", "2020-01-02", "2020-01-03"]
SAMPLES = {
    "accept": "blunders",
    "duplicates": "max",
    "max_edge": 18,
    "trim": 15,
    "breaklines": shapely.LineString([(10, 20, 45), (50, 30, 60), (90, 15, 40)]),
    "soft_breaklines": shapely.LineString([(15, 85), (80, 70)]),
    "flatten": shapely.box(10, 45, 25, 60),
    "threads": 1,
    "lower": 30,
    "upper": 70,
    "extrapolate": True,
    "max_distance": 6,
    "covariates": [lambda x, y: np.sin(x / 9) * np.cos(y / 13)],
    "covariate_scale": 0,
    "centreline": shapely.LineString([(0, 30), (50, 40), (100, 30)]),
    "stretch": 2,
    "transform": "sqrt",
    "wet": 40,
    "kind": "number",
    "method": "natural",
}
LOCAL = {
    "extrapolate",
    "covariates",
    "covariate_scale",
    "transform",
    "wet",
    "accept",
    "kind",
    "duplicates",
    "max_edge",
    "threads",
    "lower",
    "upper",
    "max_distance",
    "method",
}
OPTIONS = [option.name for option in declared(SurfaceOptions)]


class Outcome(NamedTuple):
    cells: np.ndarray | None
    keys: set[str]
    refusal: str = ""


def outcome(route):
    heard = []
    try:
        with heard_by(heard.append):
            cells = route()
    except geotri.InputError as error:
        return Outcome(None, set(), str(error))
    return Outcome(cells, {message.key for message in heard})


@pytest.fixture(scope="module")
def client():
    import dask
    from distributed import Client

    local = {
        "host": "127.0.0.1",
        "protocol": "tcp://",
        "dashboard_address": "127.0.0.1:0",
        "set_as_default": False,
    }
    idle = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "1s"}
    with (
        dask.config.set(idle),
        Client(processes=False, n_workers=1, threads_per_worker=1, **local) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def survey():
    """Points around a lake, with values that touch the bounds, and some repeated places."""
    x, y = np.random.default_rng(0).uniform(0, 100, (2, 170))
    x, y = np.array([x, y])[:, np.hypot(x - 60, y - 52) > 16]
    z = heights(x, y).clip(30, 70)
    return pd.DataFrame({"x": [*x, *x[:3]], "y": [*y, *y[:3]], "z": [*z, 35, 50, 65]})


@pytest.fixture(scope="module")
def files(survey, tmp_path_factory):
    folder = tmp_path_factory.mktemp("routes")
    survey.to_parquet(folder / "map.parquet")
    days = [survey.assign(day=DAYS[0], z=100 - survey.z), survey.assign(day=DAYS[1])]
    pd.concat(days).astype({"day": "datetime64[s]"}).to_parquet(folder / "series.parquet")
    return folder / "map.parquet", folder / "series.parquet"


@pytest.fixture
def grid(tmp_path):
    def grid(source, **options):
        options = {"src_crs": UTM, "like": GRID, "dtype": "float64"} | options
        geotri.rasterize(source, tmp_path / "out.tif", overwrite=True, **options)
        with rasterio.open(tmp_path / "out.tif") as raster:
            return raster.read(masked=True).filled(np.nan)

    return grid


@pytest.mark.parametrize("pair", [*combinations(OPTIONS, 2), *zip(OPTIONS)], ids="+".join)
def test_pairs_of_options(pair, survey, files, grid, client):
    """A lone option is paired with the default method, and two share a quicker one."""
    options = {"method": "goodman-said" if pair[1:] else "auto"} | {k: SAMPLES[k] for k in pair}
    if "centreline" in pair and pair[1:]:  # alone, it takes the time to choose its stretch
        options["stretch"] = SAMPLES["stretch"]
    x, y, z = survey.to_numpy().T

    def job():
        points = geotri.Points.from_columns(x, y, {"z": z}, crs=UTM)
        job = geotri.Job(like=GRID, dtype="float64", nodata=np.nan, **options)
        return job.raster(points).as_array()[0]

    def surface():
        return geotri.Surface(x, y, z, **options).raster(GRID, "float64", np.nan).as_array()[0]

    file = outcome(lambda: grid(files[0], **options)[0])
    others = {
        "job": outcome(job),
        "surface": outcome(surface),
        "tiles": outcome(lambda: grid(files[0], scheduler=client, tile_points=100, **options)[0]),
    }
    if options["method"] != "auto":  # which chooses once for all the steps
        others["series"] = outcome(lambda: grid(files[1], time="day", **options)[1])
    if not pair[1:]:  # once it is read, a frame takes the route of a file
        others["frame"] = outcome(lambda: grid(survey, **options)[0])
    excluded = any(set(o.excludes) & set(pair) for o in declared(SurfaceOptions) if o.name in pair)
    assert bool(file.refusal) == (excluded or _clash(pair))
    assert file.refusal or np.isfinite(file.cells).sum() > 100
    if not (file.refusal or LOCAL.issuperset(pair)):
        assert "needs all the points at once" in others.pop("tiles").refusal
    for route, other in others.items():
        assert other.refusal == file.refusal, route
        np.testing.assert_array_equal(other.cells, file.cells, route)
        assert other.keys - {"tiles"} == file.keys, route


def _clash(pair):
    """Whether the sample values rule each other out, although the options do not."""
    if "covariate_scale" in pair:
        return "covariates" not in pair
    lined = {"breaklines", "soft_breaklines", "flatten"} & set(pair)
    is_alone = "stretch" in pair and "centreline" not in pair
    return is_alone or set(pair) == {"lower", "wet"} or bool(lined and "method" in pair)


@pytest.mark.parametrize("method", ["goodman-said", "linear"])
@pytest.mark.parametrize("more", [{}, {"per_cell": "mean"}, {"product": "slope"}], ids=str)
def test_max_distance_in_tiles(survey, grid, client, method, more):
    fine = {"like": None, "bounds": (0, 0, 100, 100), "res": 1, "method": method, **more}
    tiled = grid(survey, max_distance=4, scheduler=client, tile_points=100, **fine)[0]
    np.testing.assert_array_equal(tiled, grid(survey, max_distance=4, **fine)[0])
    places = (
        (survey.x // 1 + 0.5, survey.y // 1 + 0.5) if "per_cell" in more else (survey.x, survey.y)
    )
    x, y = np.meshgrid(np.arange(0.5, 100), np.arange(99.5, 0, -1))
    u, v = map(np.asarray, places)
    distance = np.hypot(x[..., None] - u, y[..., None] - v).min(axis=2)
    expected = np.where(distance <= 4, grid(survey, **fine)[0], np.nan)
    np.testing.assert_array_equal(np.isnan(tiled), np.isnan(expected))
    # A slope is taken across its cell, of which the limit may cut off a part.
    is_whole = distance <= (4 - np.sqrt(0.5) if "product" in more else 4)
    np.testing.assert_array_equal(tiled[is_whole], expected[is_whole])


@pytest.fixture(scope="module")
def readings():
    """Stations that share cells, and that miss some days."""
    random = np.random.default_rng(1)
    x, y = random.uniform(0, 60, (2, 200))
    days = [
        pd.DataFrame({"x": x, "y": y, "day": day, "z": heights(x + 9 * k, y)})
        for k, day in enumerate(DAYS)
    ]
    return pd.concat(days).sample(frac=0.8, random_state=2)


@pytest.mark.parametrize("method", ["goodman-said", "auto"])
@pytest.mark.parametrize("statistic", ["mean", "median", "max"])
def test_a_series_of_cell_statistics(readings, grid, statistic, method):
    unbounded = {"lower": "none", "upper": "none"}  # or else the range of all steps bounds each
    options = {"per_cell": statistic, "method": method, **unbounded}
    series = grid(readings, time="day", **options)
    assert len(series) == len(DAYS)
    for cells, (_, day) in zip(series, readings.groupby("day"), strict=True):
        x, y, z = day[["x", "y", "z"]].to_numpy().T
        cell = ((110 - y) // 5 * 24 + (x + 10) // 5).astype(int)
        expected = [getattr(np, statistic)(z[cell == each]) for each in np.unique(cell)]
        np.testing.assert_allclose(cells.ravel()[np.unique(cell)], expected, rtol=1e-12)
        assert np.isfinite(cells[11:21, 3:13]).all()  # the surface fills the cells between
        if method != "auto":  # which chooses once for all the steps
            np.testing.assert_array_equal(cells, grid(day, field="z", **options)[0])


@pytest.mark.parametrize("more", [{}, {"per_cell": "max"}, {"product": "count"}], ids=str)
def test_a_series_in_tiles_as_netcdf(readings, client, tmp_path, more):
    options = {"time": "day", "src_crs": UTM, "like": GRID, **more}
    geotri.rasterize(readings, tmp_path / "a.nc", **options)
    geotri.rasterize(readings, tmp_path / "b.nc", scheduler=client, tile_points=100, **options)
    whole, tiled = (xarray.load_dataset(tmp_path / name) for name in ("a.nc", "b.nc"))
    assert whole.sizes["time"] == len(DAYS)
    xarray.testing.assert_identical(tiled, whole)
