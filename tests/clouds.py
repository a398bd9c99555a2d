"""Seeded point sets that are hard on a triangulator, and known functions to put on them."""

from pathlib import Path

import numpy as np

ROOT = Path(__file__).parent.parent
UTM = np.array([500_000.0, 5_400_000.0])


def lattice(side, step=1.0):
    return np.mgrid[:side, :side].reshape(2, -1).T * step


def turned(points, angle=0.3):
    return points @ np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def circle(count):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _lines(rng, count):
    along = np.linspace(0, 1, count // 4)[:, None]
    return np.concatenate([start + along * (end - start) for start, end in rng.random((4, 2, 2))])


def _clusters(rng, count):
    which = rng.integers(5, size=count)
    return rng.random((5, 2))[which] + rng.normal(size=(count, 2)) * 0.03 ** (which[:, None] + 1)


CLOUDS = {
    "random": lambda rng, n: rng.random((n, 2)),
    "utm": lambda rng, n: UTM + 10 * rng.random((n, 2)),
    "lattice": lambda rng, n: lattice(int(n**0.5)),
    "decimal lattice": lambda rng, n: UTM + lattice(int(n**0.5), 0.1),
    "turned lattice": lambda rng, n: turned(lattice(int(n**0.5)), rng.random()),
    "turned lattice at utm": lambda rng, n: UTM + turned(lattice(int(n**0.5)), rng.random()),
    "circle": lambda rng, n: circle(n),
    "wheel": lambda rng, n: np.vstack([circle(n), [0, 0]]),
    "small integers": lambda rng, n: rng.integers(-6, 7, (n, 2)).astype(float),
    "lines": _lines,
    "clusters": _clusters,
    "far outliers": lambda rng, n: np.vstack([rng.random((n, 2)), [[1e9, 3], [-2e8, 1e9]]]),
}


def cloud(name, count=300, seed=0):
    return CLOUDS[name](np.random.default_rng(seed), count)


def hills(x, y):
    """Smooth terrain on the unit square, with summits, hollows and saddles."""
    return np.sin(7 * x + 1) * np.cos(5 * y) + x - y * y / 2


def hills_gradient(x, y):
    return 7 * np.cos(7 * x + 1) * np.cos(5 * y) + 1, -5 * np.sin(7 * x + 1) * np.sin(5 * y) - y


def square_with(count, seed=0):
    """Random points whose hull is the unit square."""
    return np.vstack([lattice(2), np.random.default_rng(seed).random((count, 2))]).T


def slope_jumps(surface, hair=1e-9):
    """Return the middle of each inner edge, and by how much the gradient jumps across it."""
    mesh = surface.mesh
    triangle, corner = np.nonzero(mesh.neighbors > np.arange(len(mesh.triangles))[:, None])
    start, end = (mesh.points[mesh.triangles[triangle, (corner + k) % 3]] for k in (1, 2))
    at, across = 0.4 * start + 0.6 * end, hair * (end - start)[:, ::-1] * [1, -1]
    left, right = (np.array(surface.gradient(*(at + side).T)) for side in (across, -across))
    return at, np.hypot(*(left - right))
