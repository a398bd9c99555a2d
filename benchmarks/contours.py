"""Time points to contours, against `geotri grid` followed by gdal_contour.

    python benchmarks/contours.py [POINTS]

Both routes use the same surface and cells, and write a GeoPackage. Each line also tells how far
its vertices lie from their levels on the surface itself, in intervals.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pyogrio.raw
import shapely
from timing import Process, in_turns, machine, on_the_map, random

import geotri

GEOTRI = (sys.executable, "-m", "geotri")
JOBS = [(1_000_000, 1, 1), (1_000_000, 1, 0.25), (20_000, 2, 1)]  # points, cell size, interval


def worst_miss(path: Path, surface: geotri.Surface, interval: float) -> str:
    shapes = shapely.from_wkb(pyogrio.raw.read(path)[2])
    x, y, z = shapely.get_coordinates(shapes, include_z=True).T
    return f"{len(x):,} vertices, at most {np.nanmax(np.abs(surface(x, y) - z)) / interval:.2%} off"


def compare(folder: Path, count: int, res: float, interval: float) -> None:
    x, y, z = on_the_map(random(count))
    z += 2 * np.sin(x / 31) * np.sin(y / 23)  # knolls and hollows
    source, raster, own, other = (folder / n for n in ("a.csv", "a.tif", "own.gpkg", "gdal.gpkg"))
    xyz = np.column_stack([x, y, z]).round(3)
    np.savetxt(source, xyz, "%.3f", ",", header="x,y,z", comments="")
    options = ("--res", res, "--src-crs", "EPSG:32633", "--quiet")
    ours = Process(*GEOTRI, "contour", source, own, "--interval", interval, *options, output=own)
    grid = Process(*GEOTRI, "grid", source, raster, *options, output=raster)
    gdal = Process(
        "gdal_contour", "-3d", "-a", "level", "-i", interval, raster, other, output=other
    )
    direct, first, second = map(min, in_turns(ours, grid, gdal))
    surface = geotri.Surface(*xyz.T)
    print(f"{count:,} points, cells of {res}, interval {interval}")
    print(f"  geotri contour       {direct:.2f} s, {worst_miss(own, surface, interval)}")
    miss = worst_miss(other, surface, interval)
    print(f"  grid + gdal_contour  {first:.2f} + {second:.2f} s, {miss}")
    print(f"  {(first + second) / direct:.1f} times as fast")


if __name__ == "__main__":
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        for job in [(int(sys.argv[1]), 1, 1)] if sys.argv[1:] else JOBS:
            compare(Path(scratch), *job)
