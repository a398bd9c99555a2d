"""Time methods beside SciPy: python benchmarks/methods.py [METHOD ...] [--no-growth]

There are 20 cells for each point, and by default 200,000 points. The test of growth runs ten
times as many, and takes some minutes. Without names, every method and the search are timed.
"""

import argparse
from collections.abc import Callable, Sequence
from statistics import median

import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator
from scipy.spatial import cKDTree
from timing import clustered, in_turns, machine, random, timed

import geotri
from geotri.methods import METHODS
from geotri.threads import limit_threads, thread_count


def job(layout, count):
    points = layout(count)
    grid = geotri.Grid.from_bounds((0, 0, 1, 1), res=1 / round((20 * count) ** 0.5))
    return points, np.sin(9 * points[:, 0]) * np.cos(7 * points[:, 1]), grid


def with_geotri(method, points, z, grid):
    return geotri.Surface(*points.T, z, method).rasterize(grid)


def with_scipy(points, z, grid):
    return CloughTocher2DInterpolator(points, z)(*np.meshgrid(grid.x, grid.y))


def medians(*jobs: Callable[[], float], rounds: int = 3) -> list[float]:
    return [median(times) for times in in_turns(*jobs, rounds=rounds)]


def growth(work: Callable[[], float], smaller: float) -> str:
    return f"{medians(work, rounds=1)[0] / smaller:8.1f}"


def speed(layout, count: int, methods: Sequence[str], *, grow: bool) -> None:
    small, large = job(layout, count), job(layout, 10 * count) if grow else ()
    side = small[2].width
    print(f"\n{count:,} {layout.__name__} points to {side} x {side} cells, by median times")
    print(f"{'':22}{'seconds':>10}{'speed':>8}{'growth' if grow else '':>8}")
    jobs = [timed(with_geotri, method, *small) for method in methods]
    peer, *times = medians(timed(with_scipy, *small), *jobs)
    print(f"{'SciPy Clough-Tocher':22}{peer:10.2f}{1:8.1f}")
    for method, own in zip(methods, times, strict=True):
        grown = growth(timed(with_geotri, method, *large), own) if grow else ""
        print(f"{method:22}{own:10.2f}{peer / own:8.1f}{grown}", flush=True)


def search_blocks(points):
    return geotri.BlockIndex(*points.T).nearest(*points.T, 7)


def search_tree(points):
    return cKDTree(points).query(points, 7, workers=thread_count())


def search(count: int, *, grow: bool) -> None:
    last = "growth" if grow else ""
    print("\nBuild an index and find 7 neighbours of every point: seconds, and times as fast")
    print(f"{'':22}{'threads':>8}{'cKDTree':>10}{'geotri':>10}{'speed':>8}{last:>8}")
    for layout in (random, clustered):
        for threads in sorted({1, thread_count()}):
            with limit_threads(threads):
                points = layout(count)
                peer, own = medians(timed(search_tree, points), timed(search_blocks, points))
                grown = growth(timed(search_blocks, layout(10 * count)), own) if grow else ""
            times = f"{peer:10.3f}{own:10.3f}{peer / own:8.1f}{grown}"
            print(f"{layout.__name__:22}{threads:8}{times}", flush=True)


def main() -> None:
    layouts = {"random": random, "clustered": clustered}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", metavar="METHOD")
    parser.add_argument("--points", type=int, default=200_000)
    parser.add_argument("--layout", choices=layouts, help="only this one")
    parser.add_argument("--no-growth", dest="grow", action="store_false")
    asked = parser.parse_args()
    print(machine())
    for name in [asked.layout] if asked.layout else layouts:
        speed(layouts[name], asked.points, asked.methods or list(METHODS), grow=asked.grow)
    if not asked.methods:
        search(asked.points, grow=asked.grow)


if __name__ == "__main__":
    main()
