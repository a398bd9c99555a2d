"""Repeat the experiments of the four papers: python benchmarks/papers.py [PNG]

Cuomo's figure is written to PNG, by default eggholder.png.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.stats import qmc

from geotri import Surface
from geotri.geometry.mesh.triangulation import Samples

DATA = Path(__file__).parents[1] / "tests/data"
CAVORETTO_RMSE = {10_000: 2.87e-4, 20_000: 1.53e-4, 40_000: 7.51e-5, 80_000: 3.59e-5}
GOODMAN_SAID_ERRORS = {"F1": (0.064142, 0.005479), "F2": (0.006305, 0.000743)}


def franke(x, y):
    return (
        0.75 * np.exp(-((9 * x - 2) ** 2 + (9 * y - 2) ** 2) / 4)
        + 0.75 * np.exp(-((9 * x + 1) ** 2) / 49 - (9 * y + 1) / 10)
        + 0.5 * np.exp(-((9 * x - 7) ** 2 + (9 * y - 3) ** 2) / 4)
        - 0.2 * np.exp(-((9 * x - 4) ** 2) - (9 * y - 7) ** 2)
    )


FUNCTIONS = {
    "F1": franke,
    "F2": lambda x, y: (1.25 + np.cos(5.4 * y)) / (6 + 6 * (3 * x - 1) ** 2),
    "F3": lambda x, y: np.exp(-20.25 * ((x - 0.5) ** 2 + (y - 0.5) ** 2)) / 3,
    "F4": lambda x, y: np.sqrt(64 - 81 * ((x - 0.5) ** 2 + (y - 0.5) ** 2)) / 9 - 0.5,
}


def egg_holder(x, y):
    """Its usual domain, 512 either side of the origin, is mapped onto the unit square."""
    u, v = 1024 * x - 512, 1024 * y - 512 + 47
    return -v * np.sin(np.sqrt(np.abs(v + u / 2))) - u * np.sin(np.sqrt(np.abs(u - v)))


def exact_gradients(function, x, y):
    """By the complex step, which has no rounding error to speak of."""
    return np.column_stack([function(x + 1e-30j, y).imag, function(x, y + 1e-30j).imag]) / 1e-30


def halton(count):
    return qmc.Halton(2, scramble=False).random(count + 1)[1:].T


def square_grid(side):
    return np.indices((side, side)).reshape(2, -1) / (side - 1)


def nodes(name):
    return np.loadtxt(DATA / name, delimiter=",", skiprows=1, usecols=(0, 1)).T


def cavoretto() -> None:
    print("Cavoretto et al., Table 1: RMSE for Franke's function on a 21 x 21 grid")
    print(f"{'points':>8}{'paper':>10}{'full sum':>10}{'ratio':>7}{'local':>10}{'ratio':>7}")
    # The paper's grid reaches outside the hull, where a Surface gives no values.
    at = Samples(*square_grid(21), np.zeros(21 * 21, np.int32))
    for count, published in CAVORETTO_RMSE.items():
        x, y = halton(count)
        row = f"{count:8,}{published:10.2e}"
        for local in (False, True):
            surface = Surface(x, y, franke(x, y), f"triangular-shepard:local={local}")
            rmse = np.sqrt(
                np.mean((surface._fitted.interpolant.values(at) - franke(at.x, at.y)) ** 2)
            )
            row += f"{rmse:10.2e}{rmse / published:7.2f}"
        print(row)


def goodman_said() -> None:
    print("\nGoodman and Said, Table I: errors on a 25 x 25 grid, with exact gradients")
    print("Their 36 nodes and triangles are not in the paper; these are other nodes.")
    print(f"{'':4}{'maximum':>10}{'paper':>10}{'ratio':>7}{'mean':>10}{'paper':>10}{'ratio':>7}")
    (x, y), at = nodes("nodes36.csv"), square_grid(25)
    for name, published in GOODMAN_SAID_ERRORS.items():
        function = FUNCTIONS[name]
        slopes = exact_gradients(function, x, y)
        surface = Surface(x, y, function(x, y), "goodman-said:guard=false", gradients=slopes)
        errors = np.abs(surface(*at) - function(*at))
        pairs = zip((errors.max(), errors.mean()), published, strict=True)
        print(f"{name:4}" + "".join(f"{a:10.6f}{b:10.6f}{a / b:7.2f}" for a, b in pairs))


def karim() -> None:
    print("\nKarim et al.: maximum error and r2 on a 33 x 33 grid")
    print("The paper reports r2 from 0.999204 to 0.99999994 for its patch. For F3 on its 36 nodes")
    print("it reports maximum errors of 0.009586 (its patch) and 0.00662 (Gaussian).")
    rivals = [f"rbf:kernel={each}" for each in ("linear", "thin-plate", "gaussian", "multiquadric")]
    rows = {
        "bezier-like, exact gradients": ("bezier-like:guard=false", True),
        "bezier-like, triangles": ("bezier-like:guard=false:gradients=triangles", False),
        **{each: (each, False) for each in rivals},
    }
    at = square_grid(33)
    for x, y in (nodes("nodes36.csv"), nodes("franke100.csv")):
        print(f"{f'{len(x)} nodes':30}" + "".join(f"{name:>20}" for name in FUNCTIONS))
        for label, (method, exact) in rows.items():
            row = f"  {label:28}"
            for function in FUNCTIONS.values():
                slopes = exact_gradients(function, x, y) if exact else None
                errors = Surface(x, y, function(x, y), method, gradients=slopes)(*at) - function(
                    *at
                )
                inside = np.isfinite(errors)
                r2 = 1 - np.mean(errors[inside] ** 2) / function(*at)[inside].var()
                row += f"{np.abs(errors[inside]).max():11.6f}{r2:9.6f}"
            print(row)


def cuomo(path: str | Path) -> None:
    weights = {
        "t": "barycentric-shepard:alpha=1",
        "log(1 + 1000 t³)": "barycentric-shepard:weight=log",
        "t³ exp(-3t)": "barycentric-shepard:weight=exp",
    }
    (x, y), at = halton(25), square_grid(200).reshape(2, 200, 200)
    figure, panels = plt.subplots(1, 3, figsize=(14, 5), subplot_kw={"projection": "3d"})
    for panel, (weight, method) in zip(panels, weights.items(), strict=True):
        values = Surface(x, y, egg_holder(x, y), method)(*at)
        panel.plot_surface(*at, values, cmap="viridis", rcount=200, ccount=200, antialiased=False)
        panel.set_title(f"w(t) = {weight}")
    figure.savefig(path, dpi=100, bbox_inches="tight")
    print(f"\nCuomo et al., Figure 2: the Egg-Holder function on 25 Halton points is in {path}")


def main(picture: str | Path = "eggholder.png") -> None:
    cavoretto()
    goodman_said()
    karim()
    cuomo(picture)


if __name__ == "__main__":
    main(*sys.argv[1:])
