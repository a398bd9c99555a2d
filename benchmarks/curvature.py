"""Time our smooth maps against GMT's spline: python benchmarks/curvature.py [POINTS...]

Both turn XYZ text into a 4000 x 4000 GeoTIFF, as whole processes. `gmt` must be on the PATH.
"""

import contextlib
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np
import rasterio
from timing import ORIGIN, SIDE, Process, in_turns, machine, on_the_map, random

from geotri.arrays import Floats

CELLS = 4000
METHODS = "auto", "min-curvature"


def error(path: Path) -> float:
    """Return the RMS error of every tenth cell, away from the rim."""
    with rasterio.open(path) as file:
        cells: Floats = file.read(1, masked=True).filled(np.nan)
    taken = np.arange(CELLS // 20, CELLS - CELLS // 20, 10)
    row, column = (each.ravel() for each in np.meshgrid(taken, taken))
    truth = on_the_map((np.column_stack([column, CELLS - 1 - row]) + 0.5) / CELLS)[2]
    return float(np.sqrt(np.mean((cells[row, column] - truth) ** 2)))


def compare(count: int) -> Iterator[str]:
    np.savetxt("points.xyz", np.column_stack(on_the_map(random(count))), "%.3f")
    (left, bottom), (right, top), res = ORIGIN, ORIGIN + SIDE, SIDE / CELLS
    files, their_file = {method: Path(f"{method}.tif") for method in METHODS}, Path("gmt.tif")
    grid = "--res", res, "--bounds", left, bottom, right, top, "--src-crs", "EPSG:32632"
    command = sys.executable, "-m", "geotri", "grid", "points.xyz"
    ours = [Process(*command, file, *grid, "--method", m, output=file) for m, file in files.items()]
    region = f"-R{left}/{right}/{bottom}/{top}", f"-I{res}", "-r", f"-G{their_file}=gd:GTiff"
    theirs = Process("gmt", "surface", "points.xyz", "-T0.25", *region, output=their_file)
    *our_times, their_time = map(median, in_turns(*ours, theirs, rounds=3))
    for method, process, time in zip(METHODS, ours, our_times, strict=True):
        yield (
            f"| {count:,} | {method} | {time:.2f} | {their_time:.1f} | {their_time / time:.1f} "
            f"| {process.peak:,.0f} | {theirs.peak:,.0f} "
            f"| {error(files[method]):.2g} | {error(their_file):.2g} |"
        )


if __name__ == "__main__":
    if not shutil.which("gmt"):
        sys.exit("Install GMT, so that gmt is on the PATH.")
    print(machine(), "\n")
    print("| Points | Method | Ours, s | GMT, s | Ratio | Ours, MB | GMT, MB | Our RMSE | GMT's |")
    print("| ---: " * 9 + "|")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for points in [int(each) for each in sys.argv[1:]] or [20_000, 1_000_000]:
            print(*compare(points), sep="\n", flush=True)
