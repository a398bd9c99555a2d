"""Time `read_points` on a million points, as a ratio to `numpy.loadtxt` on the plain CSV.

Run from the repository's root: python benchmarks/reading.py [ROWS]
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import shapely

import geotri

REPEATS = 5


def write_inputs(folder: Path, rows: int) -> dict[str, Path]:
    rng = np.random.default_rng(0)
    xyz = (rng.random((rows, 3)) * [40_000, 40_000, 900] + [500_000, 4_000_000, 100]).round(3)
    plain = "x,y,z\n" + "".join(f"{x:.3f},{y:.3f},{z:.3f}\n" for x, y, z in xyz.tolist())
    european = plain.replace(",", ";").replace(".", ",")
    texts = {
        "CSV": plain,
        "semicolons, decimal commas": european,
        "the same, Windows line ends": european.replace("\n", "\r\n"),
        "XYZ with runs of spaces": plain.removeprefix("x,y,z\n").replace(",", "   "),
        "thousands separators": "x;y;z\n"
        + "".join(f"{x:,.3f};{y:,.3f};{z:,.3f}\n" for x, y, z in xyz.tolist()),
    }
    paths = {name: folder / f"{place}.txt" for place, name in enumerate(texts)}
    for name, text in texts.items():
        paths[name].write_bytes(text.encode())
    paths |= {"Parquet": folder / "points.parquet", "GeoPackage": folder / "points.gpkg"}
    pq.write_table(pa.table(dict(zip("xyz", xyz.T, strict=True))), paths["Parquet"])
    pyogrio.write_arrow(
        pa.table({"geometry": shapely.to_wkb(shapely.points(xyz), flavor="iso")}),
        paths["GeoPackage"],
        geometry_name="geometry",
        geometry_type="Point Z",
        crs="EPSG:32616",
        layer_options={"SPATIAL_INDEX": "NO"},
    )
    return paths


def measure(job: Callable[[], object]) -> tuple[float, float]:
    """Return the seconds elapsed and the seconds of CPU time."""
    wall, cpu = time.perf_counter(), time.process_time()
    job()
    return time.perf_counter() - wall, time.process_time() - cpu


def main(rows: int = 1_000_000) -> None:
    with tempfile.TemporaryDirectory() as folder:
        paths = write_inputs(Path(folder), rows)
        jobs: dict[str, Callable[[], object]] = {
            "numpy.loadtxt": partial(np.loadtxt, paths["CSV"], delimiter=",", skiprows=1)
        }
        jobs |= {name: partial(geotri.read_points, path) for name, path in paths.items()}
        # The jobs take turns, so that a busy spell of the machine hits them all alike.
        best = np.min([[measure(job) for job in jobs.values()] for _ in range(REPEATS)], axis=0)
    ratios = best / best[0]
    print(f"{f'{rows:,} points':<30}{'seconds':>8}{'ratio':>8}{'CPU ratio':>11}")
    for name, (seconds, _), (ratio, cpu_ratio) in zip(jobs, best, ratios, strict=True):
        print(f"{name:<30}{seconds:>8.3f}{ratio:>8.2f}{cpu_ratio:>11.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
