"""Blunders are found, and honest points are not accused."""

import numpy as np
import pytest
from clouds import UTM, turned
from methods.cases import clusters, lattice, scattered, survey_lines, waves

from geotri import GeotriWarning, cross_validate

LAYOUTS = {
    "scattered": scattered(600),
    "lattice": lattice(25),
    "clusters": clusters(600),
    "survey lines": turned(survey_lines(5, 120)),
}


def blunders(points, z):
    return cross_validate(*points.T, z, "linear", folds=2, blocks="none", missing="none").blunders


def measured(points):
    return waves(*points.T) + 0.01 * np.random.default_rng(0).normal(size=len(points))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_lists_the_blunders_worst_first_and_nothing_else(layout):
    points = LAYOUTS[layout]
    z = measured(points)
    assert blunders(points + UTM, z) == ()
    truth = z[[310, 160]]
    z[[310, 160]] += [-100, 0.6]
    found = blunders(points + UTM, z)
    assert [each.index for each in found] == [310, 160]
    assert [each.observed for each in found] == z[[310, 160]].tolist()
    assert [each.expected for each in found] == pytest.approx(truth, abs=0.06)


def test_blunders_side_by_side_do_not_hide_each_other():
    points = lattice(25)
    z = measured(points)
    z[[310, 311]] += 5
    assert {each.index for each in blunders(points, z)} == {310, 311}


def test_the_wrong_one_of_two_duplicates_is_named():
    points = np.vstack([scattered(300), scattered(300)[40]])
    z = measured(points)
    z[300] += 3
    assert [each.index for each in blunders(points, z)] == [300]


@pytest.mark.parametrize(
    "ground",
    [
        lambda x, y: 3 * x - y,
        lambda x, y: 0 * x,
        lambda x, y: 5.0 * (x > 0.5) + 0.1 * y,
        lambda x, y: np.round(12 * x**4),
    ],
    ids=["plane", "level", "wall", "rounded"],
)
def test_honest_ground_raises_no_alarm(ground):
    points = scattered(1000)
    assert blunders(points, ground(*points.T)) == ()


@pytest.mark.parametrize("wet", [0.02, 0.1, 0.3])
@pytest.mark.parametrize("kind", ["showers", "lone gauges"])
def test_the_wet_gauges_of_a_dry_day_are_not_accused(kind, wet):
    points, rng = scattered(500), np.random.default_rng(0)
    offsets = points - rng.random((12, 1, 2))
    cloud = np.exp(-(offsets**2).sum(axis=2) / 0.004).sum(axis=0)
    if kind == "lone gauges":
        cloud = rng.exponential(0.3, len(points))
    rain = np.round(20 * np.maximum(cloud - np.quantile(cloud, 1 - wet), 0), 1)
    assert blunders(points, rain) == ()
    truth, rain[7] = rain[7], 999.9
    (found,) = blunders(points, rain)
    assert (found.index, found.observed) == (7, 999.9)
    assert found.expected == pytest.approx(truth, abs=5)


@pytest.mark.parametrize(
    ("honest", "wrong"),
    [
        ([], [999.9]),
        ([0.2, 14], [9999, 999.9]),
        ([0.4, 3, 1.2, 11], [640]),
        ([35], []),
        ([0.1, 35], []),
        ([0.2, 0.5, 1, 2, 3, 6, 31], []),
    ],
)
def test_a_few_wet_gauges_are_judged_by_each_other(honest, wrong):
    rain = np.zeros(200)
    rain[: len(honest + wrong)] = honest + wrong
    found = blunders(scattered(200), rain)
    assert [each.observed for each in found] == wrong
    assert all(0 <= each.expected <= 14 and 7 < each.ratio < np.inf for each in found)


def test_a_sea_at_zero_hides_no_blunder_on_land():
    points = lattice(25)
    z = np.maximum(60 * (points[:, 0] - 0.4) + 5 * measured(points), 0)
    z[510] += 8
    assert [each.index for each in blunders(points, z)] == [510]


def test_a_blunder_keeps_its_row_and_is_scored():
    points = scattered(200)
    z = measured(points)
    z[[0, 50]] = np.nan, 99
    with pytest.warns(GeotriWarning):
        result = cross_validate(*points.T, z, "linear", folds="loo")
    assert [each.index for each in result.blunders] == [50]
    assert result.scores[0].residuals[50] < -95


def test_a_summit_is_judged_after_the_covariate():
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 100, (2, 200))

    def height(east, north):
        peaks = np.exp(-((east[:, None] - x[:3]) ** 2 + (north[:, None] - y[:3]) ** 2))
        return 300 + 50 * np.sin(east / 3) + 2000 * peaks.sum(axis=1)

    z = 20 - 0.0065 * height(x, y) + rng.normal(0, 0.2, 200)
    z[50] += 6
    plain = cross_validate(x, y, z, "linear", folds=2)
    assert {0, 1, 2} <= {each.index for each in plain.blunders}
    (blunder,) = cross_validate(x, y, z, "linear", folds=2, covariates=[height]).blunders
    assert (blunder.index, blunder.observed) == (50, z[50])
    assert blunder.expected == pytest.approx(z[50] - 6, abs=0.6)
