"""Time finding the ground against PDAL: python benchmarks/ground.py [POINTS]

Both turn an unclassified LAZ file into a terrain model with cells of 1 m, as whole processes.
PDAL runs `smrf`, `delaunay` and `faceraster` at their defaults. `pdal` must be on the PATH.
"""

import contextlib
import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import laspy
import numpy as np
import pyproj
import rasterio
from timing import ORIGIN, Process, in_turns, machine

from geotri.arrays import Floats

DENSITY = 5  # points to the square metre
LOT = 50  # metres; each lot has a house, a wood or neither


def terrain(x: Floats, y: Floats) -> Floats:
    return 100 + 20 * np.sin(x / 170) * np.cos(y / 130) + 1.5 * np.sin(x / 17 + y / 23)


def write_scan(path: Path, count: int, side: int) -> None:
    """Hills with houses and woods, and a little low noise, in the order of scan lines."""
    rng = np.random.default_rng(0)
    x, y = rng.random((2, count)) * side
    x, y = (each[np.lexsort((x, y.astype(int)))] for each in (x, y))
    column, row = (x // LOT).astype(int), (y // LOT).astype(int)
    use = rng.integers(0, 3, (side // LOT + 1,) * 2)[column, row]
    east, north = (column + 0.5) * LOT, (row + 0.5) * LOT
    z = terrain(x, y) + rng.normal(0, 0.03, count)
    z += ((use == 1) & (rng.random(count) < 0.8)) * rng.uniform(1, 25, count)
    is_roof = (use == 2) & (np.abs(x - east) < 10) & (np.abs(y - north) < 7)
    z = np.where(is_roof, terrain(east, north) + 10 - 0.5 * np.abs(y - north), z)
    noise = rng.random(count) < 2e-5
    scan = laspy.create(point_format=6)
    scan.header.offsets = [*ORIGIN, 0]
    scan.header.add_crs(pyproj.CRS(32632))
    scan.x, scan.y, scan.z = x + ORIGIN[0], y + ORIGIN[1], z - 15 * noise
    scan.return_number = scan.number_of_returns = np.ones(count, np.uint8)
    scan.write(path)


def error(path: Path) -> float:
    with rasterio.open(path) as file:
        cells: Floats = file.read(1, masked=True).filled(np.nan)
    x = np.arange(0.5, len(cells), dtype=np.float64)
    return float(np.sqrt(np.nanmean((cells - terrain(x, x[::-1, None])) ** 2)))


def cpu_seconds(process: Process) -> float:
    before = os.times()
    process()
    return sum(os.times()[2:4]) - sum(before[2:4])


def compare(count: int) -> None:
    side, source = round((count / DENSITY) ** 0.5), Path("scan.laz")
    write_scan(source, count, side)
    output, origin = Path("model.tif"), {"origin_x": ORIGIN[0], "origin_y": ORIGIN[1]}
    stages = [
        str(source),
        {"type": "filters.smrf"},
        {"type": "filters.range", "limits": "Classification[2:2]"},
        {"type": "filters.delaunay"},
        {"type": "filters.faceraster", "resolution": 1, "width": side, "height": side, **origin},
        {"type": "writers.raster", "filename": str(output), "data_type": "float32"},
    ]
    Path("pipeline.json").write_text(json.dumps(stages), encoding="utf-8")
    ours: tuple[object, ...] = sys.executable, "-m", "geotri", "grid", source, output
    ours += "--res", 1, "--bounds", *ORIGIN, *(ORIGIN + side)
    jobs = {
        "PDAL": Process("pdal", "pipeline", "pipeline.json", output=output),
        "geotri, `linear`": Process(*ours, "--method", "linear", output=output),
        "geotri": Process(*ours, output=output),
    }
    times = [min(each) for each in in_turns(*jobs.values(), rounds=1)]
    print(f"| {count:,} points | Seconds | Times as fast | CPU seconds | MB | RMSE, m |")
    print("| --- |" + " ---: |" * 5)
    for (name, job), time in zip(jobs.items(), times, strict=True):
        figures = f"{time:.2f} | {times[0] / time:.1f} | {cpu_seconds(job):.2f} | {job.peak:,.0f}"
        print(f"| {name} | {figures} | {error(output):.3f} |", flush=True)


if __name__ == "__main__":
    if not shutil.which("pdal"):
        sys.exit("Install PDAL, so that pdal is on the PATH.")
    print(machine(), "\n")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        compare(int(sys.argv[1]) if sys.argv[1:] else 5_000_000)
