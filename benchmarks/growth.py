"""Time and memory of awkward jobs, each beside a plain one of the same size. It takes a minute.

    python benchmarks/growth.py [--only volume zones strips contours gaps]

Each job is a whole process, on made-up points. The contours are the exception to the same size:
there are ten times as many, to show that time and memory grow no faster than that.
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
from timing import ORIGIN, SIDE, Process, lattice, machine, on_the_map, random, survey_lines

from geotri.arrays import Floats

CRS = "EPSG:32632"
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


def zonal(folder: Path, name: str, shapes: list[shapely.Geometry], *options: object) -> Command:
    points, zones = survey(folder / "points", random(5000)), layer(folder / name, shapes)
    return ["zonal", points, zones, folder / f"{name}.csv", "--method", "goodman-said", *options]


def volume(folder: Path) -> Pair:
    spots = survey(folder / "spots", 1 - random(24_000))
    even, tracks = survey(folder / "even", random(200_000)), survey_lines(200_000)
    return (
        "Volume from 24,000 points to 200,000: scattered, on tracks",
        ["volume", spots, even],
        ["volume", spots, survey(folder / "tracks", tracks)],
    )


def zones(folder: Path) -> Pair:
    squares = [shapely.box(x, y, x + 1 / 40, y + 1 / 40) for x, y in lattice(1600)]
    quarters = [shapely.box(x, y, x + 1 / 2, y + 1 / 2) for x, y in lattice(4)]
    return (
        "Means over 6,600,000 cells: in 4 zones, in 1,600",
        zonal(folder, "quarters", quarters, "--res", SIDE / 40 / 64),
        zonal(folder, "squares", squares),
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


def contours(folder: Path) -> Pair:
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


CASES: dict[str, Callable[[Path], Pair]] = {
    each.__name__: each for each in (volume, zones, strips, contours, gaps)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(CASES), default=list(CASES))
    arguments = parser.parse_args()
    print(f"{machine()}\n\n| Jobs | Plain | Awkward | Time | Memory |\n" + "| --- " * 5 + "|")
    for name in arguments.only:
        with tempfile.TemporaryDirectory() as folder:
            title, *commands = CASES[name](Path(folder))
            plain, awkward = (
                Process(sys.executable, "-m", "geotri", *each, "--src-crs", CRS, "--quiet")
                for each in commands
            )
            first, second = plain(), awkward()
        print(
            f"| {title} | {first:.1f} s, {plain.peak:.0f} MB | {second:.1f} s, {awkward.peak:.0f} "
            f"MB | {second / first:.1f} | {awkward.peak / plain.peak:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
