"""What `auto` chooses, and the withholding that its choice rests on."""

import re

import numpy as np
import pytest
import shapely
from clouds import UTM, turned
from methods.cases import (
    bed,
    clusters,
    lake,
    lattice,
    scattered,
    sections,
    survey_lines,
    waves,
    within_hull,
)
from numpy.testing import assert_allclose, assert_array_equal

from geotri import BlockIndex, Grid, Surface, cross_validate
from geotri.methods import Blend, GoodmanSaid, MinCurvature, Natural, Rbf, parse
from geotri.methods.auto import choice
from geotri.methods.auto.excerpt import excerpt
from geotri.methods.auto.holdouts import holdouts

PLACES = np.random.default_rng(7).uniform(0.05, 0.95, (2000, 2))


def noisy(points, noise):
    return waves(*points.T) + noise * np.random.default_rng(0).normal(size=len(points))


def error(points, z, method):
    return np.linalg.norm(Surface(*points.T, z, method)(*PLACES.T) - waves(*PLACES.T))


@pytest.mark.parametrize(
    ("points", "noise", "gain", "slack"),
    [
        (scattered(300), 0, 0.1, 1.05),
        (scattered(300), 0.3, 0.9, 1.05),
        (lattice(15), 0, 0.2, 1.05),
        (survey_lines(9, 100), 0, 0.3, 1.05),
        (survey_lines(9, 100), 0.1, 0.95, 1.15),  # whole lines tune it for twice their gap
    ],
    ids=["smooth", "noisy", "lattice", "lines", "noisy lines"],
)
def test_is_near_the_best_of_its_rivals(points, noise, gain, slack):
    z = noisy(points, noise)
    own = error(points, z, "auto")
    rivals = ("goodman-said", "natural", "rbf", "rbf:kernel=linear")
    assert own < gain * error(points, z, "linear")
    assert own < slack * min(error(points, z, rival) for rival in rivals)


@pytest.mark.parametrize("noise", [0, 0.03, 0.3])
def test_the_reported_text_reproduces_the_raster(noise):
    points, grid = scattered(150), Grid.from_bounds((0, 0, 1, 1), res=0.02)
    z = noisy(points, noise).clip(0)
    surface = Surface(*points.T, z, "auto", lower=0)
    text = str(surface.method)
    assert re.fullmatch(r"(blend|rbf|natural|min-curvature|goodman-said)(:[a-z]+=[\w.]+)*", text)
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
    assert holed.method == MinCurvature()


def test_without_evidence_it_takes_the_plain_patches():
    assert Surface([0, 1, 0], [0, 0, 1], [1, 5, 2]).method == GoodmanSaid()
    assert Surface(*scattered(50).T, np.full(50, 0.1)).method == GoodmanSaid()


@pytest.mark.parametrize("seed", range(12))
def test_any_plane_comes_out_as_a_plane(seed):
    rng = np.random.default_rng(seed)
    layouts = scattered(int(rng.integers(5, 400)), seed), clusters(200, seed), lake(300, seed)
    points = [*layouts, turned(survey_lines(7, 60))][seed % 4]
    slope, level, places = rng.normal(0, 10, 2), rng.normal(0, 100), within_hull(points, 300)
    surface = Surface(*points.T, points @ slope + level)
    assert_allclose(surface(*places.T), places @ slope + level, atol=1e-8)


@pytest.mark.parametrize("noise", [0, 0.05, 0.5])
def test_it_meets_the_points(noise):
    points = clusters(200)
    z = noisy(points, noise)
    assert_allclose(Surface(*points.T, z)(*points.T), z, atol=1e-7)


def test_the_plate_is_taut_on_rough_data_and_slack_on_smooth():
    points, fault = scattered(200), [[(0.1, 0.1), (0.5, 0.5)]]
    smooth, rough = (
        Surface(*points.T, noisy(points, noise), breaklines=fault).method for noise in (0, 1)
    )
    assert (smooth, rough) == (MinCurvature(), MinCurvature(tension=1))


def test_sections_keep_their_channel():
    x, y, z = sections()
    surface, along = Surface(x, y, z), np.linspace(60, 540, 200)
    assert surface.method == GoodmanSaid()
    assert np.ptp(surface(along, 0) - bed(along, 0)) < 0.3


def test_contours_without_their_lines_make_no_terraces():
    """They are close together on the steep flank, and far apart on the top."""
    rings = [
        radius * np.exp(2j * np.pi * (np.arange(count) + radius * 99) / count)
        for radius in np.sqrt(np.linspace(0.02, 1, 12))
        for count in [int(420 * radius)]
    ]
    places, across = np.concatenate(rings), np.linspace(0.2, 0.9, 300)
    surface = Surface(places.real, places.imag, np.round(1 - np.abs(places) ** 2, 9))
    assert_allclose(np.diff(surface(across, 0)), np.diff(1 - across**2), rtol=0.2)


def test_large_sets_are_not_tried(monkeypatch):
    monkeypatch.setattr(choice, "_MOST_TRIED", 500)
    monkeypatch.delattr(choice, "holdouts")
    x, y = lake(1000).T
    assert Surface(x, y, waves(x, y)).notes[-1] == "Chose the method goodman-said:refine=true"
    assert Surface(x, y, waves(x, y), breaklines=[[(0, 0), (1, 0.1)]]).method == GoodmanSaid()


def test_given_gradients_are_met():
    points = scattered(30)
    slopes = np.random.default_rng(0).normal(size=(30, 2))
    surface = Surface(*points.T, waves(*points.T), gradients=slopes)
    assert_allclose(np.reshape(surface.gradient(*points.T), (2, -1)).T, slopes, atol=1e-6)


@pytest.mark.parametrize(("scale", "shift"), [(1e-100, 0), (1e100, 0), (-3, 1e6)])
def test_the_units_of_the_values_do_not_matter(scale, shift):
    points = scattered(100)
    z = noisy(points, 0.1)
    chosen = Surface(*points.T, z, "auto").method
    assert Surface(*points.T, scale * z + shift, "auto").method == chosen


def rings():
    """Contours of a hill with a sharp valley, as places, heights and line numbers."""
    angle = np.linspace(0, 2 * np.pi, 41)
    outline = np.exp(1j * angle) * (1 - 0.5 * (angle == angle[20]))
    places = 0.5 + 0.5j + np.outer([0.45, 0.3, 0.15], outline).ravel()
    return places.real, places.imag, np.repeat([1.0, 2, 3], 41), np.arange(3).repeat(41)


@pytest.mark.parametrize("kind", ["breaklines", "soft_breaklines", "flatten", "contours"])
def test_with_lines_the_reported_text_reproduces_the_surface(kind):
    x, y = scattered(80).T
    z, line = noisy(scattered(80), 0.1), shapely.LineString([(0.1, 0.2), (0.5, 0.5), (0.9, 0.4)])
    shapes = line.buffer(0.05, 2) if kind == "flatten" else line
    if kind == "contours":
        x, y, z, shapes = rings()
    surface = Surface(x, y, z, **{kind: shapes})
    assert surface.method.name == "min-curvature"
    assert_array_equal(
        Surface(x, y, z, str(surface.method), **{kind: shapes})(*PLACES.T), surface(*PLACES.T)
    )


def test_validating_it_chooses_anew_in_each_fold():
    points = scattered(60)
    z = noisy(points, 0.1)
    chosen = Surface(*points.T, z, "auto").method
    nested, fixed = cross_validate(*points.T, z, ["auto", chosen], folds=4).scores
    assert np.nanmax(np.abs(nested.residuals - fixed.residuals)) > 1e-3


def nearest_distances(xy, x, y):
    return BlockIndex(*xy.T).nearest(x, y)[0].ravel()


@pytest.mark.parametrize(
    ("points", "most"),
    [(scattered(1000), 2), (survey_lines(10, 150), 4.5), (survey_lines(30, 6000), 4.5)],
    ids=["scattered", "lines", "long dense lines"],
)
def test_withheld_points_are_no_nearer_to_the_data_than_cells_are(points, most):
    held = holdouts(points, waves(*points.T))
    withheld = np.concatenate([nearest_distances(each.mesh.xy, *each.at[:2]) for each in held])
    # Cells lie a quarter of the gap from a line on average, and a withheld line lies all of it.
    assert 0.7 < withheld.mean() / nearest_distances(points, *PLACES.T).mean() < most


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


@pytest.mark.parametrize("text", ["natural=0:beta=3", "natural=0.3:beta=2", "natural=0.5:beta=1.5"])
def test_a_refined_blend_meets_the_points_and_is_as_accurate_as_the_blend(text):
    points = scattered(1200)
    z = noisy(points, 0)
    plain, refined = (
        Surface(*points.T, z, f"blend:{text}:refine={each}") for each in (False, True)
    )
    assert_allclose(refined(*points.T), z, atol=1e-12)
    own, usual = (np.linalg.norm(each(*PLACES.T) - waves(*PLACES.T)) for each in (refined, plain))
    assert own < 1.05 * usual


def test_a_refined_blend_keeps_a_plane_up_to_the_hull():
    points = scattered(200)
    x, y = np.meshgrid(*[np.linspace(0, 1, 40)] * 2)
    surface = Surface(*points.T, 3 + points @ (2, -1), "blend:beta=2:refine=true")
    assert_allclose(surface(x, y), 3 + 2 * x - y, atol=1e-8)


def test_a_blend_on_many_points_is_refined_and_its_text_repeats_it_in_any_order():
    points = scattered(1200)
    z = noisy(points, 0)
    surface = Surface(*points.T, z, threads=2)
    assert str(surface.method) == "blend:natural=0:beta=3:refine=true"
    again = Surface(*points[::-1].T, z[::-1], str(surface.method), threads=1)
    assert_array_equal(again(*PLACES.T), surface(*PLACES.T))


@pytest.mark.parametrize("noise", [0, 0.003, 0.03, 0.3])
def test_leaving_out_unlikely_exponents_does_not_change_the_choice(monkeypatch, noise):
    points = scattered(100)
    chosen = Surface(*points.T, noisy(points, noise)).method
    monkeypatch.setattr(choice, "_UNLIKELY", -1)
    assert Surface(*points.T, noisy(points, noise)).method == chosen
