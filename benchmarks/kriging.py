"""Time `kriging`, with its fit, beside PyKrige and `rbf`: python benchmarks/kriging.py [POINTS]

PyKrige gets 1,000 noisy points and 300 x 300 cells. `rbf` gets 200,000 points, or as many as are
asked for, and 1,000 x 1,000 cells.
"""

import sys

import numpy as np
from pykrige import OrdinaryKriging
from timing import ORIGIN, SIDE, in_turns, machine, on_the_map, random, timed

import geotri


def job(count: int, side: int, noise: float):
    """Return points, and a grid over them."""
    x, y, z = on_the_map(random(count))
    z = z + noise * np.random.default_rng(1).normal(size=count)
    return x, y, z, geotri.Grid.from_bounds((*ORIGIN, *(ORIGIN + SIDE)), res=SIDE / side)


def by_geotri(x, y, z, grid, method):
    return geotri.Surface(x, y, z, method).rasterize(grid)


def by_pykrige(x, y, z, grid):
    return OrdinaryKriging(x, y, z, variogram_model="exponential").execute("grid", grid.x, grid.y)


def compare(title: str, peer, case) -> None:
    other, own = map(min, in_turns(peer, timed(by_geotri, *case, "kriging"), rounds=2))
    print(f"{title:44}{other:8.2f}{own:9.2f}{other / own:7.2f}", flush=True)
    print(f"    {geotri.Surface(*case[:3], 'kriging').method}")


def main(points: int = 200_000) -> None:
    print(f"{machine()}. Elapsed seconds, and the peer's divided by kriging's")
    print(f"{'':44}{'peer':>8}{'kriging':>9}{'ratio':>7}")
    small = job(1000, 300, noise=2)
    compare("PyKrige, 1,000 noisy points", timed(by_pykrige, *small), small)
    for name, noise in (("noisy", 2), ("smooth", 0)):
        large = job(points, 1000, noise)
        compare(f"rbf, {points:,} {name} points", timed(by_geotri, *large, "rbf"), large)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
