"""Bounds that are taken from the data."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from click.testing import CliRunner

import geotri
from geotri.cli import main

RNG = np.random.default_rng(0)
X, Y = RNG.uniform(0, 100, (2, 150))
SHOWERS = np.where(RNG.random(150) < 0.5, 0, RNG.gamma(1, 20, 150)).clip(0, 60)
PROBES = RNG.uniform(0, 100, (2, 5000))


def extremes(fields, **options):
    points = geotri.Points.from_columns(X, Y, fields, crs=32616)
    job = geotri.Job(res=1, **{"method": "goodman-said", **options})
    cells = job.raster(points).as_array()
    return [(np.nanmin(band), np.nanmax(band)) for band in cells]


@pytest.mark.parametrize("method", ["goodman-said", "min-curvature", "rbf", "kriging", "auto"])
def test_one_signed_values_keep_their_sign(method):
    assert np.nanmin(geotri.Surface(X, Y, SHOWERS, method)(*PROBES)) >= 0
    assert np.nanmax(geotri.Surface(X, Y, -SHOWERS, method)(*PROBES)) <= 0


def test_each_field_has_its_own_bounds():
    rain, seabed, humidity, mixed = extremes(
        {"jan": SHOWERS, "elevation": -SHOWERS, "RH (%)": 99.5 - SHOWERS, "b": SHOWERS - 0.01}
    )
    assert (rain[0], seabed[1]) == (0, 0)
    assert 99.5 < humidity[1] <= 100
    assert mixed[0] < -1


@pytest.mark.parametrize("name", ["tmin", "Air temperature", "jan (°C)", "T2M", "rain_anomaly"])
def test_temperatures_and_anomalies_may_cross_zero(name):
    assert extremes({name: SHOWERS})[0][0] < -1


def test_low_ground_may_cross_sea_level():
    (ground, _), (snow, _) = extremes({"elev_m": SHOWERS / 10 + 0.1, "snow": SHOWERS / 10 + 0.1})
    assert ground < 0 <= snow


def test_a_covariate_takes_an_unnamed_temperature_below_zero_but_not_rain():
    def height(x, y):
        return 500 + 400 * np.sin(x / 5) + np.where(x > 100, 3000, 0)

    options = {"covariates": [height], "extrapolate": True, "bounds": (0, 0, 110, 100)}
    values = 12 - 0.006 * height(X, Y)
    (unnamed, _), (rain, _) = extremes({"jul": values, "rain": values}, **options)
    assert unnamed < -5
    assert rain == 0


def test_a_covariate_keeps_the_sign_of_unnamed_values_too_large_for_a_temperature():
    def height(x, y):
        return 2000 + 400 * np.sin(x / 5) - np.where(x > 100, 1500, 0)

    options = {"covariates": [height], "extrapolate": True, "bounds": (0, 0, 110, 100)}
    values = height(X, Y) - 1400
    (annual, _), (ground, _) = extremes({"annual": values, "elevation": values}, **options)
    assert annual == 0
    assert ground < -100


def test_a_line_below_zero_lifts_the_bound():
    ditch = shapely.LineString([(20, 50, -3), (80, 50, -3)])
    assert geotri.Surface(X, Y, SHOWERS, breaklines=ditch)(50, 50) == pytest.approx(-3)


def test_the_note_repeats_the_bound_and_none_lifts_it(tmp_path):
    pd.DataFrame({"x": X, "y": Y, "rain": SHOWERS}).to_csv(source := tmp_path / "rain.csv")

    def run(name, *options):
        words = ["grid", source, tmp_path / name, "--res", 1, "--method", "spline", *options]
        result = CliRunner().invoke(main, [*map(str, words), "--field", "rain"])
        with rasterio.open(tmp_path / name) as raster:
            return result.output, raster.read(1)

    said, cells = run("chosen.tif")
    assert "natural limits: --lower 0." in said
    np.testing.assert_array_equal(cells, run("given.tif", "--lower", 0)[1])
    assert np.nanmin(run("free.tif", "--lower", "none")[1]) < -1
    with pytest.raises(geotri.InputError, match="a number or none"):
        geotri.Job(lower="zero")


def test_validation_scores_the_bounded_surface():
    scores = geotri.cross_validate(X, Y, SHOWERS, "rbf", folds=5).scores
    assert np.nanmin(scores[0].residuals + SHOWERS) == pytest.approx(0)


@pytest.mark.parametrize("statistic", ["min", "max"])
def test_gaps_among_extremes_stay_within_the_range(statistic):
    assert extremes({"z": SHOWERS + 500}, per_cell=statistic) == [(500, 560)]


@pytest.mark.parametrize("method", ["linear", "natural"])
def test_means_stay_within_the_range_beyond_the_hull(method):
    z = 500 + X + Y
    values = geotri.Surface(X, Y, z, method, extrapolate=True)(*(PROBES * 3 - 100))
    assert z.min() - 1e-9 <= values.min() < values.max() <= z.max() + 1e-9


@pytest.mark.parametrize("method", ["linear", "natural", "goodman-said"])
def test_logarithms_of_skewed_noise_keep_the_range_and_the_mean(method):
    ratios = []
    for seed in range(6):
        z = np.random.default_rng(seed).lognormal(0, 1.5, len(X))
        values = geotri.Surface(X, Y, z, method, transform="log")(*PROBES)
        assert z.min() * (1 - 1e-9) <= np.nanmin(values) < np.nanmax(values) <= z.max() * (1 + 1e-9)
        ratios.append(np.nanmean(values) / z.mean())
    assert np.mean(ratios) == pytest.approx(1, abs=0.15)


def test_a_surface_knows_the_name_of_its_points_field():
    points = geotri.Points.from_columns(X, Y, {"tmin": SHOWERS})
    assert np.nanmin(geotri.Surface.from_points(points, "rbf")(*PROBES)) < -1


def test_a_plane_that_ends_on_a_bound_stays_a_plane():
    turn = np.exp(0.3j)
    u, v = np.array([[0, 0, 4, 4, 1, 3], [0, 4, 0, 4, 2, 1]])
    places, probes = (u + 1j * v) * turn, (PROBES[0] + 1j * PROBES[1]) / 25 * turn
    surface = geotri.Surface(places.real, places.imag, u, "goodman-said")
    np.testing.assert_allclose(surface(probes.real, probes.imag), PROBES[0] / 25, atol=1e-9)


@pytest.mark.parametrize("method", ["auto", "min-curvature", "goodman-said:refine=true"])
@pytest.mark.parametrize(("east", "north"), [(1, 0), (1, 2), (-1, 0)])
def test_vertices_added_beyond_a_bound_do_not_bend_a_plane(method, east, north):
    rng = np.random.default_rng(0)
    x, y = np.c_[[[0, 1, 0, 1, 0], [0, 0, 1, 1, 0.3]], rng.random((2, 60))]
    u, v = rng.random((2, 2000))
    for bound in {}, {"lower" if east > 0 else "upper": 0}:
        surface = geotri.Surface(x, y, east * x + north * y, method, **bound)
        np.testing.assert_allclose(surface(u, v), east * u + north * v, atol=1e-6)
