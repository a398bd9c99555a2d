"""Hourly gauges merged with a stack of radar, for a tenth of the steps and then for all.

python benchmarks/stack.py [HOURS]
"""

import sys
import tempfile
from pathlib import Path

import netCDF4
import numpy as np
import pyproj
from timing import Process, machine

GAUGES, WIDTH, HEIGHT, CELL = 60, 200, 150, 1000
WEST, SOUTH = 400_000, 5_300_000


def write_inputs(folder: Path, hours: int) -> None:
    """Write radar.nc with bands of rain, and gauges.csv with about twice as much."""
    rng = np.random.default_rng(0)
    x, y = WEST + CELL * (np.arange(WIDTH) + 0.5), SOUTH + CELL * (np.arange(HEIGHT) + 0.5)
    rows, columns = np.divmod(rng.choice(WIDTH * HEIGHT, GAUGES, replace=False), WIDTH)
    times = np.datetime_as_string(np.datetime64("2021-01-01T00:00") + 60 * np.arange(hours))
    with (
        netCDF4.Dataset(folder / "radar.nc", "w") as file,
        (folder / "gauges.csv").open("w", encoding="utf-8") as table,
    ):
        for name, values in (("time", np.arange(hours)), ("y", y), ("x", x)):
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
        file["time"].units = "hours since 2021-01-01"
        file.createVariable("crs", "i4").setncatts(pyproj.CRS(32633).to_cf())
        radar = file.createVariable("rain", "f4", ("time", "y", "x"), chunksizes=(1, HEIGHT, WIDTH))
        radar.setncatts({"units": "mm", "grid_mapping": "crs"})
        table.write("x,y,time,rain\n")
        for step, time in enumerate(times):
            a, b, phase = rng.normal(size=3) * [1e-4, 1e-4, 3]
            radar[step] = scan = (1 + 3 * np.sin(a * x + b * y[:, None] + phase)).clip(0)
            rain = scan[rows, columns] * rng.lognormal(0.7, 0.2, GAUGES)
            read = zip(x[columns], y[rows], rain, strict=True)
            table.writelines(f"{east},{north},{time},{mm:.1f}\n" for east, north, mm in read)


def measure(hours: int) -> float:
    with tempfile.TemporaryDirectory() as name:
        radar, output = Path(name, "radar.nc"), Path(name, "rain.nc")
        write_inputs(Path(name), hours)
        command = [sys.executable, "-m", "geotri", "grid", Path(name, "gauges.csv"), output]
        command += ["--time", "time", "--src-crs", "EPSG:32633", "--covariate", radar]
        job = Process(*command, "--like", radar, output=output)
        seconds = job()
        print(f"| {hours:,} | {radar.stat().st_size / 1e6:,.0f} | {seconds:.1f} | {job.peak:.0f} |")
    return seconds


def main(hours: int = 8760) -> None:
    print(
        f"{machine()}\n\n| Steps | Stack, MB | Seconds | Peak, MB |\n| ---: | ---: | ---: | ---: |"
    )
    first = measure(hours // 10)
    print(f"\nTen times the steps took {measure(hours) / first:.1f} times as long.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
