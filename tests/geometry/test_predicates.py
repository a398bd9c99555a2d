import numpy as np
import pytest
from clouds import UTM, circle
from exact import check_mesh, orientation, whole_numbers

from geotri import Mesh
from geotri._kernels.mesh.predicates import orientations


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-9, 1), (10, UTM), (1e50, 0), (1e-40, 0)])
def test_orientation_of_nearly_collinear_points_is_exact(scale, offset):
    rng = np.random.default_rng(1)
    a, b = offset + scale * rng.normal(size=(2, 1500, 2))
    c = a + rng.integers(-4, 5, (1500, 1)) / 2 * (b - a)
    triples = np.stack([a, b, c + rng.integers(-1, 2, c.shape) * np.spacing(c) * (c != 0)], axis=1)
    found = np.empty(len(triples))
    orientations(triples, found)
    exact = [orientation(*whole_numbers(triple)) for triple in triples]
    assert np.sign(found).tolist() == [(each > 0) - (each < 0) for each in exact]
    assert {-1, 0, 1} == set(np.sign(found))


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1, 1e-30), (3, UTM), (1e55, 0), (1e-40, 0)])
def test_four_nearly_cocircular_points_get_the_right_diagonal(scale, offset):
    rng = np.random.default_rng(2)
    ring = offset + scale * circle(997)
    for _ in range(150):
        check_mesh(Mesh(*rng.choice(ring, 4, replace=False).T))
