"""Scores are those of surfaces that never saw the withheld values."""

import subprocess
import sys

import numpy as np
import pytest
from methods.cases import lattice, scattered, waves
from numpy.testing import assert_allclose, assert_array_equal

from geotri import GeotriWarning, InputError, Surface, cross_validate
from geotri.errors import OptionError
from geotri.methods import METHODS, Rbf

EVERY_METHOD = [*METHODS, "goodman-said:gradients=quadratic", "rbf:smoothing=0.01"]


def noisy(count, seed=0):
    x, y = scattered(count, seed).T
    return x, y, waves(x, y) + 0.05 * np.random.default_rng(seed).normal(size=count)


def residuals(*arguments, **options):
    (score,) = cross_validate(*arguments, **options).scores
    return score.residuals


def rebuilt_without(rows, x, y, z, method, **options):
    others = (np.delete(each, rows) for each in (x, y, z))
    return Surface(*others, method, **options)(x[rows], y[rows]) - z[rows]


@pytest.mark.parametrize("method", EVERY_METHOD)
@pytest.mark.parametrize("points", [scattered(24), lattice(4)], ids=["scattered", "lattice"])
def test_leave_one_out_equals_rebuilding_without_the_point(method, points):
    x, y, z = *points.T, waves(*points.T)
    expected = [rebuilt_without(row, x, y, z, method) for row in range(len(z))]
    assert np.isnan(expected).sum() == 4
    assert_array_equal(residuals(x, y, z, method, folds="loo"), expected)


def test_leave_one_out_keeps_the_options_of_the_surface():
    x, y, z = noisy(40)
    x, y, z = 179.5 + x, 60 + y, z.clip(0, 1)
    options = {"lower": 0, "upper": 1, "geographic": True, "max_edge": 40_000}
    expected = [rebuilt_without(row, x, y, z, "goodman-said", **options) for row in range(40)]
    assert 4 < np.isnan(expected).sum() < 30
    assert_array_equal(residuals(x, y, z, "goodman-said", folds="loo", **options), expected)


@pytest.mark.parametrize("method", EVERY_METHOD)
@pytest.mark.parametrize("scheme", [{"folds": 3}, {"folds": 3, "blocks": 0.2}], ids=str)
def test_a_withheld_value_does_not_leak(method, scheme):
    """Not through gradients, tuning or a duplicate: changing it leaves its prediction alone."""
    x, y, z = noisy(50)
    row = np.hypot(x - 0.5, y - 0.5).argmin()
    x, y, z = (np.append(each, each[row]) for each in (x, y, z))
    changed = z.copy()
    changed[[row, 50]] += 1000
    before, after = (each + residuals(x, y, each, method, **scheme) for each in (z, changed))
    assert_allclose(after[[row, 50]], before[[row, 50]], rtol=0, atol=1e-12, equal_nan=False)
    raised = changed + 5
    assert (raised + residuals(x, y, raised, method, **scheme))[row] > before[row] + 4


def test_duplicates_are_withheld_together_and_each_is_scored():
    x, y, z = noisy(30)
    x, y, z = np.append(x, x[3]), np.append(y, y[3]), np.append(z, z[3] + 1)
    result = cross_validate(x, y, z, "natural", folds="loo")
    expected = rebuilt_without([3, 30], x, y, z, "natural")
    assert_array_equal(result.scores[0].residuals[[3, 30]], expected)
    assert result.notes == ("Merged 1 duplicate point, keeping the mean.",)
    with pytest.raises(InputError, match="1 duplicate point"):
        cross_validate(x, y, z, duplicates="error")


def test_the_scores_of_known_residuals():
    check = [0.2, 0.4, 0.6, 5], [0.5, 0.5, 0.5, 5], [1.0, 6.0, 5.0, 0.0]
    x, y = lattice(3).T
    result = cross_validate(x, y, 10 * x, "linear", check=check)
    (score,) = result.scores
    assert_allclose(score.residuals, [1, -2, 1, np.nan])
    found = score.rmse, score.mae, score.max_error, score.bias, score.r2
    assert_allclose(found, [2**0.5, 4 / 3, 2, 0, 1 - 6 / 14], atol=1e-12)
    assert str(result).splitlines() == [
        "Check points: 3 points scored, 1 outside the hull",
        "",
        "method   RMSE    MAE  max error   bias      r2",
        "linear  1.414  1.333      2.000  0.000  0.5714",
    ]


def test_check_points_that_are_also_data_do_not_flatter():
    x, y, z = noisy(30)
    result = cross_validate(x, y, z, "linear", check=(x[:2], y[:2], z[:2]))
    assert "no interpolation is tested" in result.notes[0]
    x, y = lattice(3).T
    result = cross_validate(x, y, 10 * x, "linear", check=([0, 0.2], [0, 0.4], [0, 5]))
    assert result.scores[0].rmse == pytest.approx(3)
    assert "Left out 1 check point on points of the data." in result.notes


def test_methods_are_ranked_on_the_same_points():
    x, y = scattered(200).T
    result = cross_validate(x, y, waves(x, y), ["nearest", Rbf(), "linear", "rbf"])
    assert [score.method for score in result.scores] == ["rbf", "linear", "nearest"]
    assert len({np.isnan(score.residuals).tobytes() for score in result.scores}) == 1
    assert result.scheme == "10-fold cross-validation"
    assert result.outside >= 4
    assert result.scored + result.outside == 200


def test_every_method_is_scored_by_default():
    scores = cross_validate(*noisy(30), folds=2).scores
    assert {score.method for score in scores} == set(METHODS)


def test_auto_is_left_out_where_it_would_choose_too_often(monkeypatch):
    monkeypatch.setattr("geotri.products.validation.scoring._MOST_CHOICES_UNASKED", 2)
    result = cross_validate(*noisy(20), folds=3)
    assert {score.method for score in result.scores} == set(METHODS) - {"auto", "kriging"}
    assert "would choose 3 times" in result.notes[0]
    assert cross_validate(*noisy(20), "auto", folds=3).notes == ()


@pytest.mark.parametrize("scheme", [{}, {"blocks": "auto"}, {"sample": 40}], ids=str)
def test_row_order_and_threads_change_nothing(scheme):
    x, y = lattice(15).T
    z, order = waves(x, y), np.random.default_rng(1).permutation(225)
    (first,) = cross_validate(x, y, z, "goodman-said", threads=1, **scheme).scores
    (second,) = cross_validate(x[order], y[order], z[order], "goodman-said", **scheme).scores
    assert_array_equal(second.residuals, first.residuals[order])
    assert repr(first) == repr(second)


def test_blocks_are_withheld_whole():
    x, y = np.indices((12, 12)).reshape(2, -1).astype(float)
    z = waves(x / 12, y / 12)
    block = np.flatnonzero((x // 4 == 1) & (y // 4 == 1))
    found = residuals(x, y, z, "natural", blocks=4, folds="loo")
    assert_array_equal(found[block], rebuilt_without(block, x, y, z, "natural"))


def test_blocks_are_in_metres_on_geographic_data():
    x, y, z = noisy(300)
    degrees = residuals(x, y - 0.5, z, "linear", blocks=0.3)
    metres = residuals(x, y - 0.5, z, "linear", blocks=33_358.52, geographic=True)
    assert_allclose(metres, degrees, atol=1e-5)


def test_a_sample_is_predicted_from_as_many_points_as_ever():
    data, calls = noisy(1000), []
    whole = residuals(*data, "linear")
    result = cross_validate(*data, "linear", sample=150, progress=lambda *call: calls.append(call))
    scored = ~np.isnan(result.scores[0].residuals)
    assert_array_equal(result.scores[0].residuals[scored], whole[scored])
    assert result.scored + result.outside == 150
    assert "sample of 150 of the 1,000 points" in result.notes[0]
    assert calls == [(1, 2), (2, 2)]


def test_a_large_set_is_sampled_unasked():
    result = cross_validate(*noisy(30_000), "linear", folds=2)
    assert result.scored + result.outside == 20_000


def test_a_height_that_a_breakline_gives_away_is_not_tested():
    x, y, z = noisy(40)
    line = np.column_stack([x, y, z])[:2]
    result = cross_validate(x, y, z, folds=4, breaklines=[line])
    assert {"linear", "goodman-said"} < {score.method for score in result.scores}
    assert np.isnan(result.scores[0].residuals[:2]).all()
    assert result.scored + result.outside == 38
    found = residuals(x, y, z, "goodman-said", folds="loo", breaklines=[line])
    assert found[9] == rebuilt_without(9, x, y, z, "goodman-said", breaklines=[line])


def test_contours_are_withheld_whole():
    angle, radius = np.tile(np.arange(24) * np.pi / 12, 4), np.repeat([1.0, 2, 3, 4], 24)
    x, y, z = radius * np.cos(angle), radius * np.sin(angle), radius**2
    result = cross_validate(x, y, z, "linear", contours=radius)
    assert result.scheme == "leave-one-out by whole contours"
    assert_allclose(result.scores[0].residuals[24:72], 1, atol=1e-9)
    assert result.outside == 24


def test_points_without_a_value_keep_their_rows():
    x, y, z = noisy(30)
    with pytest.warns(GeotriWarning, match="1 point whose z is NaN"):
        found = residuals(np.append(0.5, x), np.append(0.5, y), np.append(np.nan, z), "linear")
    assert_array_equal(found, np.append(np.nan, residuals(x, y, z, "linear")))


def test_equal_values_have_no_r2():
    result = cross_validate(*scattered(20).T, np.full(20, 0.1), "linear")
    assert np.isnan(result.scores[0].r2)
    assert str(result).endswith(" -")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"folds": 1}, "`folds` must be"),
        ({"folds": 2.5}, "`folds` must be"),
        ({"blocks": 0}, "`blocks` must be"),
        ({"sample": 0}, "`sample` must be"),
        ({"methods": []}, "empty"),
        ({"methods": "magic"}, "no method 'magic'"),
        ({"check": [1, 2]}, "three arrays"),
        ({"check": ([0], [0], [0]), "folds": 5}, "either `check` or `folds`"),
    ],
)
def test_wrong_options_are_refused(options, message):
    with pytest.raises(OptionError, match=message):
        cross_validate(*noisy(20), **options)


def test_data_that_cannot_be_scored_is_refused():
    with pytest.raises(InputError, match="none can be scored"):
        cross_validate([0, 1, 0], [0, 0, 1], [1, 2, 3])
    with pytest.raises(InputError, match="No check point"):
        cross_validate(*noisy(20), "linear", check=([9], [9], [9]))
    with pytest.raises(InputError, match="One block"):
        cross_validate(*noisy(20), "linear", blocks=5)


def test_needs_numpy_alone():
    script = (
        "import sys, numpy; before = set(sys.modules); import geotri;"
        "geotri.cross_validate(*numpy.arange(90.0).reshape(3, 30) ** 2 % 17.3, folds=2);"
        "print(*{name.split('.')[0] for name in set(sys.modules) - before})"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    others = set(loaded.stdout.decode().split()) - sys.stdlib_module_names - {"geotri", "numpy"}
    assert not [name for name in others if not name.lstrip("_").startswith("cy")]
