"""Time the plugin beside QGIS's own TIN interpolation: python benchmarks/qgis_tin.py

Each goes from 100,000 points in a GeoPackage to a raster file of 2000 x 2000 cells, inside one
running QGIS. GEOTRI_QGIS_PREFIX names a QGIS other than the one in /usr.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
POINTS, CELLS, CELL_SIZE, REPEATS = 100_000, 2000, 5, 5
WEST, SOUTH, SIDE, CRS = 500_000, 5_400_000, CELLS * CELL_SIZE, "EPSG:32633"


def truth(x: Any, y: Any) -> Any:
    return 100 + 10 * np.sin((x - WEST) / 700) + 10 * np.cos((y - SOUTH) / 500)


def main() -> None:
    import pyogrio
    import shapely

    prefix = Path(os.environ.get("GEOTRI_QGIS_PREFIX", "/usr"))
    if not (prefix / "bin/qgis_process").exists():
        print(f"Skipped: there is no QGIS in {prefix}.")
        return
    with tempfile.TemporaryDirectory() as folder:
        archive, source = Path(folder, "plugin.zip"), Path(folder, "points.gpkg")
        build = [sys.executable, str(ROOT / "qgis_plugin/build.py"), f"--output={archive}"]
        subprocess.run(build, check=True, stdout=subprocess.DEVNULL)
        with zipfile.ZipFile(archive) as file:
            file.extractall(folder)
        x, y = np.random.default_rng(0).uniform(0, SIDE, (2, POINTS)) + np.c_[[WEST, SOUTH]]
        places = shapely.to_wkb(shapely.points(x, y))
        layer = {"geometry_type": "Point", "crs": CRS, "dataset_options": {"VERSION": "1.2"}}
        pyogrio.raw.write(source, places, [truth(x, y)], ["value"], **layer)
        bindings = prefix / "share/qgis/python"
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join([folder, str(bindings), str(bindings / "plugins")]),
            "QGIS_PREFIX_PATH": str(prefix),
            "QGIS_CUSTOM_CONFIG_PATH": folder,
            "PROJ_DATA": str(prefix / "share/proj"),
            "QT_QPA_PLATFORM": "offscreen",
            "XDG_RUNTIME_DIR": folder,
        }
        # -P, or the other benchmarks would stand in for modules of the same name.
        command = [str(prefix / "bin/python3"), "-P", __file__, "--in-qgis", str(source)]
        subprocess.run(command, env=environment, check=True)


def compare(source: Path) -> None:
    """The part that runs in QGIS's Python."""
    from qgis.core import Qgis, QgsApplication

    application = QgsApplication([], False)
    application.initQgis()
    from geotri_qgis import classFactory
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = classFactory(None)
    plugin.initProcessing()

    extent = {"EXTENT": f"{WEST},{WEST + SIDE},{SOUTH},{SOUTH + SIDE} [{CRS}]"}
    ours = extent | {"INPUT": str(source), "FIELD": "value", "CELL_SIZE": CELL_SIZE}
    theirs = extent | {"INTERPOLATION_DATA": f"{source}::~::0::~::1::~::0", "PIXEL_SIZE": CELL_SIZE}
    jobs = {
        "geotri": ("geotri:interpolate", ours, REPEATS),
        "QGIS TIN, linear": ("qgis:tininterpolation", theirs | {"METHOD": 0}, 1),
        "QGIS TIN, Clough-Tocher": ("qgis:tininterpolation", theirs | {"METHOD": 1}, 1),
    }
    print(f"QGIS {Qgis.version()}, {POINTS:,} points to {CELLS} x {CELLS} cells")
    print(f"geotri's times are the medians of {REPEATS} runs. Errors are against the true surface.")
    print("\n| Tool | Seconds | x geotri | CPU seconds | x geotri | RMSE | Empty cells |")
    print("| --- | ---: | ---: | ---: | ---: | ---: | ---: |")
    base = None
    for number, (name, (algorithm, parameters, repeats)) in enumerate(jobs.items()):
        outputs = [source.with_name(f"{number}-{each}.tif") for each in range(repeats)]
        runs = [timed(algorithm, parameters | {"OUTPUT": str(each)}) for each in outputs]
        wall, cpu = map(statistics.median, zip(*runs, strict=True))
        base = base or (wall, cpu)
        rmse, empty = score(outputs[0])
        times = f"{wall:.2f} | {wall / base[0]:.0f} | {cpu:.2f} | {cpu / base[1]:.0f}"
        print(f"| {name} | {times} | {rmse:.2g} | {empty:,} |", flush=True)
    os._exit(0)  # QGIS may crash while Python takes its objects apart


def timed(algorithm: str, parameters: dict[str, Any]) -> tuple[float, float]:
    from qgis import processing

    wall, cpu = time.perf_counter(), time.process_time()
    processing.run(algorithm, parameters)
    return time.perf_counter() - wall, time.process_time() - cpu


def score(path: Path) -> tuple[float, int]:
    from osgeo import gdal

    dataset = gdal.Open(str(path))
    cells, nodata = dataset.ReadAsArray(), dataset.GetRasterBand(1).GetNoDataValue()
    assert cells.shape == (CELLS, CELLS)
    offsets = CELL_SIZE * (np.arange(CELLS) + 0.5)
    filled = np.isfinite(cells) & (cells != nodata)
    errors = (cells - truth(WEST + offsets, SOUTH + SIDE - offsets[:, None]))[filled]
    return float(np.sqrt(np.mean(errors**2))), int((~filled).sum())


if __name__ == "__main__":
    if sys.argv[1:2] == ["--in-qgis"]:
        compare(Path(sys.argv[2]))
    else:
        main()
