"""How time and memory grow: with ten times the work, and from a plain job to an awkward one.

    python benchmarks/growth.py [--points 10000] [--only grid sample ... strips gaps]

Each job is a whole process, on made-up points, with the default method unless one is named. The
first table runs every command on `--points` points and on ten times as many; the cells, places and
zones grow with them. Starting the process is a part of both times, so also try larger sizes.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import shapely
from timing import (
    ORIGIN,
    SIDE,
    Process,
    clustered,
    lattice,
    machine,
    on_the_map,
    random,
    survey_lines,
)

from geotri.arrays import Floats

CRS = "EPSG:32632"
LAYOUTS = {"Scattered": random, "Tracks": survey_lines, "Clusters": clustered}
COMMANDS = "grid", "sample", "zonal", "contour", "mesh", "volume", "validate", "info"
CELLS_PER_POINT, POINTS_PER_ZONE = 50, 100
Command = list[object]
Pair = tuple[str, Command, Command]  # what is compared, the plain job and the awkward one


def survey(path: Path, unit_points: Floats) -> Path:
    table = pd.DataFrame(dict(zip("xyz", on_the_map(unit_points), strict=True)))
    table.to_parquet(path := path.with_suffix(".parquet"))
    return path


def layer(path: Path, unit_shapes: list[shapely.Geometry]) -> Path:
    shapes = shapely.transform(unit_shapes, lambda xy: ORIGIN + SIDE * xy)
    geopandas.GeoSeries(shapes, crs=CRS).to_file(path := path.with_suffix(".gpkg"))
    return path


def squares(count: int) -> list[shapely.Geometry]:
    side = 1 / round(count**0.5)
    return [shapely.box(x, y, x + side, y + side) for x, y in lattice(count)]


def usual(command: str, folder: Path, unit_points: Floats) -> Command:
    """Return a command's plain job on these points."""
    count, points = len(unit_points), survey(folder / "points", unit_points)
    cells = "--res", round(SIDE / (CELLS_PER_POINT * count) ** 0.5, 2)
    match command:
        case "grid":
            return [command, points, folder / "out.tif", *cells]
        case "sample":
            return [command, points, survey(folder / "at", 1 - random(count)), folder / "out.csv"]
        case "zonal":
            zones = layer(folder / "zones", squares(count // POINTS_PER_ZONE))
            return [command, points, zones, folder / "out.csv", *cells]
        case "contour":
            return [command, points, folder / "out.gpkg", "--interval", 1, *cells]
        case "mesh":
            return [command, points, folder / "out.gpkg"]
        case "volume":
            later = survey(folder / "later", unit_points[:, ::-1])
            return [command, points, later, "--accept", "outline"]
        case "validate":  # by default, a larger set would get fewer folds
            return [command, points, "--folds", 3, "--sample", count]
    return [command, points]


def zonal(folder: Path, name: str, shapes: list[shapely.Geometry], *options: object) -> Command:
    points, zones = survey(folder / "points", random(5000)), layer(folder / name, shapes)
    return ["zonal", points, zones, folder / f"{name}.csv", "--method", "goodman-said", *options]


def overlay(folder: Path) -> Pair:
    spots = survey(folder / "spots", 1 - random(24_000))
    even, tracks = survey(folder / "even", random(200_000)), survey_lines(200_000)
    return (
        "Volume from 24,000 points to 200,000: scattered, on tracks",
        ["volume", spots, even],
        ["volume", spots, survey(folder / "tracks", tracks)],
    )


def zones(folder: Path) -> Pair:
    return (
        "Means over 6,600,000 cells: in 4 zones, in 1,600",
        zonal(folder, "quarters", squares(4), "--res", SIDE / 40 / 64),
        zonal(folder, "squares", squares(1600)),
    )


def strips(folder: Path) -> Pair:
    def laid(rise: float) -> list[shapely.Geometry]:
        run, starts = (0.64 - rise**2) ** 0.5, np.linspace(0.1, 0.3, 50)
        return [shapely.LineString([(0.1, y), (0.1 + run, y + rise)]).buffer(2e-4) for y in starts]

    return (
        "Means over 50 thin strips: due east, diagonal",
        zonal(folder, "east", laid(0)),
        zonal(folder, "diagonal", laid(0.55)),
    )


def levels(folder: Path) -> Pair:
    points = survey(folder / "points", random(50_000))
    start = ["contour", points, folder / "lines.fgb", "--method", "linear", "--overwrite"]
    return (
        "Contours of a TIN: 400 levels, 4,000",
        [*start, "--interval", 0.1],
        [*start, "--interval", 0.01],
    )


def gaps(folder: Path) -> Pair:
    def grid(name: str, unit_points: Floats) -> Command:
        points, output = survey(folder / name, unit_points), folder / f"{name}.tif"
        return ["grid", points, output, "--per-cell", "max", "--res", SIDE / side]

    side = 2000
    places = random(round(2.5 * side**2))
    everywhere = np.vstack([lattice(side**2) + 0.5 / side, places[side**2 :]])
    return (
        "`--per-cell max` of 10,000,000 points: no cell empty, one in twelve",
        grid("full", everywhere),
        grid("gaps", places),
    )


def river(folder: Path) -> Pair:
    along = np.linspace(0, 1, 400)
    line = shapely.LineString(np.column_stack([along, 0.5 + 0.1 * np.sin(15 * along)]))
    bed = line.buffer(0.01, cap_style="flat")
    places = random(500_000)
    points = survey(folder / "bed", places[shapely.contains_xy(bed, *places.T)])
    start = ["volume", points, "--level", 100, "--mask", layer(folder / "banks", [bed])]
    start += ["--method", "goodman-said"]
    return (
        "Volume of a river's bed within its banks: on the map, with `--centreline`",
        start,
        [*start, "--centreline", layer(folder / "line", [line])],
    )


CASES: dict[str, Callable[[Path], Pair]] = {
    each.__name__: each for each in (overlay, river, zones, strips, levels, gaps)
}


def measured(command: Command) -> tuple[float, float]:
    """Return the seconds and the MB of a job."""
    quiet = ["--quiet"] * (command[0] != "info")
    process = Process(sys.executable, "-m", "geotri", *command, "--src-crs", CRS, *quiet)
    return process(), process.peak


def tenfold(command: str, layout: Callable[[int], Floats], count: int) -> str:
    figures = []
    for points in (count, 10 * count):
        with tempfile.TemporaryDirectory() as folder:
            figures.append(measured(usual(command, Path(folder), layout(points))))
    (first, small), (second, large) = figures
    return f"{first:.1f} to {second:.1f} s, {small:.0f} to {large:.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=10_000)
    parser.add_argument("--only", nargs="+", choices=[*COMMANDS, *CASES])
    arguments = parser.parse_args()
    count, chosen = arguments.points, arguments.only or [*COMMANDS, *CASES]
    print(f"{machine()}\n\n| {count:,} to {10 * count:,} points | {' | '.join(LAYOUTS)} |")
    print("| --- " * (1 + len(LAYOUTS)) + "|")
    for command in filter(chosen.__contains__, COMMANDS):
        cells = (tenfold(command, layout, count) for layout in LAYOUTS.values())
        print(f"| `{command}` | {' | '.join(cells)} |", flush=True)
    print("\n| Jobs | Plain | Awkward | Time | Memory |\n" + "| --- " * 5 + "|")
    for name in filter(chosen.__contains__, CASES):
        with tempfile.TemporaryDirectory() as folder:
            title, *commands = CASES[name](Path(folder))
            (first, small), (second, large) = map(measured, commands)
        print(
            f"| {title} | {first:.1f} s, {small:.0f} MB | {second:.1f} s, {large:.0f} MB | "
            f"{second / first:.1f} | {large / small:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
