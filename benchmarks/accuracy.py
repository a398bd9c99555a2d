"""Score every method beside SciPy's on the sample data: python benchmarks/accuracy.py

It prints a table of docs/benchmarks.md. Each figure is the RMSE over ten folds, and all methods
see the same folds.
"""

from functools import partial
from pathlib import Path

import numpy as np
from scipy import interpolate

import geotri

SAMPLES = Path(__file__).parents[1] / "sample_data"
FOLDS = 10
BASELINE = "SciPy linear"
# One RBF system for 18,000 points would need 2.6 GB, so SciPy gets its local form there.
MOST_FOR_ONE_RBF, RBF_NEIGHBORS = 5000, 50


def scipy_rbf(kernel, xy, z):
    neighbors = RBF_NEIGHBORS if len(z) > MOST_FOR_ONE_RBF else None
    return interpolate.RBFInterpolator(xy, z, kernel=kernel, neighbors=neighbors)


def own(method, xy, z):
    surface = geotri.Surface(*xy.T, z, method)
    return lambda at: surface(*at.T)


def fitters():
    methods = [*geotri.methods.METHODS, "rbf:kernel=linear", "rbf:kernel=power"]
    return {
        **{f"`{method}`": partial(own, method) for method in methods},
        BASELINE: interpolate.LinearNDInterpolator,
        "SciPy nearest": interpolate.NearestNDInterpolator,
        "SciPy Clough-Tocher": interpolate.CloughTocher2DInterpolator,
        "SciPy thin-plate RBF": partial(scipy_rbf, "thin_plate_spline"),
        "SciPy linear RBF": partial(scipy_rbf, "linear"),
    }


def load(name, field):
    """Return positions in a plane around the origin, where SciPy keeps them all, and values."""
    points = geotri.read_points(SAMPLES / name, field=field)
    scale = np.cos(np.radians(points.y.mean())) if points.geographic else 1
    xy, first = np.unique(np.column_stack([scale * points.x, points.y]), axis=0, return_index=True)
    order = np.random.default_rng(0).permutation(len(xy))
    return (xy - xy.mean(axis=0))[order], points.z[first[order]]


def residuals(fit, xy, z):
    found = np.empty(len(z))
    for fold in range(FOLDS):
        withheld = np.arange(len(z)) % FOLDS == fold
        found[withheld] = fit(xy[~withheld], z[~withheld])(xy[withheld]) - z[withheld]
    return found


def errors(xy, z):
    """The RMSE of each fitter, at the points to which all gave a value."""
    table = np.array([residuals(fit, xy, z) for fit in fitters().values()])
    return np.sqrt(np.mean(table[:, np.isfinite(table).all(axis=0)] ** 2, axis=1))


def main() -> None:
    sets = {
        "Year's rain, mm": load("colorado_rain_1990.csv", "annual"),
        "January, mm": load("colorado_rain_1990.csv", "jan"),
        "July, mm": load("colorado_rain_1990.csv", "jul"),
        "Elevation, m": load("jacksboro_elevation.csv", "z"),
    }
    names = list(fitters())
    rmse = np.column_stack([errors(*each) for each in sets.values()])
    relative = np.exp(np.log(rmse / rmse[names.index(BASELINE)]).mean(axis=1))
    print("| Method |", " | ".join(sets), "| Relative |")
    print("| --- |" + " ---: |" * (len(sets) + 1))
    for row in np.argsort(relative.round(6), kind="stable"):
        figures = " | ".join(f"{each:.1f}" for each in rmse[row])
        print(f"| {names[row]} | {figures} | {relative[row]:.3f} |")


if __name__ == "__main__":
    main()
