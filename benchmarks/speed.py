"""Time the main job beside CGAL, SciPy and gdal_grid: python benchmarks/speed.py [PART...]

The parts are mesh, arrays, files, layouts, growth, bands, breaklines and start; by default all.
On Debian the peers come with: apt-get install gdal-bin libcgal-dev time
"""

import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyogrio
import shapely
from scipy.interpolate import CloughTocher2DInterpolator
from timing import (
    ORIGIN,
    SIDE,
    clustered,
    lattice,
    machine,
    on_the_map,
    process,
    random,
    seconds,
    survey_lines,
)

import geotri
from geotri.arrays import Floats

POINTS, CELLS = 1_000_000, 4000
HERE = Path(__file__).parent
PROGRAM = [sys.executable, "-m", "geotri"]
BOUNDS = (*ORIGIN.tolist(), *(ORIGIN + SIDE).tolist())
LIKE_OURS = shlex.split(
    "-ot Float32 -co TILED=YES -co COMPRESS=DEFLATE -co PREDICTOR=3 -co ZLEVEL=1"
)


def row(name: str, ours: float, peer: str, theirs: float, remark: str = "") -> None:
    print(
        f"{name:38}{ours:7.3f} s  {peer:24}{theirs:7.3f} s {theirs / ours:6.2f}x  {remark}",
        flush=True,
    )


def grid(cells: int = CELLS) -> geotri.Grid:
    return geotri.Grid.from_bounds(BOUNDS, res=SIDE / cells)


def with_geotri(data: tuple[Floats, ...], cells: int = CELLS, **options: object) -> object:
    return geotri.Surface(*data, **options).rasterize(grid(cells))


def with_scipy(data: tuple[Floats, ...], cells: int = CELLS) -> object:
    x, y, z = data
    centre_x, centre_y = ORIGIN + SIDE / 2  # SciPy drops points that are far from the origin
    surface = CloughTocher2DInterpolator(np.column_stack([x - centre_x, y - centre_y]), z)
    return surface(grid(cells).x - centre_x, grid(cells).y[:, None] - centre_y)


def in_new_process(code: str, **environment: str) -> tuple[float, float]:
    """Run code that prints seconds; return those, and the peak memory of its process in MB."""
    with tempfile.NamedTemporaryFile("r") as result:
        script = f"from speed import *; open({result.name!r}, 'w').write(str({code}))"
        script = f"import sys; sys.path.append({str(HERE)!r}); {script}"
        _, peak = process([sys.executable, "-c", script], runs=1, **environment)
        return float(result.read()), peak


def mesh(folder: Path) -> None:
    flags = ["-O3", "-DNDEBUG", "-lgmp", "-lmpfr"]
    subprocess.run(["g++", HERE / "cgal_mesh.cpp", "-o", folder / "cgal", *flags], check=True)
    for layout in (random, lattice, clustered, survey_lines):
        x, y, _ = on_the_map(layout(POINTS))
        np.column_stack([x, y]).tofile(folder / "points.bin")
        cgal = float(subprocess.check_output([folder / "cgal", folder / "points.bin"]))
        alone = seconds(partial(geotri.Mesh, x, y, threads=1))
        ours = seconds(partial(geotri.Mesh, x, y))
        row(f"Mesh, {layout.__name__}", ours, "CGAL", cgal, f"one thread: {cgal / alone:.2f}x")


def arrays(_: Path) -> None:
    for name, points, cells in [
        ("Arrays to array", POINTS, CELLS),
        ("  1,000 points", 1000, CELLS),
        ("  200 x 200 cells", POINTS, 200),
        ("  100 points, 100 x 100 cells", 100, 100),
    ]:
        data = on_the_map(random(points))
        ours, theirs = (seconds(partial(job, data, cells)) for job in (with_geotri, with_scipy))
        row(name, ours, "SciPy Clough-Tocher", theirs)


def write_geopackage(path: Path, points: int) -> Path:
    wkb = shapely.to_wkb(shapely.points(*on_the_map(random(points))), flavor="iso")
    layer = {"geometry_name": "geometry", "geometry_type": "Point Z", "crs": "EPSG:32616"}
    options = {"dataset_options": {"VERSION": "1.2"}, "layer_options": {"SPATIAL_INDEX": "NO"}}
    pyogrio.write_arrow(pa.table({"geometry": wkb}), path, **layer, **options)
    return path


def grid_file(source: Path, cells: int, runs: int = 7) -> tuple[float, float]:
    output, options = source.with_suffix(".tif"), ("--res", SIDE / cells, "--bounds", *BOUNDS)
    return process([*PROGRAM, "grid", source, output, *options, "--quiet"], runs, output)


def files(folder: Path) -> None:
    for name, points, cells in [
        ("GeoPackage to GeoTIFF", POINTS, CELLS),
        ("  1,000 points, 200 x 200 cells", 1000, 200),
    ]:
        source, output = write_geopackage(folder / f"{points}.gpkg", points), folder / "gdal.tif"
        ours, memory = grid_file(source, cells)
        extent = "-txe", *BOUNDS[::2], "-tye", *BOUNDS[::-2], "-outsize", cells, cells
        command = ["gdal_grid", "-q", "-a", "linear", *extent, *LIKE_OURS, source, output]
        theirs, its_memory = process(command, output=output)
        memories = f"{memory:.0f} MB against {its_memory:.0f} MB"
        row(name, ours, "gdal_grid -a linear", theirs, memories)


def layouts(_: Path) -> None:
    data = on_the_map(random(POINTS))
    usual = seconds(partial(with_geotri, data))
    for layout in (clustered, lattice, survey_lines):
        row(
            f"Arrays, {layout.__name__}",
            seconds(partial(with_geotri, on_the_map(layout(POINTS)))),
            "random",
            usual,
        )
    row("Arrays, one thread", seconds(partial(with_geotri, data, threads=1)), "all threads", usual)
    for points in (POINTS, 1000):
        code = f"seconds(partial(with_geotri, on_the_map(random({points}))))"
        baseline, avx2 = (in_new_process(code, GEOTRI_BASELINE=flag)[0] for flag in "10")
        row(f"Arrays, baseline, {points:,} points", baseline, "AVX2", avx2)


def growth(folder: Path) -> None:
    """Ten times the points and the cells. Memory is that of the whole process, inputs included."""
    times = []
    for points, cells in ((POINTS, CELLS), (10 * POINTS, round(CELLS * 10**0.5))):
        data = on_the_map(random(points))
        times.append(seconds(partial(with_geotri, data, cells), patience=15))
    np.save(folder / "points.npy", data)
    script = f"""
import numpy, geotri
grid = geotri.Grid.from_bounds({BOUNDS}, res={SIDE / CELLS})
geotri.Surface(*numpy.load({str(folder / "points.npy")!r})).rasterize(grid)
"""
    _, peak = process([sys.executable, "-c", script], runs=1)
    print(
        f"Ten times the points and cells: {times[1]:.2f} s, {times[1] / times[0]:.1f}x the time; "
        f"{peak * 1e6 / points:.0f} bytes a point with {CELLS} x {CELLS} cells"
    )
    _, peak = grid_file(write_geopackage(folder / "points.gpkg", points), CELLS, runs=1)
    print(f"From a GeoPackage to a GeoTIFF: {peak * 1e6 / points:.0f} bytes a point")


def bands(folder: Path) -> None:
    for points, cells in ((POINTS, 2000), (100_000, 1000), (300, 2000)):
        x, y, z = on_the_map(random(points))
        columns = {"x": x, "y": y, **{f"month{k}": (k + 1) * z for k in range(12)}}
        pyarrow.csv.write_csv(
            pa.table({k: v.round(3) for k, v in columns.items()}), folder / "months.csv"
        )
        job = [
            *PROGRAM,
            "grid",
            folder / "months.csv",
            folder / "months.tif",
            "--res",
            SIDE / cells,
        ]
        job += ["--src-crs", "EPSG:32616", "--overwrite", "--quiet", "--field"]
        twelve, one = (process([*job, field])[0] for field in ("month*", "month0"))
        print(f"12 bands, {points:,} points, {cells} x {cells} cells: {twelve / one:.1f}x one band")


def breaklines(_: Path) -> None:
    """A hundred lines of a thousand segments each, about as long as the points are apart."""
    x, y, z = data = on_the_map(random(POINTS))
    lines = np.column_stack(on_the_map(survey_lines(100_100))).reshape(100, 1001, 3)
    all_x, all_y = np.append(x, lines[..., 0]), np.append(y, lines[..., 1])
    starts = POINTS + np.arange(100_100).reshape(100, 1001)[:, :-1].ravel()
    constrained = seconds(
        partial(geotri.Mesh, all_x, all_y, edges=np.column_stack([starts, starts + 1]))
    )
    row(
        "Mesh with 100,000 segments",
        constrained,
        "the points alone",
        seconds(partial(geotri.Mesh, x, y)),
    )
    plain = seconds(partial(with_geotri, (x, y, z)))
    for kind in ("breaklines", "soft_breaklines"):
        row(
            f"Arrays with {kind}",
            seconds(partial(with_geotri, data, **{kind: lines})),
            "the points alone",
            plain,
        )


def start(_: Path) -> None:
    ours, numpy = (
        process(each, runs=20)[0]
        for each in ([*PROGRAM, "--help"], [sys.executable, "-c", "import numpy"])
    )
    row("geotri --help", ours, "import numpy", numpy)


PARTS: list[Callable[[Path], None]] = [
    mesh,
    arrays,
    files,
    layouts,
    growth,
    bands,
    breaklines,
    start,
]


def main(names: list[str]) -> None:
    print(f"{machine()}. A ratio above 1 means that the first is faster.")
    parts = {part.__name__: part for part in PARTS}
    for name in names or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
