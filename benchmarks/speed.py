"""Time the main jobs beside their peers: python benchmarks/speed.py [PART...]

The parts are mesh, arrays, text, large, geopackage, lidar, start, layouts, growth, bands and
breaklines; by default all.
A peer that is not on the PATH is left out. They come with:

    apt-get install gdal-bin libcgal-dev time
    micromamba create -p DIR -c conda-forge gmt pdal whitebox_tools

Debian's GMT meshes far more slowly than that one.
"""

import json
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median

import laspy
import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyogrio
import pyproj
import shapely
from scipy.interpolate import CloughTocher2DInterpolator
from timing import (
    ORIGIN,
    SIDE,
    Process,
    clustered,
    in_turns,
    lattice,
    machine,
    on_the_map,
    random,
    survey_lines,
    timed,
)

import geotri
from geotri.arrays import Floats

Clock = Callable[[], float]

POINTS, CELLS = 1_000_000, 4000
HERE = Path(__file__).parent
PROGRAM = [sys.executable, "-m", "geotri"]
BOUNDS = (*ORIGIN.tolist(), *(ORIGIN + SIDE).tolist())
LIKE_OURS = shlex.split(
    "-ot Float32 -co TILED=YES -co COMPRESS=DEFLATE -co PREDICTOR=3 -co ZLEVEL=1"
)


def compare(name: str, ours: Clock, peer: str, theirs: Clock) -> None:
    compare_all(name, ours, {peer: theirs})


def compare_all(name: str, ours: Clock, peers: dict[str, Clock]) -> None:
    for peer, theirs in list(peers.items()):
        if isinstance(theirs, Process) and not shutil.which(theirs.program):
            print(f"{name:36}{theirs.program} is not on the PATH.")
            del peers[peer]
    own, *others = in_turns(ours, *peers.values())
    for (peer, theirs), other in zip(peers.items(), others, strict=True):
        best, typical = min(other) / min(own), median(other) / median(own)
        times = f"{name:36}{median(own):7.3f} s  {peer:20}{median(other):7.3f} s"
        peaks = [f"{each.peak:.0f} MB" for each in (ours, theirs) if isinstance(each, Process)]
        print(f"{times} {typical:6.2f}x {best:6.2f}x  {' against '.join(peaks)}", flush=True)


def grid(cells: int = CELLS) -> geotri.Grid:
    return geotri.Grid.from_bounds(BOUNDS, res=SIDE / cells)


def with_geotri(data: tuple[Floats, ...], cells: int = CELLS, **options: object) -> object:
    return geotri.Surface(*data, "goodman-said", **options).rasterize(grid(cells))


def with_scipy(data: tuple[Floats, ...], cells: int = CELLS) -> object:
    x, y, z = data
    centre_x, centre_y = ORIGIN + SIDE / 2  # SciPy drops points that are far from the origin
    surface = CloughTocher2DInterpolator(np.column_stack([x - centre_x, y - centre_y]), z)
    return surface(grid(cells).x - centre_x, grid(cells).y[:, None] - centre_y)


def in_new_process(points: int, **environment: str) -> Clock:
    job = f"timed(with_geotri, on_the_map(random({points})))"
    script = f"from speed import *; job = {job}; print(min(job(), job()))"
    return Process(sys.executable, "-c", script, PYTHONPATH=str(HERE), **environment).own_time


def mesh(folder: Path) -> None:
    flags = ["-O3", "-DNDEBUG", "-lgmp", "-lmpfr"]
    subprocess.run(["g++", HERE / "cgal_mesh.cpp", "-o", folder / "cgal", *flags], check=True)
    for layout in (random, lattice, clustered, survey_lines):
        x, y, _ = on_the_map(layout(POINTS))
        np.column_stack([x, y]).tofile(folder / "points.bin")
        cgal = Process(folder / "cgal", folder / "points.bin").own_time
        compare(f"Mesh, {layout.__name__}", timed(geotri.Mesh, x, y), "CGAL", cgal)
        if layout is random:
            compare("  on one thread", timed(geotri.Mesh, x, y, threads=1), "CGAL", cgal)


def arrays(_: Path) -> None:
    for name, points, cells in [
        ("Arrays to array", POINTS, CELLS),
        ("  1,000 points", 1000, CELLS),
        ("  200 x 200 cells", POINTS, 200),
        ("  100 points, 100 x 100 cells", 100, 100),
    ]:
        data = on_the_map(random(points))
        ours, theirs = (timed(job, data, cells) for job in (with_geotri, with_scipy))
        compare(name, ours, "SciPy Clough-Tocher", theirs)


def write_geopackage(path: Path, points: int) -> Path:
    wkb = shapely.to_wkb(shapely.points(*on_the_map(random(points))), flavor="iso")
    layer = {"geometry_name": "geometry", "geometry_type": "Point Z", "crs": "EPSG:32616"}
    options = {"dataset_options": {"VERSION": "1.2"}, "layer_options": {"SPATIAL_INDEX": "NO"}}
    pyogrio.write_arrow(pa.table({"geometry": wkb}), path, **layer, **options)
    return path


def grid_file(source: Path, cells: int, *options: str) -> Process:
    output, extent = source.with_suffix(".tif"), ("--res", SIDE / cells, "--bounds", *BOUNDS)
    return Process(*PROGRAM, "grid", source, output, *extent, *options, output=output)


def write_text(path: Path, points: int) -> Path:
    columns = [pa.array(each).cast(pa.decimal128(12, 3)) for each in on_the_map(random(points))]
    layout = pyarrow.csv.WriteOptions(include_header=False, delimiter=" ")
    pyarrow.csv.write_csv(pa.table(columns, names=["x", "y", "z"]), path, layout)
    return path


def write_laz(path: Path, points: int) -> Path:
    """Points in scan lines, to the centimetre. Two in five are ground, the others trees."""
    rng, lines = np.random.default_rng(0), round(points**0.5)
    line, along = np.divmod(np.arange(points) * lines / points, 1)
    swept = np.column_stack([np.where(line % 2, 1 - along, along), (line + 0.5) / lines])
    x, y, z = on_the_map((swept + rng.normal(0, 0.2 / lines, swept.shape)).clip(0, 1))
    is_ground = rng.random(points) < 0.4
    header = laspy.LasHeader(point_format=6, version="1.4")
    header.offsets, header.scales = [*ORIGIN, 0], [0.01] * 3
    header.add_crs(pyproj.CRS("EPSG:32616"))
    cloud = laspy.LasData(header)
    cloud.x, cloud.y = x, y
    cloud.z = z + np.where(is_ground, rng.normal(0, 0.03, points), rng.uniform(2, 25, points))
    cloud.classification = np.where(is_ground, 2, 5)
    cloud.return_number = cloud.number_of_returns = np.ones(points, np.uint8)
    cloud.intensity, cloud.gps_time = rng.integers(0, 4096, points), np.arange(points) * 1e-5
    cloud.write(path)
    return path


def text(folder: Path, points: int = POINTS, cells: int = CELLS) -> None:
    source, output = write_text(folder / "points.xyz", points), folder / "gmt.nc"
    extent = "-R{0}/{2}/{1}/{3}".format(*BOUNDS), f"-I{SIDE / cells}", "-r"
    command = "gmt", "triangulate", source, *extent, f"-G{output}"
    gmt = Process(*command, output=output, GMT_TMPDIR=str(folder))  # where it leaves its history
    ours = grid_file(source, cells, "--src-crs", "EPSG:32616")
    compare(f"XYZ text, {points:,} points", ours, "gmt triangulate", gmt)


def large(folder: Path) -> None:
    text(folder, 10 * POINTS, 10_000)


def geopackage(folder: Path) -> None:
    for name, points, cells in [
        ("GeoPackage to GeoTIFF", POINTS, CELLS),
        ("  1,000 points, 200 x 200 cells", 1000, 200),
    ]:
        source, output = write_geopackage(folder / f"{points}.gpkg", points), folder / "gdal.tif"
        extent = "-txe", *BOUNDS[::2], "-tye", *BOUNDS[::-2], "-outsize", cells, cells
        command = "gdal_grid", "-q", "-a", "linear", *extent, *LIKE_OURS, source, output
        gdal = Process(*command, output=output)
        compare(name, grid_file(source, cells), "gdal_grid -a linear", gdal)


def lidar(folder: Path) -> None:
    source, cells = write_laz(folder / "points.laz", 5 * POINTS), 2000
    output, res = folder / "peer.tif", SIDE / cells
    extent = {"origin_x": BOUNDS[0], "origin_y": BOUNDS[1], "width": cells, "height": cells}
    layout = {"data_type": "float32", "gdalopts": ",".join(LIKE_OURS[3::2])}
    stages = [
        str(source),
        {"type": "filters.range", "limits": "Classification[2:2]"},
        {"type": "filters.delaunay"},
        {"type": "filters.faceraster", "resolution": res, **extent},
        {"type": "writers.raster", "filename": str(output), **layout},
    ]
    (pipeline := folder / "pipeline.json").write_text(json.dumps(stages), encoding="utf-8")
    tool = "-r=LidarTINGridding", f"-i={source}", f"-o={output}", f"--resolution={res}"
    peers: dict[str, Clock] = {
        "PDAL": Process("pdal", "pipeline", pipeline, output=output),
        "Whitebox": Process("whitebox_tools", *tool, "--exclude_cls=5", output=output),
    }
    compare_all("LAZ to GeoTIFF", grid_file(source, cells), peers)


def layouts(_: Path) -> None:
    data = on_the_map(random(POINTS))
    usual = timed(with_geotri, data)
    for layout in (clustered, lattice, survey_lines):
        other = timed(with_geotri, on_the_map(layout(POINTS)))
        compare("Arrays, random", usual, layout.__name__, other)
    compare("Arrays, all threads", usual, "one thread", timed(with_geotri, data, threads=1))
    for points in (POINTS, 1000):
        avx2, baseline = (in_new_process(points, GEOTRI_BASELINE=flag) for flag in "01")
        compare(f"Arrays, AVX2, {points:,} points", avx2, "baseline", baseline)


def growth(folder: Path) -> None:
    """Memory is that of the whole process, inputs included."""
    small, large = (on_the_map(random(points)) for points in (POINTS, 10 * POINTS))
    for name, cells in (("10 x points", CELLS), ("10 x points, cells", round(CELLS * 10**0.5))):
        compare("Arrays", timed(with_geotri, small), name, timed(with_geotri, large, cells))
    np.save(folder / "points.npy", large)
    script = f"""
import numpy, geotri
grid = geotri.Grid.from_bounds({BOUNDS}, res={SIDE / CELLS})
geotri.Surface(*numpy.load({str(folder / "points.npy")!r})).rasterize(grid)
"""
    for name, job in [
        ("arrays", Process(sys.executable, "-c", script)),
        ("files", grid_file(write_geopackage(folder / "points.gpkg", 10 * POINTS), CELLS)),
    ]:
        job()
        print(f"{10 * POINTS:,} points, {name}: {job.peak * 1e5 / POINTS:.0f} bytes a point")


def bands(folder: Path) -> None:
    source = folder / "months.csv"
    for points, cells in ((POINTS, 2000), (300, 2000)):
        x, y, z = on_the_map(random(points))
        columns = {"x": x, "y": y, **{f"month{k}": (k + 1) * z for k in range(12)}}
        pyarrow.csv.write_csv(pa.table({k: v.round(3) for k, v in columns.items()}), source)
        one, twelve = (grid_file(source, cells, "--field", each) for each in ("month0", "month*"))
        compare(f"One band, {points:,} points", one, "12 bands", twelve)


def breaklines(_: Path) -> None:
    """A hundred lines of a thousand segments each, about as long as the points are apart."""
    x, y, _z = data = on_the_map(random(POINTS))
    lines = np.column_stack(on_the_map(survey_lines(100_100))).reshape(100, 1001, 3)
    all_x, all_y = np.append(x, lines[..., 0]), np.append(y, lines[..., 1])
    starts = POINTS + np.arange(100_100).reshape(100, 1001)[:, :-1].ravel()
    constrained = timed(geotri.Mesh, all_x, all_y, edges=np.column_stack([starts, starts + 1]))
    compare("Mesh", timed(geotri.Mesh, x, y), "100,000 segments", constrained)
    for kind in ("breaklines", "soft_breaklines"):
        compare("Arrays", timed(with_geotri, data), kind, timed(with_geotri, data, **{kind: lines}))


def start(folder: Path) -> None:
    numpy, rasterio = (Process(sys.executable, "-c", f"import {m}") for m in ("numpy", "rasterio"))
    for name, source in [
        ("1,000 points, text", write_text(folder / "points.xyz", 1000)),
        ("1,000 points, GeoPackage", write_geopackage(folder / "points.gpkg", 1000)),
    ]:
        compare("import rasterio", rasterio, name, grid_file(source, 200))
    compare("geotri --help", Process(*PROGRAM, "--help"), "import numpy", numpy)


PARTS: list[Callable[[Path], None]] = [
    mesh,
    arrays,
    text,
    large,
    geopackage,
    lidar,
    start,
    layouts,
    growth,
    bands,
    breaklines,
]


def main(names: list[str]) -> None:
    print(f"{machine()}. Median times, and the second over the first: median and best.")
    parts = {part.__name__: part for part in PARTS}
    for name in names or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
