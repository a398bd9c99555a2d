"""Time and memory of `geotri grid --tiled`, beside runs in one piece.

    python benchmarks/tiles.py --data FOLDER

The points are made up: one to the square metre, around a lake, in LAS files of a million each.
Cells are 1 m, and every run has two cores. At full size the files take 3.6 GB, and the run needs
6 GB more. Files that are already in FOLDER are used again. The last run also follows a
covariate, which is the hills in cells of 10 m, and extrapolates. `--stages POINTS` makes it alone.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import laspy
import numpy as np
import psutil
import pyproj
import rasterio

EAST, NORTH, FILE_POINTS = 500_000, 5_400_000, 1_000_000
CRS, COVARIATE_RES = "EPSG:32632", 10
OPTIONS = ("--res", "1", "--threads", "2", "--quiet", "--overwrite")


class Cost(NamedTuple):
    points: int
    seconds: float
    cpu_seconds: float
    largest_process: float
    all_processes: float  # the sum of their peaks, which need not coincide
    scratch: float

    @property
    def pace(self) -> float:
        return self.seconds / self.points

    @property
    def cpu_pace(self) -> float:
        return self.cpu_seconds / self.points


def survey(data: Path, points: int) -> Path:
    """Return a folder of LAS files that hold so many points."""
    folder = data / f"points-{points}"
    folder.mkdir(parents=True, exist_ok=True)
    files = -(-points // FILE_POINTS)
    columns = math.ceil(math.sqrt(files))
    side = math.sqrt(points / files)
    for number in range(files):
        if (path := folder / f"{number:04}.las").exists():
            continue
        size = points // files + (number < points % files)
        corner = side * np.array(divmod(number, columns))[::-1, None]
        x, y = corner + np.random.default_rng(number).uniform(0, side, (2, 2 * size))
        dry = np.flatnonzero(np.hypot(x - side, y - side) > 0.6 * side)[:size]
        write_lidar(path, x[dry], y[dry])
    return folder


def hills(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return 400 + 80 * np.sin(x / 700) * np.cos(y / 900)


def stages(folder: Path, points: int) -> tuple[str, ...]:
    """Write a covariate that covers the survey, and return the options that use it."""
    cells = math.ceil(2 * math.sqrt(points) / COVARIATE_RES)
    centres = COVARIATE_RES * (np.arange(cells) + 0.5)
    place = rasterio.Affine(
        COVARIATE_RES, 0, EAST, 0, -COVARIATE_RES, NORTH + COVARIATE_RES * cells
    )
    path = folder / "hills.tif"
    with rasterio.open(path, "w", "GTiff", cells, cells, 1, CRS, place, "float32") as raster:
        raster.write(hills(centres, centres[::-1, None]), 1)
    return "--covariate", str(path), "--extrapolate"


def write_lidar(path: Path, x: np.ndarray, y: np.ndarray) -> None:
    header = laspy.LasHeader(point_format=6, version="1.4")
    header.offsets, header.scales = [EAST, NORTH, 0], [0.001] * 3
    header.add_crs(pyproj.CRS(CRS))
    lidar = laspy.LasData(header)
    lidar.x, lidar.y = EAST + x, NORTH + y
    lidar.z = hills(x, y) + 2 * np.sin(x / 13 + y / 17)
    lidar.classification = np.full(len(x), 2, np.uint8)
    lidar.write(partial := path.with_suffix(".partial"))
    partial.replace(path)


def measure(data: Path, points: int, output: Path, *options: str) -> Cost:
    command = [sys.executable, "-m", "geotri", "grid", str(survey(data, points)), str(output)]
    work = output.with_name(f"{output.name}.work")
    peaks: dict[int, int] = {}
    scratch, start = 0, time.perf_counter()
    process = psutil.Popen([*command, *OPTIONS, *options])
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        with suppress(psutil.Error, OSError):
            for each in (process, *process.children(recursive=True)):
                peaks[each.pid] = max(peaks.get(each.pid, 0), peak_memory(each))
            scratch = max(scratch, sum(file.stat().st_size for file in os.scandir(work)))
        time.sleep(0.1)
    seconds, (_, status, usage) = time.perf_counter() - start, ended
    if status:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
    cpu, memory = usage.ru_utime + usage.ru_stime, peaks.values()
    cost = Cost(points, seconds, cpu, max(memory), sum(memory), scratch)
    run = "tiled" if "--tiled" in options else "one piece"
    run += ", covariate, extrapolated" if "--covariate" in options else ""
    print(
        f"| {points:,} | {run} | {seconds:.1f} | {cpu:.1f} | "
        + " | ".join(f"{size / 1e9:.2f}" for size in cost[3:])
        + " |",
        flush=True,
    )
    return cost


def peak_memory(process: psutil.Process) -> int:
    """Linux keeps the true peak. Elsewhere, the present size is sampled."""
    with suppress(OSError, IndexError):
        status = Path(f"/proc/{process.pid}/status").read_text(encoding="utf-8")
        return 1024 * int(status.split("VmHWM:")[1].split()[0])
    return process.memory_info().rss


def are_equal(path: Path, other: Path) -> bool:
    with rasterio.open(path) as one, rasterio.open(other) as two:
        return np.array_equal(one.read(), two.read(), equal_nan=True)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, help="keep the LAS files here, and use them again")
    parser.add_argument("--scale", type=float, default=1, help="multiply the numbers of points")
    parser.add_argument("--stages", type=int, metavar="POINTS", help="make only the last run")
    options = parser.parse_args(arguments)
    small, medium, large = (round(options.scale * millions * 1e6) for millions in (8, 10, 100))
    if options.data:
        options.data.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=options.data) as temporary:
        data = options.data or Path(temporary)
        whole, tiled = Path(temporary, "whole.tif"), Path(temporary, "tiled.tif")
        print(
            "| Points | Run | Seconds | CPU seconds | Largest process, GB | All, GB | Scratch, GB |"
        )
        print("| ---: | --- | ---: | ---: | ---: | ---: | ---: |")
        if points := options.stages:
            measure(data, points, tiled, "--tiled", *stages(Path(temporary), points))
            return
        small_whole = measure(data, small, whole)
        small_tiled = measure(data, small, tiled, "--tiled")
        if not are_equal(whole, tiled):
            sys.exit("The tiled raster differs from the one made in one piece.")
        medium_whole = measure(data, medium, whole)
        large_tiled = measure(data, large, tiled, "--tiled")
        measure(data, large, tiled, "--tiled", *stages(Path(temporary), large))
    print(
        f"\nAt {small:,} points the rasters are equal, and the largest tiled process takes "
        f"{small_tiled.largest_process / small_whole.largest_process:.0%} of the memory.\n"
        f"At {large:,} points in tiles, a point takes {large_tiled.pace / medium_whole.pace:.2f} "
        f"times as long as at {medium:,} in one piece, and "
        f"{large_tiled.cpu_pace / medium_whole.cpu_pace:.2f} times the CPU time."
    )


if __name__ == "__main__":
    main()
