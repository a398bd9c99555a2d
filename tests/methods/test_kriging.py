"""Kriging equals PyKrige's, and finds the variogram that made the data."""

import pickle

import numpy as np
import pytest
from clouds import UTM
from methods.cases import lake, scattered, survey_lines, waves
from methods.normal_fields import field, fitted, height
from numpy.testing import assert_allclose, assert_array_equal
from pykrige import OrdinaryKriging, UniversalKriging
from scipy.spatial.distance import cdist

from geotri import GeotriWarning, InputError, Surface, cross_validate
from geotri._kernels.rbf import radial
from geotri.methods import Kriging

PLACES = np.random.default_rng(7).uniform(0.02, 0.98, (400, 2))


def exposure(x, y):
    return np.cos(17 * x - 9 * y)


def rain(points):
    return 0.004 * height(*points.T) + field(points, 0.5, noise=0.1)


@pytest.mark.parametrize(
    "covariates", [(), (height,), (height, exposure)], ids=["ordinary", "drift", "two drifts"]
)
@pytest.mark.parametrize(("nugget", "anisotropy", "angle"), [(0, 1, None), (0.2, 2.5, 70)])
@pytest.mark.parametrize("model", ["power", "exponential", "spherical"])
def test_equals_pykrige(model, nugget, anisotropy, angle, covariates):
    points = scattered(300)
    z, places = rain(points), np.vstack([PLACES, points[:20]])
    shape = {"psill": 1 - nugget, "range": 0.4}
    if model == "power":
        shape = {"scale": (1 - nugget) / 0.4**1.3, "exponent": 1.3}
    settings = {
        "variogram_model": model,
        "variogram_parameters": shape | {"nugget": nugget},
        "anisotropy_scaling": anisotropy,
        "anisotropy_angle": 90 - (angle or 0),  # counter-clockwise from east
    }
    if covariates:
        here, there = ([each(*xy.T) for each in covariates] for xy in (points, places))
        peer = UniversalKriging(
            *points.T, z, drift_terms=["specified"], specified_drift=here, **settings
        )
        expected = peer.execute("points", *places.T, specified_drift_arrays=there)[0]
    else:
        expected = OrdinaryKriging(*points.T, z, **settings).execute("points", *places.T)[0]
    method = Kriging(
        model=model,
        range=0.4,
        exponent=1.3 if model == "power" else None,
        nugget=nugget,
        anisotropy=anisotropy,
        angle=angle,
        separation=0,
    )
    surface = Surface(*points.T, z, method, covariates=covariates or None)
    assert_allclose(surface(*places.T), expected, rtol=0, atol=1e-8 * np.ptp(z))


def test_a_separation_is_kriging_in_three_dimensions():
    points = scattered(200)
    z, known, wanted = rain(points), height(*points.T), height(*PLACES.T)
    here, there = (
        np.column_stack([xy, 0.1 * h / known.std()])
        for xy, h in ((points, known), (PLACES, wanted))
    )
    basis = np.column_stack([np.ones(200), known])
    system = np.block([[cdist(here, here), basis], [basis.T, np.zeros((2, 2))]])
    weights = np.linalg.solve(system, np.append(z, [0, 0]))
    expected = np.column_stack([cdist(there, here), np.ones(len(PLACES)), wanted]) @ weights
    method = "kriging:exponent=1:nugget=0:anisotropy=1:separation=0.1"
    assert_allclose(Surface(*points.T, z, method, covariates=[height])(*PLACES.T), expected, 1e-8)


def test_finds_the_variogram_that_made_the_data():
    points = scattered(1500)
    along, across = np.array([[0.5, 0.75**0.5], [0.75**0.5, -0.5]]) @ points.T  # 30° east of north
    z = field(np.column_stack([along, 2.5 * across]), 0.3, noise=0.2)
    found = fitted(points, z)
    assert found.model in ("exponential", "spherical")
    found = fitted(points, z, "kriging:model=exponential")
    assert found.range == pytest.approx(0.3, rel=0.3)
    assert found.nugget == pytest.approx(0.2, abs=0.08)
    assert found.anisotropy == pytest.approx(2.5, rel=0.3)
    assert found.angle == pytest.approx(30, abs=8)


def test_finds_the_exponent_of_brownian_ground():
    points = scattered(600)[:-4]
    far = np.hypot(*points.T) ** 1.4
    covariance = far[:, None] + far - cdist(points, points) ** 1.4
    z = np.linalg.cholesky(covariance) @ np.random.default_rng(0).normal(size=len(points))
    found = fitted(points, z)
    assert (found.model, found.exponent) == ("power", pytest.approx(1.4, abs=0.15))
    assert found.nugget < 0.02
    assert found.anisotropy < 1.25


@pytest.mark.parametrize("count", [5, 120])
@pytest.mark.parametrize(
    "given",
    [
        {"model": "spherical"},
        {"range": 0.37},
        {"exponent": 0.7},
        {"nugget": 0.3},
        {"anisotropy": 3.0},
        {"anisotropy": 2.0, "angle": 45.0},
        {"separation": 0.2},
    ],
    ids=str,
)
def test_what_is_given_is_kept(given, count):
    points = scattered(count + 4)
    found = fitted(points, rain(points), Kriging(**given), covariates=[height])
    assert {name: getattr(found, name) for name in given} == given


@pytest.mark.parametrize("options", [{}, {"covariates": [height, exposure], "extrapolate": True}])
@pytest.mark.parametrize("points", [scattered(150), lake(1200)], ids=["one fit", "local"])
def test_the_method_text_repeats_the_surface_in_any_order(points, options):
    z = rain(points) * (1 + exposure(*points.T) / 4)
    first = Surface(*points.T, z, "kriging", threads=1, **options)
    order = np.random.default_rng(0).permutation(len(z))
    for method in ("kriging", str(first.method)):
        again = Surface(*points[order].T, z[order], method, threads=3, **options)
        assert str(again.method) == str(first.method)
        assert_array_equal(pickle.loads(pickle.dumps(again))(*PLACES.T), first(*PLACES.T))


def test_the_fit_ignores_offsets_units_and_the_vector_unit(monkeypatch):
    points = scattered(200)
    z = rain(points)
    expected = Surface(*points.T, z, "kriging")
    assert str(fitted(points + UTM, 1e6 - 25.4 * z)) == str(expected.method)
    values = expected(*PLACES.T)
    for module in ("radial", "kriging.likelihood"):
        monkeypatch.setattr(f"geotri.methods.{module}.kernel", radial)
    assert_array_equal(Surface(*points.T, z, "kriging")(*PLACES.T), values)


def test_a_nugget_is_left_only_at_the_points_themselves():
    points = scattered(200)[:-4]
    z, inner = rain(points), np.abs(points - 0.5).max(axis=1) < 0.4
    exact, smooth = (
        Surface(*points.T, z, f"kriging:nugget=0.4:exact={each}") for each in ("true", "false")
    )
    assert_array_equal(exact(*points.T), z)
    assert np.std(smooth(*points.T) - z) > 0.1
    assert_allclose(exact(*(points[inner] + 1e-12).T), smooth(*points[inner].T), atol=1e-6)


def test_local_fits_give_nearly_the_one_fit():
    points = scattered(900)
    z, method = rain(points), "kriging:model=exponential:range=0.5:nugget=0.1:anisotropy=2:angle=9"
    local, whole = (
        Surface(*points.T, z, f"{method}:separation=0.02:local={each}", covariates=[height])
        for each in ("true", "false")
    )
    gap = np.abs(local(*PLACES.T) - whole(*PLACES.T)) / np.ptp(z)
    assert gap.mean() < 0.002
    assert gap.max() < 0.03


def test_the_gradient_follows_the_covariates():
    points, step, (x, y) = scattered(700), 1e-7, PLACES.T
    method = "kriging:anisotropy=2:angle=25:separation=0.05"
    surface = Surface(*points.T, rain(points), method, covariates=[height, exposure])
    east = (surface(x + step, y) - surface(x - step, y)) / (2 * step)
    north = (surface(x, y + step) - surface(x, y - step)) / (2 * step)
    assert_allclose(surface.gradient(x, y), [east, north], rtol=1e-4, atol=1e-4)


def test_a_third_coordinate_must_earn_its_place():
    points = scattered(250)
    layered = field(np.column_stack([points, height(*points.T) / 1000]), 1.0)
    assert fitted(points, layered, covariates=[height]).separation == pytest.approx(0.22, rel=0.5)
    assert fitted(points, field(points, 0.5), covariates=[height]).separation == 0


@pytest.mark.parametrize("seed", range(3))
def test_tied_zeros_give_no_separation(seed):
    def radar(x, y):
        return np.maximum(np.sin(7 * x + seed) * np.cos(6 * y) - 0.2, 0) ** 2

    points = scattered(250)
    z = radar(*points.T) * np.exp(0.5 * field(points, 0.5, seed, noise=0.5))
    assert np.mean(z == 0) > 0.5
    assert fitted(points, z, covariates=[radar]).separation == 0


def test_without_virtual_points_the_hull_makes_no_difference():
    points = scattered(64)[:-4]
    z, method = rain(points), "kriging:model=spherical:range=0.4:nugget=0.2:anisotropy=1"
    shape, places = {"psill": 0.8, "range": 0.4, "nugget": 0.2}, 2 * PLACES - 0.5
    peer = OrdinaryKriging(*points.T, z, variogram_model="spherical", variogram_parameters=shape)
    surface = Surface(*points.T, z, f"{method}:virtual=false", extrapolate=True)
    assert_allclose(surface(*places.T), peer.execute("points", *places.T)[0], atol=1e-8)


@pytest.mark.parametrize("count", [1, 2, 3, 700])
def test_without_virtual_points_every_place_has_a_value(count):
    points = scattered(704)[:count]
    z = field(points, 0.5)
    surface = Surface(*points.T, z, "kriging:virtual=false", extrapolate=True)
    assert_allclose(surface(*points.T), z)
    far = surface(*(20 * PLACES - 10).T)
    assert z.min() - np.ptp(z) <= far.min() <= far.max() <= z.max() + np.ptp(z)
    turn = np.linspace(0, 2 * np.pi, 4000)
    around = surface(0.5 + 1.5 * np.cos(turn), 0.5 + 1.5 * np.sin(turn))
    assert np.abs(np.diff(around)).max() <= 0.02 * np.ptp(z)


def test_constant_and_collinear_covariates_change_nothing():
    points = scattered(150)
    z, idle = rain(points), [lambda x, y: 0 * x + 0.1, lambda x, y: 3.28 * height(x, y) - 5]
    for useful, more in (([height], idle), ([], idle[:1])):
        expected = Surface(*points.T, z, "kriging", covariates=useful or None)(*PLACES.T)
        crowded = Surface(*points.T, z, "kriging", covariates=useful + more)
        assert_allclose(crowded(*PLACES.T), expected, atol=1e-6)


def test_a_covariate_that_explains_all_is_followed():
    points = scattered(100)
    surface = Surface(*points.T, 5 - 0.0065 * height(*points.T), "kriging", covariates=[height])
    assert_allclose(surface(*PLACES.T), 5 - 0.0065 * height(*PLACES.T), atol=1e-8)


@pytest.mark.parametrize("separation", [0, 0.1])
def test_there_is_no_value_where_a_covariate_has_none(separation):
    def western(x, y):
        return np.where(x < 0.8, height(x, y), np.nan)

    points = scattered(150)
    with pytest.warns(GeotriWarning, match="had no value"):
        surface = Surface(
            *points.T, rain(points), Kriging(separation=separation), covariates=[western]
        )
    assert_array_equal(np.isnan(surface(*PLACES.T)), PLACES[:, 0] >= 0.8)
    assert_array_equal(np.isnan(surface.gradient(*PLACES.T)[0]), PLACES[:, 0] >= 0.8)


@pytest.mark.parametrize("covariates", [None, [height]], ids=["ordinary", "drift"])
def test_a_withheld_value_does_not_leak_through_the_variogram(covariates):
    points = scattered(60)
    z = rain(points)
    changed = z + 40 * (np.arange(60) == 17)
    options = {"covariates": covariates, "accept": "blunders"}
    assert fitted(points, changed, **options) != fitted(points, z, **options)
    before, after = (
        each + cross_validate(*points.T, each, "kriging", folds=4, **options).scores[0].residuals
        for each in (z, changed)
    )
    assert after[17] == pytest.approx(before[17], abs=1e-12)
    assert np.nanmax(np.abs(after - before)) > 0.1


def test_dense_lines_do_not_mislead_the_fit():
    points = survey_lines(12, 400)
    z, truth = waves(*points.T), waves(*PLACES.T)
    kriged, linear = (Surface(*points.T, z, each)(*PLACES.T) for each in ("kriging", "linear"))
    assert np.std(kriged - truth) < 0.5 * np.std(linear - truth)


def test_what_cannot_be_done_is_said():
    points = scattered(5001)
    with pytest.raises(InputError, match=r"at most 5,000 points.*kriging:local=true"):
        Surface(*points.T, points[:, 0], "kriging:local=false")
    with pytest.warns(GeotriWarning, match=r"separation of kriging does nothing without .covar"):
        Surface(*points[:50].T, points[:50, 0], "kriging:separation=1")
