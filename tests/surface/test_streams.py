"""Lines without heights among contours."""

import numpy as np
import pytest

from geotri import Surface

METHODS = ["linear", "goodman-said", "min-curvature"]


def hillside(lines, method="linear", spots=(), **options):
    """Straight contours across x, of 0, 10, 40 and 50 at y = 0, 100, 200 and 300."""
    x, y = (each.ravel() for each in np.meshgrid(np.linspace(0, 300, 7), [0.0, 100, 200, 300]))
    xyz = np.vstack([np.column_stack([x, y, np.repeat([0, 10, 40, 50], 7)]), *spots])
    contours = np.append(np.arange(4).repeat(7), [-1] * len(spots))
    return Surface(*xyz.T, method, contours=contours, soft_breaklines=lines, **options)


@pytest.mark.parametrize("method", METHODS)
def test_a_meander_falls_evenly_along_its_length(method):
    bends = np.array([(60, 60), (60, 180), (140, 180), (140, 120), (220, 120), (220, 240)], float)
    along = np.array([80, 160, 220, 300]) / 380  # of the way between the two crossings
    assert hillside([bends], method)(*bends[1:-1].T) == pytest.approx(10 + 30 * along)


def test_a_confluence_weighs_its_branches_by_their_lengths():
    lines = [[(150, 50), (150, 140)], [(150, 140), (150, 250)], [(150, 140), (270, 230)]]
    weights = 1 / np.array([40, 60, 100])
    expected = weights @ [10, 40, 40] / weights.sum()
    assert hillside(lines)(150, 140) == pytest.approx(expected)


def test_the_order_and_direction_of_the_lines_change_nothing():
    rng = np.random.default_rng(0)
    lines = list(rng.uniform(10, 290, (6, 4, 2)))
    x, y = rng.uniform(0, 300, (2, 500))
    turned = [each[::-1] for each in lines[::-1]]
    assert np.array_equal(hillside(lines)(x, y), hillside(turned)(x, y))


def test_a_spot_height_on_the_line_and_a_loose_end_are_kept():
    line = [(110, 50), (110, 130), (110, 140), (110, 150), (110, 270)]
    surface = hillside([line], spots=[(110, 140, 12)])
    assert surface(110, [130, 140, 150]) == pytest.approx([11.5, 12, 12 + 28 / 6])
    assert surface(110, [50, 270]) == pytest.approx([5, 47])


def test_a_road_that_comes_back_to_its_level_follows_the_ground():
    road = [(60, 60), (60, 170), (240, 170), (240, 60)]
    assert hillside([road])([60, 240], 170) == pytest.approx([31, 31])
