"""SciPy's forms of calling `griddata`, and its results."""

import numpy as np
import pytest
from scipy import interpolate

import geotri

RNG = np.random.default_rng(0)
POINTS, PLACES = RNG.random((60, 2)) * [1, 30], RNG.random((4, 5, 2)) * [1.2, 33]
Z = np.sin(3 * POINTS[:, 0]) + POINTS[:, 1]
CALLS = {
    "arrays": (POINTS, Z, PLACES),
    "tuples": (tuple(POINTS.T), Z, tuple(np.mgrid[0:1:9j, 0:30:7j])),
    "broadcast": (POINTS, Z, (np.linspace(0, 1, 5)[None], np.linspace(0, 30, 3)[:, None])),
    "lists": (POINTS.tolist(), Z.astype(int).tolist(), [[0.5, 9], [5, 5]]),
    "scalars": (POINTS, Z, (0.5, 12)),
    "one place": (POINTS, Z, [0.5, 12]),
    "no place": (POINTS, Z, np.empty((0, 2))),
    "columns": (POINTS, RNG.random((60, 3, 2)), PLACES),
    "complex": (POINTS, Z + 1j * Z[::-1], PLACES),
}


@pytest.mark.parametrize("options", [{}, {"rescale": True, "fill_value": -9}], ids=str)
@pytest.mark.parametrize("method", ["linear", "nearest", "cubic"])
@pytest.mark.parametrize("call", CALLS)
def test_calls_as_in_scipy(call, method, options):
    actual = geotri.griddata(*CALLS[call], method, **options)
    expected = interpolate.griddata(*CALLS[call], method, **options)
    assert actual.shape == np.shape(expected)
    if method == "cubic":  # another surface, over the same hull
        actual, expected = (np.isnan(each) | (each == -9) for each in (actual, expected))
    np.testing.assert_allclose(actual, expected, rtol=1e-10)


def test_methods_are_those_of_a_surface():
    for text, method in (("cubic", "goodman-said"), ("shepard:power=3", "shepard:power=3")):
        expected = geotri.Surface(*POINTS.T, Z, method)(PLACES[..., 0], PLACES[..., 1])
        np.testing.assert_array_equal(geotri.griddata(POINTS, Z, PLACES, method=text), expected)
    assert geotri.griddata([[0, 0]], [7], (5, 5), "nearest") == 7


@pytest.mark.parametrize("points", [np.zeros((60, 3)), np.arange(60.0), POINTS[:9]])
def test_other_shapes_are_refused(points):
    with pytest.raises(ValueError, match="shape"):
        geotri.griddata(points, Z, PLACES)
