"""A scan of a hillside with trees, houses and noise, of which the true ground is known."""

import numpy as np

CORNER = np.array([500_420.0, 5_400_440.0, 0])  # so that four of the blocks meet within it


def terrain(x, y):
    return 100 + 0.2 * x + 4 * np.sin(x / 25) * np.cos(y / 30)


def hillside(count=40_000, side=150):
    """Return the points from (0, 0), and which are ground. One roof is 60 m wide."""
    rng = np.random.default_rng(0)
    x, y = (rng.random((2, count)) * side).round(2)
    ground = terrain(x, y)
    z = ground + ((y > 110) & (rng.random(count) < 0.7)) * rng.uniform(2, 20, count)
    z[(abs(x - 80) < 30) & (abs(y - 60) < 30)] = 135
    z[(abs(x - 70) < 20) & (abs(y - 60) < 20)] = 140
    z[(abs(x - 20) < 6) & (abs(y - 30) < 5)] = 113
    z[np.argsort(np.hypot(x - 130, y - 20))[:12]] -= 20  # a clump of low noise
    z[::5000] -= 9
    return np.column_stack([x, y, z + rng.normal(0, 0.02, count)]).round(2), z == ground
