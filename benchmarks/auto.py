"""Time the choice of `auto` beside SciPy's build: python benchmarks/auto.py [POINTS]

By default there are 100,000 points, and then ten times as many. Choosing is timed alone, without
the mesh before it or the chosen method's fit after it.
"""

import sys
import time
from functools import partial

import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator
from timing import clustered, random, seconds, survey_lines

from geotri.options.surface import ModelOptions
from geotri.points.points import Points
from geotri.surface.model import Model
from geotri.threads import limit_threads, thread_count


def values(points):
    noise = 0.001 * np.random.default_rng(1).normal(size=len(points))
    return np.sin(9 * points[:, 0]) * np.cos(7 * points[:, 1]) + noise


def choosing(points):
    model = Model.of(ModelOptions(), "auto")
    nodes = model.mesh(Points(*points.T.copy(), values(points))).nodes
    return partial(model.method.resolve, nodes)


def main(points: int = 100_000) -> None:
    print(f"SciPy's Clough-Tocher build and auto's choice on {points:,} points: CPU seconds on one")
    print("thread, their ratio, the choice's growth with ten times the points, and its elapsed")
    print(f"seconds on {thread_count()} threads")
    print(f"{'':14}{'SciPy':>8}{'auto':>8}{'ratio':>8}{'growth':>8}{'elapsed':>9}")
    for layout in (random, clustered, survey_lines):
        xy = layout(points)
        small, large = choosing(xy), choosing(layout(10 * points))
        build = partial(CloughTocher2DInterpolator, xy, values(xy))
        with limit_threads(1):
            peer, own, later = (
                seconds(each, clock=time.process_time) for each in (build, small, large)
            )
        row = "".join(f"{each:8.2f}" for each in (peer, own, own / peer, later / own))
        print(f"{layout.__name__:14}{row}{seconds(small):9.2f}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
