"""A gauge archive to a NetCDF cube, against a loop of SciPy's griddata that writes the same file.

python benchmarks/series.py [DAYS]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

GAUGES, GAPS, WIDTH, HEIGHT, CELL = 300, 0.1, 200, 150, 1000
WEST, SOUTH = 400_000, 5_300_000


def write_archive(folder: Path, days: int) -> None:
    """Write stations.csv and daily.csv, whose rain comes in bands and is often 0."""
    rng = np.random.default_rng(0)
    east, north = rng.random((2, GAUGES)) * [[WIDTH], [HEIGHT]]
    with (folder / "stations.csv").open("w", encoding="utf-8") as file:
        file.write("station,x,y\n")
        for k, (x, y) in enumerate(zip(WEST + CELL * east, SOUTH + CELL * north, strict=True)):
            file.write(f"{k:06},{x:.1f},{y:.1f}\n")
    with (folder / "daily.csv").open("w", encoding="utf-8") as file:
        file.write("station,date,prcp\n")
        for day in np.datetime_as_string(np.datetime64("1920-01-01") + np.arange(days)):
            a, b, phase = rng.normal(size=3) * [0.03, 0.03, 3]
            rain = (2 + 8 * np.sin(a * east + b * north + phase) + rng.normal(size=GAUGES)).clip(0)
            read = np.flatnonzero(rng.random(GAUGES) > GAPS)
            file.writelines(f"{k:06},{day},{rain[k]:.1f}\n" for k in read)


def with_scipy(folder: Path) -> None:
    import netCDF4
    import pandas
    from scipy.interpolate import griddata

    readings = pandas.read_csv(folder / "daily.csv", dtype={"station": str})
    table = readings.pivot(index="date", columns="station", values="prcp")
    stations = pandas.read_csv(folder / "stations.csv", dtype={"station": str}, index_col=0)
    xy = stations.loc[table.columns].to_numpy()
    x, y = WEST + CELL * (np.arange(WIDTH) + 0.5), SOUTH + CELL * (np.arange(HEIGHT)[::-1] + 0.5)
    days, centres = np.array(table.index, "datetime64[D]").astype(float), tuple(np.meshgrid(x, y))
    with netCDF4.Dataset(folder / "scipy.nc", "w") as file:
        for name, values in (("time", days), ("y", y), ("x", x)):
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
        packing = {"compression": "zlib", "complevel": 1, "chunksizes": (1, HEIGHT, WIDTH)}
        cube = file.createVariable("prcp", "f4", ("time", "y", "x"), fill_value=np.nan, **packing)
        for step, rain in enumerate(table.to_numpy()):
            read = ~np.isnan(rain)
            cube[step] = griddata(xy[read], rain[read], centres, method="cubic").clip(0)


def measure(days: int, *, against_scipy: bool) -> float:
    from timing import Process

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_archive(folder, days)
        command = [sys.executable, "-m", "geotri", "grid", folder / "daily.csv", folder / "rain.nc"]
        command += ["--stations", folder / "stations.csv", "--id", "station", "--time", "date"]
        command += ["--src-crs", "EPSG:32633", "--lower", 0, "--res", CELL]
        command += ["--bounds", WEST, SOUTH, WEST + CELL * WIDTH, SOUTH + CELL * HEIGHT]
        jobs = {"geotri": Process(*command, output=folder / "rain.nc")}
        if against_scipy:
            jobs["SciPy"] = Process(sys.executable, __file__, "--scipy", folder)
        table, times = (folder / "daily.csv").stat().st_size / 1e6, {}
        for label, job in jobs.items():
            times[label] = job()
            print(f"| {label} | {days:,} | {table:.0f} | {times[label]:.1f} | {job.peak:.0f} |")
    return times["geotri"]


def main(days: int = 3650) -> None:
    from timing import machine

    print(f"{machine()}\n\n| Program | Days | Table, MB | Seconds | Peak, MB |")
    print("| --- | ---: | ---: | ---: | ---: |")
    first = measure(days, against_scipy=True)
    ratio = measure(10 * days, against_scipy=False) / first
    print(f"\nTen times the days took {ratio:.1f} times as long.")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--scipy"]:
        with_scipy(Path(sys.argv[2]))
    else:
        main(*map(int, sys.argv[1:]))
