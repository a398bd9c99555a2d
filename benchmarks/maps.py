"""Measure what the map options gain on the sample data, and what a covariate costs.

python benchmarks/maps.py [gains|cost]
"""

import sys
import tempfile
import warnings
from pathlib import Path
from statistics import median

import numpy as np
from timing import ORIGIN, SIDE, Process, in_turns, machine, on_the_map, random

import geotri

SAMPLES = Path(__file__).parents[1] / "sample_data"
RAIN, HEIGHTS = SAMPLES / "colorado_rain_1990.csv", SAMPLES / "jacksboro_elevation.csv"
METHODS = ("linear", "goodman-said", "min-curvature", "auto", "kriging")


def rms(values):
    return np.sqrt(np.nanmean(np.square(values)))


def show(title, figures, style=".1f"):
    print(f"| {title} |", *(f"{each:{style}} |" for each in figures), flush=True)


def gains() -> None:
    print("| |", *(f"`{each}` |" for each in METHODS))
    for title, covariates in (("", None), (", with elevation", SAMPLES / "colorado_elevation.tif")):
        found = geotri.validate(RAIN, field="annual", methods=METHODS, covariates=covariates)
        scores = {each.method: each.rmse for each in found.validation.scores}
        show(f"Annual rain{title}: RMSE, mm", map(scores.get, METHODS))

    points = geotri.read_points(HEIGHTS)
    known, (x, y, z) = np.split(np.array([points.x, points.y, points.z]), [4000], axis=1)
    surfaces = [geotri.Surface(*known, method) for method in METHODS]
    misses = [np.abs(each(x, y) - z) for each in surfaces]
    show("Heights: RMSE, m", map(rms, misses))
    within = [miss / each.error(x, y) for miss, each in zip(misses, surfaces, strict=True)]
    show(
        "Heights: share within 1.96 errors",
        ((w[~np.isnan(w)] <= 1.96).mean() for w in within),
        ".2f",
    )

    west = known[:, known[0] < np.quantile(known[0], 0.95)]
    east = x > west[0].max()
    outer = [geotri.Surface(*west, each, extrapolate=True) for each in (*METHODS, "nearest")]
    *errors, nearest = (rms(each(x[east], y[east]) - z[east]) for each in outer)
    show("Heights beyond the hull: RMSE over Thiessen's", np.divide(errors, nearest), ".2f")


def cost() -> None:
    with tempfile.TemporaryDirectory() as name:
        points, terrain, output = (Path(name, each) for each in ("p.xyz", "c.tif", "o.tif"))
        x, y, z = on_the_map(random(1_000_000))
        np.savetxt(points, np.column_stack([x, y, z]), fmt="%.3f")
        grid = geotri.Grid.from_bounds((*ORIGIN, *(ORIGIN + SIDE)), res=1, crs=32632)
        hills = geotri.Surface(x[:9999], y[:9999], z[:9999] + np.sin(x[:9999]), extrapolate=True)
        geotri.write_geotiff(terrain, hills, grid)
        job = [sys.executable, "-m", "geotri", "grid", points, output, "--like", terrain]
        jobs = (Process(*job, *more, output=output) for more in ([], ["--covariate", terrain]))
        plain, helped = map(median, in_turns(*jobs))
    print(f"With a covariate: {helped:.2f} s against {plain:.2f} s, {helped / plain:.2f}x")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(machine())
    for part in sys.argv[1:] or ("gains", "cost"):
        {"gains": gains, "cost": cost}[part]()
