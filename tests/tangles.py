"""Seeded lines that floating point can hardly tell apart."""

import numpy as np

# The middle and the size of a site.
FRAMES = {
    "origin": ((0.0, 0.0), 1.0),
    "local": ((130.0, 70.0), 50.0),
    "utm": ((512_350.0, 4_123_450.0), 40.0),
    "geographic": ((-86.7, 36.1), 0.01),
}


def directions(rng, count):
    angle = rng.uniform(0, 2 * np.pi, count)
    return np.column_stack([np.cos(angle), np.sin(angle)])


def through_one_place(rng, count, hair):
    """Some of the lines end at the place."""
    place = rng.uniform(-0.2, 0.2, 2) * rng.integers(2) + hair * rng.normal(size=(count, 2))
    reach = rng.uniform(0.1, 1, (count, 2)) * [-1, 1]
    reach[rng.random(count) < 0.15, 0] = 0
    return place[:, None] + reach[..., None] * directions(rng, count)[:, None], np.empty((0, 2))


def typed_through_one_place(rng, count, hair):
    """In decimals the lines share a point, but in binary they do not."""
    reach = rng.integers(1, 5, (count, 2, 1)) * [[-1], [1]]
    steps = rng.integers(-20, 20, 2) + reach * rng.integers(-30, 30, (count, 1, 2))
    return steps / 200, np.empty((0, 2))


def overlapping(rng, count, hair):
    """The last line cuts across the others."""
    along = rng.uniform(-1, 1, (count, 2, 1)) if rng.integers(2) else np.array([[-1.0], [1.0]])
    lines = along * directions(rng, 1) + hair * rng.normal(size=(count, 2, 2))
    lines[-1] = directions(rng, 1) * [[-0.5], [0.7]]
    return lines, np.empty((0, 2))


def past_points(rng, count, hair):
    """The points lie in knots on the lines."""
    lines, _ = through_one_place(rng, count, hair if rng.integers(2) else 0.3)
    start, end = lines[rng.integers(count, size=3)].transpose(1, 0, 2)
    knots = np.vstack([start + rng.random((3, 1)) * (end - start), lines[0, :1]])
    return lines, np.repeat(knots, 3, axis=0) + hair * rng.normal(size=(12, 2))


KINDS = through_one_place, typed_through_one_place, overlapping, past_points


def tangle(seed, count=None):
    """Return points, the pairs of them that are lines, and the options of `constrain`."""
    rng = np.random.default_rng(seed)
    middle, size = list(FRAMES.values())[seed % 4]
    rounding = np.spacing(max(*np.abs(middle), size)) / size
    hair = rounding * rng.choice([0, 10 ** rng.uniform(-1, 2), 10 ** rng.uniform(1, 5)])
    lines, near = KINDS[seed // 4 % 4](rng, count or rng.integers(3, 8), hair)
    others = rng.uniform(-1, 1, (rng.choice([3, 3, 25]), 2))
    points = middle + size * np.vstack([lines.reshape(-1, 2), near, others])
    options = {"snap": rng.random() < 0.75, "refine": rng.random() < 0.3}
    return points, np.arange(2 * len(lines)).reshape(-1, 2), options
