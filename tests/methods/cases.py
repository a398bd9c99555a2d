"""Point sets, functions and reference data that the tests of the methods share."""

from pathlib import Path

import numpy as np

DATA = Path(__file__).parents[1] / "data"


def table(name):
    """Return a file's columns by their headers."""
    header, *rows = (DATA / name).read_text(encoding="utf-8").splitlines()
    return dict(zip(header.split(","), np.loadtxt(rows, delimiter=",").T, strict=True))


def waves(x, y):
    return np.sin(5 * x) * np.cos(4 * y) + x


def scattered(count, seed=0):
    """Random points and the corners of the unit square, with so few bits that shifts are exact."""
    inner = np.random.default_rng(seed).integers(1, 1 << 20, (count - 4, 2)) / (1 << 20)
    return np.vstack([inner, [(0, 0), (1, 0), (1, 1), (0, 1)]])


def lattice(side):
    return np.indices((side, side)).reshape(2, -1).T / (side - 1)


def survey_lines(lines, each):
    return np.column_stack(
        [np.tile(np.linspace(0, 1, each), lines), np.linspace(0, 1, lines).repeat(each)]
    )


def bed(x, y):
    """A steep channel whose depth changes slowly along it."""
    return -(4 + 0.5 * np.sin(x / 70)) * np.exp(-((y / 6) ** 4))


def sections():
    """Soundings of that bed, half a metre apart on 13 sections that are 50 m apart."""
    x, y = (survey_lines(13, 81) * (40, 600) - (20, 0)).T[::-1]
    return x, y, bed(x, y)


def lake(count, seed=0):
    points = scattered(count, seed)
    return points[np.hypot(*(points - 0.5).T) > 0.35]


def clusters(count, seed=0):
    rng = np.random.default_rng(seed)
    return rng.random((8, 2))[rng.integers(0, 8, count)] + 0.02 * rng.normal(size=(count, 2))


def within_hull(points, count, seed=1):
    """Random means of three of the points."""
    rng = np.random.default_rng(seed)
    corners = points[rng.integers(0, len(points), (count, 3))]
    corners = corners + 0.01 * (points.mean(axis=0) - corners)
    return (corners * rng.dirichlet(np.ones(3), count)[..., None]).sum(axis=1)
