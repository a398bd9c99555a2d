"""Time and memory of `geotri grid --per-cell max`, beside PDAL's writers.gdal with binmode.

    python benchmarks/cells.py [--points 20000000] [--res 1 0.5] [--order scan random]

The points are made up: ten to the square metre around a lake, in one LAS file. With cells of 1 m
nearly all on land hold points; with 0.5 m one in twelve is empty. geotri also fills the lake and
the empty cells, which PDAL does not. Both write compressed float32. `pdal` must be on the PATH.
"""

import argparse
import json
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

import laspy
import numpy as np
import pyproj
import rasterio
from timing import ORIGIN, Process, in_turns, machine

DENSITY, STRIP_POINTS = 10, 1_000_000
LAKE_RADIUS = 0.1  # of the side


def write_survey(path: Path, points: int, order: str) -> None:
    """In scan order the points come line by line; in random order, from anywhere."""
    side = (points / DENSITY / (1 - np.pi * LAKE_RADIUS**2)) ** 0.5
    header = laspy.LasHeader(point_format=6, version="1.4")
    header.offsets, header.scales = [*ORIGIN, 0], [0.001] * 3
    header.add_crs(pyproj.CRS("EPSG:32632"))
    rng, tried = np.random.default_rng(0), round(DENSITY * side**2)
    with laspy.open(path, "w", header=header) as file:
        for start in range(0, tried, STRIP_POINTS):
            size = min(STRIP_POINTS, tried - start)
            u, v = rng.random((2, size))
            if order == "scan":
                v = (start + v * size) / tried
                along = np.lexsort([u, np.floor(v * side * DENSITY**0.5)])
                u, v = u[along], v[along]
            u, v = np.compress(np.hypot(u - 0.4, v - 0.6) > LAKE_RADIUS, [u, v], axis=1)
            records = laspy.ScaleAwarePointRecord.zeros(len(u), header=header)
            records.x, records.y = ORIGIN[:, None] + side * np.array([u, v])
            records.z = 100 + 20 * np.sin(9 * u) * np.cos(7 * v) + rng.exponential(3, len(u))
            records.classification[:] = 1
            file.write_points(records)


def pdal_pipeline(source: Path, output: Path, like: Path) -> Path:
    """Write the pipeline that makes the cells of `like`."""
    with rasterio.open(like) as file:
        grid = {"origin_x": file.bounds.left, "origin_y": file.bounds.bottom}
        grid |= {"resolution": file.res[0], "width": file.width, "height": file.height}
    writer = {"type": "writers.gdal", "filename": str(output), "binmode": True, **grid}
    writer |= {"output_type": "max", "data_type": "float32"}
    writer["gdalopts"] = "TILED=YES,COMPRESS=DEFLATE,PREDICTOR=3,ZLEVEL=1"
    (path := output.with_suffix(".json")).write_text(
        json.dumps([str(source), writer]), encoding="utf-8"
    )
    return path


def agreement(ours: Path, theirs: Path) -> float:
    """The share of PDAL's cells that are equal. A point on an edge goes north there, here south."""
    with rasterio.open(ours) as one, rasterio.open(theirs) as two:
        return float((two.read(1, masked=True) == one.read(1)).mean())


def compare(source: Path, res: float, rounds: int) -> str:
    ours, theirs = source.with_name("geotri.tif"), source.with_name("pdal.tif")
    options = "--classes", "all", "--per-cell", "max", "--res", res, "--quiet"
    geotri = Process(sys.executable, "-m", "geotri", "grid", source, ours, *options, output=ours)
    geotri()
    pdal = Process("pdal", "pipeline", pdal_pipeline(source, theirs, ours), output=theirs)
    fast, slow = map(statistics.median, in_turns(geotri, pdal, rounds=rounds))
    return (
        f"{res:g} m | {fast:.2f} s, {geotri.peak:.0f} MB | {slow:.2f} s, {pdal.peak:.0f} MB | "
        f"{slow / fast:.1f} | {agreement(ours, theirs):.2%}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=20_000_000)
    parser.add_argument("--res", type=float, nargs="+", default=[1, 0.5])
    parser.add_argument("--order", nargs="+", choices=["scan", "random"], default=["scan"])
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    if not shutil.which("pdal"):
        sys.exit("pdal is not on the PATH.")
    print(f"{machine()}; about {arguments.points:,} points\n")
    print("| Order | Cells | geotri | PDAL | Times as fast | Equal cells |\n" + "| --- " * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for order in arguments.order:
            write_survey(source := Path(folder, "survey.las"), arguments.points, order)
            for res in arguments.res:
                print(f"| {order} | {compare(source, res, arguments.rounds)} |", flush=True)


if __name__ == "__main__":
    main()
