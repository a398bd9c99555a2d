"""Random fields of a known variogram, and the kriging that is fitted to them."""

import numpy as np
from scipy.spatial.distance import cdist

from geotri import Surface
from geotri.methods import parse


def height(x, y):
    return 1000 + 400 * np.sin(13 * x + 2) * np.cos(11 * y) + 200 * np.sin(23 * x * y)


def field(coordinates, reach, seed=0, noise=0.0):
    """A normal field with an exponential variogram, of which `noise` is the nugget's share."""
    covariance = (1 - noise) * np.exp(-3 * cdist(coordinates, coordinates) / reach)
    covariance += noise * np.eye(len(coordinates))
    normal = np.random.default_rng(seed).normal(size=len(coordinates))
    return np.linalg.cholesky(covariance) @ normal


def fitted(points, z, method="kriging", **options):
    return parse(Surface(*points.T, z, method, **options).method)
