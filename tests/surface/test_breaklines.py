import numpy as np
import pytest
from clouds import UTM, hills, lattice, slope_jumps, square_with

from geotri import GeotriWarning, Grid, InputError, Surface

PROBES = np.random.default_rng(9).random((2, 4000))
METHODS = ["goodman-said", "bezier-like", "clough-tocher", "linear"]


def along(line, count=101):
    line, share = np.asarray(line, float), np.linspace(0, 1, count)[:, None, None]
    return (line[:-1] + share * np.diff(line, axis=0)).reshape(-1, line.shape[1]).T


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("points", [square_with(0), square_with(500), lattice(11, 0.1).T], ids=len)
def test_a_roof_with_its_ridge_is_reproduced_to_rounding(points, method):
    def roof(x, y):
        across = x - 0.3 - 0.4 * y
        return 5 + y - np.where(across > 0, 2 * across, -3 * across)

    ridge = np.array([[0.3, 0, 5], [0.7, 1, 6]])
    surface = Surface(*points, roof(*points), method, breaklines=[ridge])
    np.testing.assert_allclose(surface(*PROBES), roof(*PROBES), atol=1e-11)


@pytest.mark.parametrize("kind", ["breaklines", "soft_breaklines"])
@pytest.mark.parametrize("method", METHODS)
def test_a_ditch_is_at_its_depth_all_along(method, kind):
    x, y = square_with(200)
    ditch = [(0.1, 0.2, 0), (0.6, 0.3, 0), (0.7, 0.9, 0)]
    surface = Surface(x, y, np.full(len(x), 5), method, **{kind: [ditch]})
    np.testing.assert_allclose(surface(*along(ditch)[:2]), 0, atol=1e-9)
    np.testing.assert_allclose(surface(x, y), 5)


@pytest.mark.parametrize("method", METHODS[:3])
def test_a_soft_line_is_met_and_the_slope_stays_continuous(method):
    x, y = square_with(150)
    line = [(0.1, 0.1, 0.5), (0.8, 0.4, 1), (0.5, 0.9, 0)]
    surface = Surface(x, y, hills(x, y), method, soft_breaklines=line)
    lx, ly, lz = along(line)
    np.testing.assert_allclose(surface(lx, ly), lz, atol=1e-9)
    assert (slope_jumps(surface, 1e-12)[1] > 0.01).sum() <= surface.creases < 3


def test_a_hard_line_creases_the_surface_there_and_nowhere_else():
    x, y = square_with(300)
    surface = Surface(
        x, y, np.abs(x - 0.5) * (2 + np.sin(5 * y)), breaklines=[(0.5, 0, 0), (0.5, 1, 0)]
    )
    at, jump = slope_jumps(surface, 1e-12)
    on_line = at[:, 0] == 0.5
    assert jump[on_line].min() > 1
    assert jump[~on_line].max() < 1e-3


def test_a_gently_bent_hard_line_has_one_height_from_both_sides():
    x, y = square_with(300)
    t = np.linspace(0.05, 0.95, 12)
    line = np.column_stack([0.5 + 0.1 * np.sin(6 * t), t, t * t])
    surface, (lx, ly, lz) = Surface(x, y, hills(x, y), breaklines=line), along(line)
    for side in (-1e-11, 1e-11):
        np.testing.assert_allclose(surface(lx + side, ly), lz, atol=1e-6)


def test_a_ring_keeps_a_pad_level_in_hilly_ground():
    shapely = pytest.importorskip("shapely")
    x, y = square_with(400)
    outside = np.maximum(abs(x - 0.5), abs(y - 0.5)) > 0.2
    pad = shapely.force_3d(shapely.box(0.3, 0.3, 0.7, 0.7), 2)
    surface = Surface(x[outside], y[outside], hills(x, y)[outside], breaklines=pad)
    np.testing.assert_allclose(surface(*(0.3 + 0.4 * PROBES)), 2, atol=1e-12)


def test_crossing_lines_are_split_and_a_disagreement_is_reported():
    points = *lattice(2, 4).T, np.zeros(4)
    first, second = [(0, 2, 1), (4, 2, 1)], np.array([(1, 0, 0), (1, 4, 2)])
    assert Surface(*points, breaklines=[first, second])(1, 2) == pytest.approx(1)
    with pytest.warns(GeotriWarning, match=r"disagree at 1 place.*\(1, 2\): 1 and 3"):
        assert Surface(*points, breaklines=[first, second + [0, 0, 2]])(1, 2) == pytest.approx(2)


def test_a_line_overrules_the_points_that_it_misses_only_by_rounding():
    x, y = (UTM + lattice(11, 0.1)).T
    ditch = [(*(UTM + [0, 0.1]), 0), (*(UTM + [0.9, 1]), 0)]
    with pytest.warns(GeotriWarning, match="disagree at 10 places"):
        surface = Surface(x, y, np.full(len(x), 5), breaklines=[ditch])
    np.testing.assert_allclose(surface(*along(ditch)[:2]), 0, atol=1e-6)


def test_a_line_without_heights_is_draped_on_the_points():
    x, y = square_with(2000)
    ground, line = Surface(x, y, hills(x, y)), [(-0.5, 0.3), (0.9, 0.8)]
    with pytest.warns(GeotriWarning, match="outside the points' hull"):
        surface = Surface(x, y, hills(x, y), breaklines=[line])
    places = along([(0.06, 0.5), line[1]])  # clear of the long triangles at the hull
    assert len(surface.mesh.edges) > 20
    np.testing.assert_allclose(surface(*places), ground(*places), atol=0.01)


def test_a_draped_line_between_surveyed_points_is_straight():
    x, y = square_with(200)
    z = hills(x, y)
    line = np.column_stack([x, y, z])[[10, 20]]
    lx, ly, lz = along(line)
    np.testing.assert_allclose(Surface(x, y, z, breaklines=line[:, :2])(lx, ly), lz, atol=1e-9)


@pytest.mark.filterwarnings("ignore:Heights disagree")
def test_the_order_and_direction_of_lines_change_no_bit():
    rng = np.random.default_rng(0)
    x, y = square_with(400)
    rows, grid = np.column_stack([x, y, hills(x, y)]), Grid.from_bounds((0, 0, 1, 1), res=0.01)
    hard, soft = rng.random((6, 3, 3)), rng.random((4, 3, 2))
    first = Surface(*rows.T, breaklines=hard, soft_breaklines=soft)
    second = Surface(
        *rng.permutation(rows).T, breaklines=hard[::-1, ::-1], soft_breaklines=soft[::-1, ::-1]
    )
    np.testing.assert_array_equal(
        *(each.rasterize(grid, dtype="float64") for each in (first, second))
    )


def test_shapely_lines_and_arrays_are_the_same():
    shapely = pytest.importorskip("shapely")
    x, y = square_with(50)
    lines = np.array([[(0.1, 0.2, 3), (0.8, 0.3, 2)], [(0.2, 0.6, 1), (0.9, 0.9, 1)]])
    expected = Surface(x, y, x, breaklines=lines)(*PROBES)
    for form in (
        shapely.linestrings(lines),
        shapely.MultiLineString(lines.tolist()),
        lines.tolist(),
    ):
        np.testing.assert_array_equal(Surface(x, y, x, breaklines=form)(*PROBES), expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "natural"}, "cannot follow breaklines.*goodman-said.*linear"),
        ({"method": "goodman-said:gradients=triangles"}, "default gradients"),
        ({"gradients": np.zeros((4, 2))}, "not both"),
        ({"lower": 0}, "below `lower=0`"),
        ({"breaklines": "lines.gpkg"}, "geometries or arrays"),
        ({"breaklines": [[0, np.nan], [1, 1]]}, "not a finite number"),
        ({"breaklines": np.zeros((3, 5))}, r"rows of \(x, y\)"),
        ({"breaklines": {"type": "Point", "coordinates": (0, 0)}}, "not a Point"),
    ],
)
def test_what_cannot_be_honoured_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        Surface(
            *lattice(2).T, np.ones(4), **{"breaklines": [(0.2, 0.2, -1), (0.8, 0.3, -1)], **options}
        )
