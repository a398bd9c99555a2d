"""Time min-curvature against GMT's spline: python benchmarks/curvature.py [POINTS...]

Both turn XYZ text into a 4000 x 4000 GeoTIFF, as whole processes. `gmt` must be on the PATH.
"""

import contextlib
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from timing import ORIGIN, SIDE, Process, in_turns, machine, on_the_map, random

from geotri.arrays import Floats

CELLS = 4000


def error(path: Path) -> float:
    """Return the RMS error of every tenth cell, away from the rim."""
    with rasterio.open(path) as file:
        cells: Floats = file.read(1, masked=True).filled(np.nan)
    taken = np.arange(CELLS // 20, CELLS - CELLS // 20, 10)
    row, column = (each.ravel() for each in np.meshgrid(taken, taken))
    truth = on_the_map((np.column_stack([column, CELLS - 1 - row]) + 0.5) / CELLS)[2]
    return float(np.sqrt(np.mean((cells[row, column] - truth) ** 2)))


def compare(count: int) -> str:
    np.savetxt("points.xyz", np.column_stack(on_the_map(random(count))), "%.3f")
    (left, bottom), (right, top), res = ORIGIN, ORIGIN + SIDE, SIDE / CELLS
    our_file, their_file = Path("geotri.tif"), Path("gmt.tif")
    grid = "--res", res, "--bounds", left, bottom, right, top, "--src-crs", "EPSG:32632"
    command = sys.executable, "-m", "geotri", "grid", "points.xyz", our_file
    ours = Process(*command, *grid, "--method", "min-curvature", output=our_file)
    region = f"-R{left}/{right}/{bottom}/{top}", f"-I{res}", "-r", f"-G{their_file}=gd:GTiff"
    theirs = Process("gmt", "surface", "points.xyz", "-T0.25", *region, output=their_file)
    our_time, their_time = map(min, in_turns(ours, theirs, rounds=2))
    return (
        f"| {count:,} | {our_time:.2f} | {their_time:.1f} | {their_time / our_time:.1f} "
        f"| {ours.peak:,.0f} | {theirs.peak:,.0f} "
        f"| {error(our_file):.2g} | {error(their_file):.2g} |"
    )


if __name__ == "__main__":
    if not shutil.which("gmt"):
        sys.exit("Install GMT, so that gmt is on the PATH.")
    print(machine(), "\n")
    print("| Points | geotri, s | GMT, s | Ratio | geotri, MB | GMT, MB | Our RMSE | GMT's |")
    print("| ---: " * 8 + "|")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for points in [int(each) for each in sys.argv[1:]] or [20_000, 1_000_000]:
            print(compare(points), flush=True)
