"""Time and score every method beside SciPy: python benchmarks/methods.py [POINTS]

There are 20 cells for each point, and by default 200,000 points. The test of growth runs ten
times as many, and takes some minutes.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator, LinearNDInterpolator
from scipy.spatial import cKDTree

import geotri
from geotri.methods import METHODS
from geotri.threads import limit_threads, thread_count

SAMPLES = Path(__file__).parents[1] / "sample_data"


def uniform(count):
    return np.random.default_rng(0).random((count, 2))


def clustered(count):
    """Twenty clusters, of which the widest is ten times as wide as the tightest."""
    rng = np.random.default_rng(0)
    centres, widths = rng.uniform(0.1, 0.9, (20, 2)), np.geomspace(0.003, 0.03, 20)
    member = rng.integers(0, 20, count)
    return centres[member] + widths[member, None] * rng.normal(size=(count, 2))


def job(layout, count):
    points = layout(count)
    grid = geotri.Grid.from_bounds((0, 0, 1, 1), res=1 / round((20 * count) ** 0.5))
    return points, np.sin(9 * points[:, 0]) * np.cos(7 * points[:, 1]), grid


def seconds(work: Callable[[], object]) -> float:
    """The best of up to three runs."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < 4:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def with_geotri(method, points, z, grid):
    return geotri.Surface(*points.T, z, method).rasterize(grid)


def with_scipy(points, z, grid):
    return CloughTocher2DInterpolator(points, z)(*np.meshgrid(grid.x, grid.y))


def speed(count: int) -> None:
    layouts = (uniform, clustered)
    jobs = [(job(layout, count), job(layout, 10 * count)) for layout in layouts]
    peers = [seconds(partial(with_scipy, *small)) for small, _ in jobs]
    side = jobs[0][0][2].width
    print(
        f"{count:,} points to {side} x {side} cells on {thread_count()} threads: seconds, times as"
    )
    print(
        "fast as SciPy's Clough-Tocher, and growth of the time with ten times the points and cells"
    )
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
    for layout in (uniform, clustered):
        for threads in sorted({1, thread_count()}):
            with limit_threads(threads):
                peer = seconds(partial(search_tree, layout(count)))
                own, large = (
                    seconds(partial(search_blocks, layout(n))) for n in (count, 10 * count)
                )
            times = f"{peer:10.3f}{own:10.3f}{peer / own:8.1f}{large / own:8.1f}"
            print(f"{layout.__name__:22}{threads:8}{times}", flush=True)


def withheld_errors(method, rows):
    """Errors over ten folds. With no method, those of SciPy's linear interpolation."""
    errors, fold = np.empty(len(rows)), np.arange(len(rows)) % 10
    for each in range(10):
        known, (x, y, z) = rows[fold != each], rows[fold == each].T
        linear = partial(LinearNDInterpolator, known[:, :2], known[:, 2])
        surface = geotri.Surface(*known.T, method) if method else linear()
        errors[fold == each] = surface(x, y) - z
    return errors


def accuracy() -> None:
    rain = np.genfromtxt(SAMPLES / "colorado_rain_1990.csv", delimiter=",", usecols=(2, 3, -1))
    rain = rain[np.isfinite(rain).all(axis=1)]
    rain[:, 0] *= np.cos(np.radians(rain[:, 1].mean()))
    heights = np.loadtxt(SAMPLES / "jacksboro_elevation.csv", delimiter=",", skiprows=1)
    sets = [rows - (*rows[:, :2].mean(axis=0), 0) for rows in (rain, heights)]
    peers = [withheld_errors(None, rows) for rows in sets]
    # SciPy is the more lenient about a point that rounding puts just outside the hull.
    scored = [
        np.isfinite(withheld_errors("linear", r) + peer)
        for r, peer in zip(sets, peers, strict=True)
    ]
    print("\nRMSE over ten folds of the sample data, relative to SciPy's linear interpolation")
    print(f"{'':22}{'rain':>10}{'elevation':>10}")
    for method in [*METHODS, "rbf:kernel=linear", "rbf:kernel=power"]:
        row = f"{method:22}"
        for rows, peer, inside in zip(sets, peers, scored, strict=True):
            errors = withheld_errors(method, rows)
            row += f"{np.linalg.norm(errors[inside]) / np.linalg.norm(peer[inside]):10.2f}"
        print(row, flush=True)


def main(points: int = 200_000) -> None:
    speed(points)
    search(points)
    accuracy()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
