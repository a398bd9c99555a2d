"""Minimum curvature: as smooth as a thin plate, but without its craters, and true to lines."""

import numpy as np
import pytest
from clouds import UTM, circle
from methods.cases import lake, scattered, survey_lines, waves, within_hull
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import RBFInterpolator

from geotri import Grid, Surface
from geotri.geometry.folds import domain_of
from geotri.geometry.mesh import refinement
from geotri.methods import plate

METHOD = "min-curvature"
GRID = Grid.from_bounds((0, 0, 1, 1), res=1 / 100)
X, Y = np.meshgrid(GRID.x, GRID.y)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def bending(z):
    xx, yy, xy = np.diff(z, 2, 0), np.diff(z, 2, 1), np.diff(np.diff(z, 1, 0), 1, 1)
    return np.sqrt(rms(xx) ** 2 + rms(yy) ** 2 + 2 * rms(xy) ** 2)


def test_is_close_to_a_thin_plate_and_bends_little_more():
    points = scattered(120)
    z = waves(*2 * points.T)
    x, y = np.meshgrid(*[np.linspace(0.15, 0.85, 200)] * 2)
    thin = RBFInterpolator(points, z)(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape)
    ours, plain = (Surface(*points.T, z, each)(x, y) for each in (METHOD, "goodman-said"))
    assert rms(ours - thin) < 0.4 * rms(plain - thin)
    assert bending(ours) < 1.25 * bending(thin) < 0.6 * bending(plain)


def test_a_lake_has_no_pleats():
    points = scattered(3000)
    points = points[np.abs(points[:, 1] - 0.5) > 0.15]
    z, x = np.random.default_rng(1).normal(0, 0.01, len(points)), np.linspace(0.1, 0.9, 1000)
    ours, plain = (Surface(*points.T, z, each)(x, 0.5) for each in (METHOD, "goodman-said"))
    assert rms(np.diff(ours, 2)) < 0.2 * rms(np.diff(plain, 2))


@pytest.mark.parametrize("tension", [0, 0.9])
@pytest.mark.parametrize(
    "points",
    [scattered(2000), lake(4000), survey_lines(4, 400)],
    ids=["scattered", "lake", "tracks"],
)
def test_the_rounds_end_close_to_the_plate_at_rest(monkeypatch, points, tension):
    method = f"{METHOD}:tension={tension}"
    z = waves(*points.T) + np.random.default_rng(1).normal(0, 0.01, len(points))
    monkeypatch.setattr(plate, "_SMALL", 0)  # as for a large plate
    quick = Surface(*points.T, z, method)(X, Y)
    monkeypatch.setattr(plate, "_SMALL", np.inf)
    monkeypatch.setattr(plate, "_CYCLES_IF_SMALL", 30)
    assert_allclose(quick, Surface(*points.T, z, method)(X, Y), atol=0.003 * np.ptp(z))


def test_among_rough_scattered_points_only_the_rim_takes_multigrid(monkeypatch):
    def counted(self, active):
        shares.append(len(active) / len(self._state))
        return descend(self, active)

    shares, descend, points = [], plate.Plate._descend, scattered(10_000)
    monkeypatch.setattr(plate.Plate, "_descend", counted)
    Surface(*points.T, np.random.default_rng(1).normal(size=len(points)), f"{METHOD}:tension=0.5")
    assert 0 < max(shares) < 0.3


def test_denser_tracks_take_no_more_cycles_for_each_vertex(monkeypatch):
    def cycles(count):
        sizes, points = [], survey_lines(2, count)

        def counted(self, active):
            for step in descend(self, active):
                sizes.append(len(active) / len(self._state))
                yield step

        monkeypatch.setattr(plate.Plate, "_descend", counted)
        Surface(*points.T, waves(*points.T), METHOD)
        return sum(sizes)

    descend = plate.Plate._descend
    monkeypatch.setattr(plate, "_SMALL", 0)
    assert 0 < cycles(2400) < min(2 * cycles(150), 60)


@pytest.mark.parametrize("method", [METHOD, "blend:refine=true"])
@pytest.mark.parametrize(
    "options", [{}, {"extrapolate": True}, {"max_distance": 0.05}, {"geographic": True}], ids=str
)
def test_cells_have_the_bits_of_their_centres(method, options):
    points = lake(300)
    surface = Surface(*points.T, waves(*points.T), method, **options)
    assert_array_equal(surface.rasterize(GRID, dtype="float64"), surface(X, Y))


def test_many_points_on_tracks_take_no_more_vertices_than_scattered_ones(monkeypatch):
    monkeypatch.setattr(refinement, "_POINTS_PER_MEMBER", 1200)  # as for 200,000 points
    tracks, spread = (
        len(refinement.refine(domain_of(points).mesh).mesh.xy)
        for points in (survey_lines(4, 1000), scattered(4000))
    )
    assert 4000 < tracks < spread


def test_a_bank_does_not_run_on_up_across_a_void():
    points = np.vstack([scattered(400) * (1, 0.4), [(0, 0.5), (1, 0.5)]])
    z = np.interp(points[:, 1], [0.3, 0.4], [0, 1])
    x, y = np.linspace(0, 1, 100), 0.499
    assert RBFInterpolator(points, z)([(0.5, y)]) > 1.4
    assert Surface(*points.T, z, METHOD)(x, y).max() < 1.1


def test_tension_lessens_the_moat_around_a_mesa():
    points = scattered(300)
    z = np.where(np.hypot(*(points - 0.5).T) < 0.15, 1.0, 0.0)
    z[-4:] = -1  # the corners, so that the moat is within the range of the data
    near = np.hypot(X - 0.5, Y - 0.5) < 0.35
    slack, taut, membrane = (
        rms(Surface(*points.T, z, f"{METHOD}:tension={each}")(X, Y)[near].clip(None, 0))
        for each in (0, 0.5, 1)
    )
    assert slack > 1.2 * taut > 3 * membrane


@pytest.mark.parametrize("tension", [0, 0.25, 1])
@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_a_plane_stays_a_plane_at_any_tension_and_scale(tension, scale):
    points = lake(200)
    surface = Surface(*scale * points.T, points @ [2, -3], f"{METHOD}:tension={tension}")
    assert_allclose(surface(scale * X, scale * Y), 2 * X - 3 * Y, atol=1e-10)


def roof(x, y):
    return 1 - np.abs(x - 0.3 - 0.3 * y) + 0.2 * y


RIDGE = np.array([(0.3, 0, 1), (0.6, 1, 1.2)])
RIM = np.array([(x, y, roof(x, y)) for x, y in [(0, 0), (0.3, 0), (1, 0), (1, 1), (0.6, 1)]])


@pytest.mark.parametrize("lines", [[RIDGE], [RIDGE, RIM]], ids=["ridge", "with a rim"])
def test_a_hard_line_is_a_sharp_fold_right_up_to_the_hull(lines):
    points = scattered(150)
    surface = Surface(*points.T, roof(*points.T), METHOD, breaklines=lines)
    assert_allclose(surface(X, Y), roof(X, Y), atol=1e-4)


def test_a_wall_leaves_the_ground_on_both_sides_level():
    points = scattered(150)
    foot, top = (np.array([(x, 0, z), (x, 1, z)]) for x, z in [(0.5, 0), (0.5001, 1)])
    surface = Surface(*points.T, 1.0 * (points[:, 0] > 0.5), METHOD, breaklines=[foot, top])
    assert_allclose(surface(X, Y), X > 0.5, atol=1e-4)


@pytest.mark.parametrize("kind", ["breaklines", "soft_breaklines"])
def test_a_line_is_met_along_its_length_and_only_a_hard_one_folds(kind):
    points = scattered(150)
    surface = Surface(*points.T, roof(*points.T), METHOD, **{kind: [RIDGE]})
    x, y, z = np.linspace(*RIDGE, 97)[1:-1].T
    assert_allclose(surface(x, y), z, atol=1e-12)
    fold = np.abs(surface.gradient(x - 1e-9, y)[0] - surface.gradient(x + 1e-9, y)[0])
    assert_allclose(fold, 2 if kind == "breaklines" else 0, atol=0.01)


def test_bounds_bend_the_surface_and_leave_it_smooth():
    points = scattered(150)
    z = np.maximum(waves(*points.T), 0)
    free, bounded = (Surface(*points.T, z, METHOD, lower=each) for each in ("none", 0))
    assert free(X, Y).min() < -0.005
    x, y = np.linspace(0, 1, 20_001), np.linspace(0.1, 0.9, 9)[:, None]
    assert np.abs(np.diff(bounded.gradient(x, y)[0])).max() < 0.1


def test_a_valley_falls_evenly_from_tip_to_tip_of_sharp_contours():
    across = np.linspace(-30, 30, 61)
    xyz = np.vstack(
        [
            np.column_stack([across, 25 * k - 1.5 * np.abs(across), 0 * across + 5 * k])
            for k in range(4)
        ]
    )
    surface = Surface(*(xyz + [*UTM, 0]).T, METHOD, contours=np.arange(4).repeat(61))
    assert_allclose(surface.gradient(UTM[0], UTM[1] + np.linspace(0, 75, 301))[1], 0.2, atol=0.02)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_summit_or_hollow_stays_near_the_next_level(sign):
    ring = circle(48)[np.arange(49) % 48]
    xyz = np.vstack([np.column_stack([(10 - k) * ring, [10 * k * sign] * 49]) for k in range(3)])
    assert 22 < sign * Surface(*xyz.T, METHOD, contours=np.arange(3).repeat(49))(0, 0) < 32


def test_it_goes_on_beyond_the_hull_and_around_a_flat():
    points, pond = 0.2 + 0.6 * scattered(200), np.column_stack([0.5 + circle(9) / 10, [-1] * 9])
    surface = Surface(*points.T, waves(*points.T), METHOD, extrapolate=True, flatten=[pond])
    assert np.abs(surface(X, Y)).max() < 2
    assert surface(0.52, 0.5) == -1
    across = np.array(surface.gradient(0.8 + np.array([[-1e-9], [1e-9]]), np.linspace(0, 1, 50)))
    assert_allclose(across[:, 0], across[:, 1], atol=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_crossing_lines_give_one_answer_that_meets_the_points(seed):
    rng = np.random.default_rng(seed)
    points = scattered(10_000 if seed == 0 else 80, seed) + UTM
    z, ends = waves(*(points - UTM).T), rng.uniform(-0.1, 1.1, (6, 3, 2))
    lines = np.dstack([ends + UTM, np.full((6, 3), 0.5)])

    def surface(order, step, threads):
        hard, soft = (list(each[::step, ::step]) for each in (lines[:4], lines[4:]))
        options = {"breaklines": hard, "soft_breaklines": soft, "threads": threads}
        return Surface(*points[order].T, z[order], f"{METHOD}:tension=0.1", **options)

    first, second = surface(slice(None), 1, 1), surface(rng.permutation(len(z)), -1, 3)
    places = within_hull(points, 2000).T
    assert_array_equal(first(*places), second(*places))
    assert np.isfinite(first(*places)).all()
    assert_allclose(first(*points.T), z, atol=1e-6)


@pytest.mark.parametrize("points", [lake(2000), survey_lines(3, 200)], ids=["lake", "tracks"])
def test_the_rounds_give_the_same_bits_in_any_order_on_any_threads(monkeypatch, points):
    monkeypatch.setattr(plate, "_SMALL", 0)
    monkeypatch.setattr(plate, "_PART", 500)
    shuffled = np.random.default_rng(0).permutation(points)
    one, other = (
        Surface(*each.T, waves(*each.T), METHOD, threads=threads)(X, Y)
        for each, threads in [(points, 1), (shuffled, 2)]
    )
    assert_array_equal(one, other)
