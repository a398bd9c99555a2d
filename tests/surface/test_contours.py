import numpy as np
import pytest
from clouds import circle, hills

from geotri import GeotriWarning, Grid, InputError, Surface

GRID = Grid.from_bounds((0, 0, 1, 1), res=0.004)


def drawn(function, interval, resolution=120):
    """The vertices of a function's contours, and the number of the line that each is on."""
    contourpy = pytest.importorskip("contourpy")
    axis = np.linspace(0, 1, resolution)
    heights = function(axis, axis[:, None])
    generator = contourpy.contour_generator(axis, axis, heights)
    levels = interval * np.arange(np.ceil(heights.min() / interval), heights.max() / interval)
    lines = [(line, level) for level in levels for line in generator.lines(level)]
    xyz = np.vstack([np.column_stack([line, np.full(len(line), z)]) for line, z in lines])
    return xyz, np.repeat(np.arange(len(lines)), [len(line) for line, _ in lines])


def valleys(x, y):
    return 2 * y + 0.3 * np.cos(19 * x) + np.exp(-60 * ((x - 0.6) ** 2 + (y - 0.4) ** 2))


def flat_share(surface):
    steepness = np.hypot(*surface.gradient(GRID.x, GRID.y[:, None]))
    return np.mean(steepness[np.isfinite(steepness)] < 1e-6)


@pytest.mark.parametrize(("function", "interval"), [(hills, 0.2), (hills, 0.45), (valleys, 0.25)])
def test_contours_beat_a_plain_tin_and_leave_no_terraces(function, interval):
    xyz, line = drawn(function, interval)
    tin, surface = Surface(*xyz.T, "linear"), Surface(*xyz.T, contours=line)
    truth = function(GRID.x, GRID.y[:, None])
    tin_error, error = (
        np.sqrt(np.nanmean((s.rasterize(GRID) - truth) ** 2)) for s in (tin, surface)
    )
    assert error < 0.7 * tin_error
    assert flat_share(tin) > 0.03
    assert flat_share(surface) < 0.005
    np.testing.assert_allclose(surface(*xyz.T[:2]), xyz[:, 2], atol=1e-9)


def rings(*radii_and_heights, count=24):
    closed = np.vstack([circle(count), circle(count)[:1]])
    xyz = np.vstack(
        [np.column_stack([r * closed, np.full(count + 1, z)]) for r, z in radii_and_heights]
    )
    return xyz, np.repeat(np.arange(len(radii_and_heights)), count + 1)


@pytest.mark.parametrize("count", [3, 24])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_summit_or_hollow_bulges_but_stops_short_of_the_next_level(sign, count):
    xyz, line = rings((10, 0), (9, 10 * sign), (8, 20 * sign), count=count)
    assert 21 < sign * Surface(*xyz.T, "goodman-said", contours=line)(0, 0) < 30


def test_a_spot_height_among_contours_is_met():
    xyz, line = rings((10, 0), (5, 10))
    surface = Surface(*np.vstack([xyz, [0, 0, 12]]).T, contours=np.append(line, -1))
    assert surface(0, 0) == pytest.approx(12)


def test_repeated_vertices_and_crossings_are_survived_and_reported():
    xyz, line = rings((10, 0), (5, 10), (5, 20))
    xyz[line == 2, 0] += 3
    with pytest.warns(GeotriWarning, match="disagree at 2 places"):
        surface = Surface(*np.repeat(xyz, 2, axis=0).T, contours=np.repeat(line, 2))
    assert np.isfinite(surface(np.linspace(-9, 9, 50), 0.3)).all()


def test_the_order_and_direction_of_contours_change_no_bit():
    xyz, line = drawn(hills, 0.3, 40)
    forward, backward = Surface(*xyz.T, contours=line), Surface(*xyz[::-1].T, contours=line[::-1])
    np.testing.assert_array_equal(
        *(s.rasterize(GRID, dtype="float64") for s in (forward, backward))
    )


def test_a_method_that_cannot_follow_contours_refuses():
    xyz, line = rings((10, 0), (5, 10))
    with pytest.raises(InputError, match="cannot follow contours"):
        Surface(*xyz.T, "shepard", contours=line)


def test_the_contours_of_two_surfaces_are_refused():
    levels = [(5 + 2 * k, 20 - k) for k in range(6)]
    xyz, line = rings(*levels, *levels)
    xyz[line >= 6] += [5, 0, 0.5]
    with pytest.raises(InputError, match=r"two surfaces.*`layer`"):
        Surface(*xyz.T, "linear", contours=line)
    assert np.isfinite(Surface(*xyz.T, "linear", contours=line, accept="repeats")(0, 9))
