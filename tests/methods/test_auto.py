"""What `auto` chooses, and the withholding that its choice rests on."""

import re

import numpy as np
import pytest
from clouds import UTM, turned
from methods.cases import clusters, lake, lattice, scattered, survey_lines, waves
from numpy.testing import assert_allclose, assert_array_equal

from geotri import BlockIndex, Grid, InputError, Surface, cross_validate
from geotri.methods import Blend, Natural, Rbf, parse
from geotri.methods.auto.excerpt import excerpt
from geotri.methods.auto.holdouts import holdouts

PLACES = np.random.default_rng(7).uniform(0.05, 0.95, (2000, 2))


def noisy(points, noise):
    return waves(*points.T) + noise * np.random.default_rng(0).normal(size=len(points))


def error(points, z, method):
    return np.linalg.norm(Surface(*points.T, z, method)(*PLACES.T) - waves(*PLACES.T))


@pytest.mark.parametrize(
    ("points", "noise", "gain"),
    [
        (scattered(300), 0, 0.1),
        (scattered(300), 0.3, 0.9),
        (lattice(15), 0, 0.2),
        (survey_lines(9, 100), 0, 0.3),
        (survey_lines(9, 100), 0.1, 0.95),
    ],
    ids=["smooth", "noisy", "lattice", "lines", "noisy lines"],
)
def test_is_near_the_best_of_its_rivals(points, noise, gain):
    z = noisy(points, noise)
    own = error(points, z, "auto")
    rivals = ("goodman-said", "natural", "rbf", "rbf:kernel=linear")
    assert own < gain * error(points, z, "linear")
    assert own < 1.05 * min(error(points, z, rival) for rival in rivals)


@pytest.mark.parametrize("noise", [0, 0.03, 0.3])
def test_the_reported_text_reproduces_the_raster(noise):
    points, grid = scattered(150), Grid.from_bounds((0, 0, 1, 1), res=0.02)
    z = noisy(points, noise).clip(0)
    surface = Surface(*points.T, z, "auto", lower=0)
    text = str(surface.method)
    assert re.fullmatch(r"(blend|rbf|natural)(:[a-z]+=[\w.]+)*", text)
    assert surface.notes == (f"Chose the method {text}",)
    raster = surface.rasterize(grid, dtype="float64")
    assert raster.min() == 0
    assert_array_equal(
        Surface(*points.T, z, text, lower=0).rasterize(grid, dtype="float64"), raster
    )


@pytest.mark.parametrize("count", range(4, 12))
def test_few_points_get_a_calm_surface(count):
    points, z = scattered(count), np.random.default_rng(count).random(count)
    values = Surface(*points.T, z, "auto")(*PLACES.T)
    margin = np.ptp(z) / 4
    assert z.min() - margin < values.min() < values.max() < z.max() + margin


def test_nothing_stiffer_than_a_thin_plate_spans_a_void():
    whole, holed = (Surface(*p.T, waves(*p.T), "auto") for p in (scattered(600), lake(1000)))
    assert whole.method.beta > 2.5
    assert holed.method == Rbf(kernel="thin-plate")


def test_without_evidence_it_takes_natural_neighbours():
    assert Surface([0, 1, 0], [0, 0, 1], [1, 5, 2], "auto").method == Natural()
    x, y = scattered(50).T
    assert Surface(x, y, 2 * x - y, "auto").method == Natural()
    assert Surface(x, y, np.full(50, 0.1), "auto").method == Natural()


@pytest.mark.parametrize(("scale", "shift"), [(1e-100, 0), (1e100, 0), (-3, 1e6)])
def test_the_units_of_the_values_do_not_matter(scale, shift):
    points = scattered(100)
    z = noisy(points, 0.1)
    chosen = Surface(*points.T, z, "auto").method
    assert Surface(*points.T, scale * z + shift, "auto").method == chosen


def test_lines_to_follow_are_refused_with_the_methods_that_can():
    x, y = scattered(20).T
    with pytest.raises(InputError, match=r"auto cannot follow breaklines.*goodman-said"):
        Surface(x, y, x, "auto", breaklines=[[(0.1, 0.1), (0.5, 0.5)]])
    with pytest.raises(InputError, match="auto cannot follow contours"):
        Surface(x, y, x, "auto", contours=np.arange(20) // 5)


def test_validating_it_chooses_anew_in_each_fold():
    points = scattered(60)
    z = noisy(points, 0.1)
    chosen = Surface(*points.T, z, "auto").method
    nested, fixed = cross_validate(*points.T, z, ["auto", chosen], folds=4).scores
    assert np.nanmax(np.abs(nested.residuals - fixed.residuals)) > 1e-3


def nearest_distances(xy, x, y):
    return BlockIndex(*xy.T).nearest(x, y)[0].ravel()


@pytest.mark.parametrize(
    "points",
    [scattered(1000), survey_lines(10, 150), survey_lines(30, 6000)],
    ids=["scattered", "lines", "long dense lines"],
)
def test_withheld_points_are_as_far_from_the_data_as_cells_are(points):
    held = holdouts(points, waves(*points.T))
    withheld = np.concatenate([nearest_distances(each.mesh.xy, *each.at[:2]) for each in held])
    assert 0.7 < withheld.mean() / nearest_distances(points, *PLACES.T).mean() < 2


@pytest.mark.parametrize(
    "points",
    [lattice(145), clusters(20_000), turned(survey_lines(10, 2000)), survey_lines(10, 100)],
    ids=["lattice", "clusters", "many on lines", "few on lines"],
)
def test_the_same_points_are_withheld_in_any_order(points):
    def withheld(xy):
        held = list(holdouts(xy, waves(*xy.T)))
        assert sum(len(each.z) for each in held) < 20_000
        return np.vstack([np.column_stack([*each.at[:2], each.group]) for each in held])

    assert len(withheld(points)) > 500
    assert_array_equal(withheld(np.random.default_rng(0).permutation(points)), withheld(points))


def test_an_excerpt_keeps_the_spacing_wherever_the_points_lie():
    points = scattered(50_000)
    chosen, inner = excerpt(points, 4000)
    assert 3000 < len(chosen) <= 4000
    assert_array_equal(excerpt(points + UTM, 4000)[0], chosen)
    whole, part = (
        BlockIndex(*each.T).nearest(*points[chosen[inner]].T, 4)[0]
        for each in (points, points[chosen])
    )
    assert (whole == part).mean() > 0.99


def test_a_blend_is_the_weighted_mean_of_its_parts():
    points = scattered(80)
    z = noisy(points, 0.1)
    blend, natural, radial = (
        Surface(*points.T, z, method)(*PLACES.T)
        for method in ("blend:natural=0.3:beta=0.75", "natural", "rbf:kernel=power:beta=0.75")
    )
    assert_allclose(blend, 0.3 * natural + 0.7 * radial, atol=1e-14)
    assert parse("blend:natural=1").simplest() == Natural()
    assert Blend(natural=0, beta=2).simplest() == Rbf()
