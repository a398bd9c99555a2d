"""Awkward sets of points, for tiles. They need NumPy alone."""

import numpy as np

EAST, NORTH = 500_000, 5_400_000
UTM = "EPSG:32632"


def heights(x, y):
    """Rough enough that a wrong triangle or a wrong ring shows."""
    return 50 + 20 * np.sin(x / 9) * np.cos(y / 13) + 3 * np.sin(37 * x + 91 * y)


def uniform(count=6000, seed=0):
    return np.random.default_rng(seed).uniform(0, 100, (2, count))


def lake():
    x, y = uniform(9000)
    dry = (np.hypot(x - 48, y - 53) > 31) | (np.hypot(x - 55, y - 50) < 2)
    return x[dry], y[dry]


def coast():
    x, y = uniform(12_000)
    land = (np.hypot(x - 100, y - 50) > 45 + 25 * np.sin(y / 7) ** 2) & (x + y > 30)
    return x[land], y[land]


def lattice():
    """Cell centres fall on its points, its edges and its hull."""
    x, y = np.mgrid[0.25:100:1.5, 0.25:100:1.5].reshape(2, -1)
    kept = (abs(x - 50) > 20) | (abs(y - 40) > 12)
    return x[kept], y[kept]


def turned_lattice():
    """Rounding leaves slivers all along its hull."""
    u, v = np.mgrid[0:70, 0:70].reshape(2, -1)
    return 42.25 + 0.8 * u - 0.6 * v, 0.25 + 0.6 * u + 0.8 * v


def islands():
    """Dense clusters and lone points, with empty tiles between them."""
    x, y = uniform()
    return (
        np.concatenate([x[:3000] / 50, 70 + x[3000:] / 4, [3, 99]]),
        np.concatenate([y[:3000] / 50, 80 + y[3000:] / 5, [97, 1]]),
    )


def rings():
    angle = np.linspace(0, 2 * np.pi, 500, endpoint=False)
    radius = np.array([[30], [49], [50]])
    return (50 + radius * np.cos(angle)).ravel(), (50 + radius * np.sin(angle)).ravel()


SCENES = {
    scene.__name__: scene
    for scene in (uniform, lake, coast, lattice, turned_lattice, islands, rings)
}
