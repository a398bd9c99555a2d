"""The lines of a design are left as they were drawn."""

import numpy as np
import pytest

import geotri


def pit(*more):
    """A floor at 0, a wall, a bench at 10 and another wall up to the crest at 20."""
    square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]])
    rings = [(20, 0), (30, 10), (45, 10), (55, 20)]
    lines = [np.column_stack([half * square, np.full(5, z)]) for half, z in rings] + list(more)
    numbers = np.arange(len(lines)).repeat(list(map(len, lines)))
    x, y, z = np.vstack(lines).T
    return geotri.Points.from_columns(x, y, {"z": z}, contours=numbers)


FLOOR, BENCH = (np.arange(-15, 16, 5), 3), (np.arange(-25, 26, 5), 38)


def test_a_linear_surface_adds_no_points_between_level_lines():
    surface = geotri.Surface.from_points(pit(), "linear")
    assert len(np.unique(surface.mesh.points, axis=0)) == 16
    assert not surface(*FLOOR).any()
    assert surface(*BENCH) == pytest.approx(10)


@pytest.mark.parametrize("method", ["goodman-said", "min-curvature"])
def test_with_a_ramp_the_lines_are_no_contours_and_benches_stay_flat(method):
    assert geotri.Surface.from_points(pit(), method, lower="none")(0, 0) < -0.5
    ramp = np.array([[-20, -45, 10], [20, -55, 20]])
    surface = geotri.Surface.from_points(pit(ramp), method, lower="none")
    assert surface(*FLOOR) == pytest.approx(0, abs=1e-6)
    assert surface(*BENCH) == pytest.approx(10, abs=1e-6)
