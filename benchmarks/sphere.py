"""Time points on the whole globe to a raster, against `gmt sphinterpolate -Qg`.

    python benchmarks/sphere.py [POINTS [CELL_SIZE]]

Both read the same text and write a compressed grid of the same cells, with a smooth surface.
It needs GMT on the PATH. The errors are against the function that the points were taken from.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from timing import Process, in_turns, machine

from geotri.arrays import Floats


def waves(lon: Floats, lat: Floats) -> Floats:
    lon, lat = np.radians(lon), np.radians(lat)
    x, y, z = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    return np.sin(9 * x + 1) * np.cos(7 * y) + np.sin(8 * z + 3 * x)


def error(path: Path) -> float:
    with rasterio.open(path) as raster:
        cells, (left, _, _, top), (res, _) = raster.read(1), raster.bounds, raster.res
    rows, columns = np.ogrid[: cells.shape[0], : cells.shape[1]]
    true = waves(left + (columns + 0.5) * res, top - (rows + 0.5) * res)
    return float(np.sqrt(np.mean((cells - true) ** 2)))


def cpu_seconds(process: Process) -> float:
    before = os.times()
    process()
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


def compare(folder: Path, count: int, res: float) -> None:
    rng = np.random.default_rng(0)
    lon, lat = rng.uniform(-180, 180, count), np.degrees(np.arcsin(rng.uniform(-1, 1, count)))
    source, own, other = (folder / name for name in ("points.xyz", "own.tif", "gmt.nc"))
    np.savetxt(source, np.column_stack([lon, lat, waves(lon, lat)]), "%.7f")
    options = ("--res", res, "--method", "goodman-said", "--src-crs", "EPSG:4326", "--quiet")
    ours = Process(sys.executable, "-m", "geotri", "grid", source, own, *options, output=own)
    cells = ("-Rd", f"-I{res}", "-r", f"-G{other}")
    gmt = Process(
        "gmt", "sphinterpolate", source, "-Qg", *cells, output=other, GMT_TMPDIR=str(folder)
    )
    used = cpu_seconds(ours), cpu_seconds(gmt)
    print(f"{count:,} points, cells of {res}°")
    print(f"  CPU      geotri {used[0]:.2f} s, GMT {used[1]:.2f} s: {used[1] / used[0]:.1f} times")
    print(f"  RMSE     geotri {error(own):.2g}, GMT {error(other):.2g}", flush=True)
    first, second = map(np.median, in_turns(ours, gmt))
    print(
        f"  Elapsed  geotri {first:.2f} s, GMT {second:.2f} s: {second / first:.1f} times as fast"
    )


if __name__ == "__main__":
    print(machine())
    count, res = [*sys.argv[1:], *["100000", "0.1"][len(sys.argv) - 1 :]]
    with tempfile.TemporaryDirectory() as scratch:
        compare(Path(scratch), int(count), float(res))
