"""Time every method beside SciPy: python benchmarks/methods.py [POINTS]

There are 20 cells for each point, and by default 200,000 points. The test of growth runs ten
times as many, and takes some minutes.
"""

import sys
from functools import partial

import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator
from scipy.spatial import cKDTree
from timing import clustered, machine, random, seconds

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


def speed(count: int) -> None:
    layouts = (random, clustered)
    jobs = [(job(layout, count), job(layout, 10 * count)) for layout in layouts]
    peers = [seconds(partial(with_scipy, *small)) for small, _ in jobs]
    side = jobs[0][0][2].width
    print(f"{count:,} points to {side} x {side} cells: seconds, times as fast as SciPy's")
    print("Clough-Tocher, and growth of the time with ten times the points and cells")
    print(f"{'':22}" + "".join(f"{each.__name__:>10}{'speed':>8}{'growth':>8}" for each in layouts))
    print(f"{'SciPy':22}" + "".join(f"{peer:10.2f}{'':16}" for peer in peers))
    for method in METHODS:
        row = f"{method:22}"
        for peer, sizes in zip(peers, jobs, strict=True):
            small, large = (seconds(partial(with_geotri, method, *size)) for size in sizes)
            row += f"{small:10.2f}{peer / small:8.1f}{large / small:8.1f}"
        print(row, flush=True)


def search_blocks(points):
    return geotri.BlockIndex(*points.T).nearest(*points.T, 7)


def search_tree(points):
    return cKDTree(points).query(points, 7, workers=thread_count())


def search(count: int) -> None:
    print("\nBuild an index and find 7 neighbours of every point: seconds, and times as fast")
    print(f"{'':22}{'threads':>8}{'cKDTree':>10}{'geotri':>10}{'speed':>8}{'growth':>8}")
    for layout in (random, clustered):
        for threads in sorted({1, thread_count()}):
            with limit_threads(threads):
                peer = seconds(partial(search_tree, layout(count)))
                own, large = (
                    seconds(partial(search_blocks, layout(n))) for n in (count, 10 * count)
                )
            times = f"{peer:10.3f}{own:10.3f}{peer / own:8.1f}{large / own:8.1f}"
            print(f"{layout.__name__:22}{threads:8}{times}", flush=True)


def main(points: int = 200_000) -> None:
    print(machine())
    speed(points)
    search(points)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
