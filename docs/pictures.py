"""Draw the manual's pictures from its own examples: python docs/pictures.py [NAME...]"""

import contextlib
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import geopandas
import matplotlib.pyplot as plt
import numpy as np
import rasterio
from matplotlib.axes import Axes
from matplotlib.colors import LightSource
from matplotlib.figure import Figure
from PIL import Image
from rasterio.plot import plotting_extent

import geotri

DOCS = Path(__file__).resolve().parent
HEIGHTS = "sample_data/jacksboro_elevation.csv"


def run_examples(page: str, *words: str) -> None:
    """Run those examples of a page that hold one of the words."""
    program = 'python() { "$0" "$@"; }; geotri() { python -m geotri "$@"; }\n'
    for language, code in re.findall(
        r"```(sh|python)\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.S
    ):
        if any(word in code for word in words):
            shell = ["sh", "-ec", program + code, sys.executable]
            subprocess.run(shell if language == "sh" else [sys.executable, "-c", code], check=True)


def show(axes: Axes, path: str, title: str, colours: str, unit: str = "", **limits: float) -> None:
    with rasterio.open(path) as file:
        cells, extent = file.read(1, masked=True), plotting_extent(file)
    image = axes.imshow(cells, colours, extent=extent, **limits)
    if unit:
        axes.figure.colorbar(image, label=unit, shrink=0.8)
    axes.set_title(title)
    axes.set_axis_off()


def terrain() -> Figure:
    figure, panels = plt.subplots(1, 3, figsize=(11, 4.3), layout="constrained")
    detail = {"res": 10, "bounds": (742_000, 4_046_000, 747_000, 4_051_000)}
    views = {
        "20,000 heights": {"res": 30},
        "Detail": detail,
        "A plain TIN": {**detail, "method": "linear"},
    }
    for axes, (title, options) in zip(panels, views.items(), strict=True):
        geotri.rasterize(HEIGHTS, f"{title}.tif", src_crs=32616, product="hillshade", **options)
        show(axes, f"{title}.tif", title, "gray", vmin=70, vmax=255)
    return figure


def rain() -> Figure:
    run_examples("rain.md", "catchment.geojson")
    figure, panels = plt.subplots(1, 2, figsize=(11, 3.6), layout="constrained")
    show(panels[0], "catchment.tif", "Rain in 1990", "YlGnBu", "mm")
    show(panels[1], "error.tif", "Its expected error", "OrRd", "mm")
    gauges = geotri.read_points("sample_data/colorado_rain_1990.csv", field="annual")
    for axes in panels:
        axes.plot(gauges.x, gauges.y, "k.", markersize=3, scalex=False, scaley=False)
        axes.set_aspect(1 / np.cos(np.radians(38)))
    return figure


def lidar() -> Figure:
    run_examples("lidar.md", "shade.tif", "density.tif", "canopy.tif")
    figure, panels = plt.subplots(1, 3, figsize=(12, 3.9), layout="constrained")
    show(panels[0], "shade.tif", "Ground, lake and contours", "gray")
    show(panels[1], "canopy.tif", "Canopy", "YlGn", "m")
    show(panels[2], "density.tif", "Ground points", "magma", "in a cell of 5 m")
    panels[0].set_autoscale_on(False)
    geopandas.read_file("contours.gpkg").plot(ax=panels[0], color="sienna", linewidth=0.5)
    geopandas.read_file("lake.geojson").plot(ax=panels[0], color="steelblue", alpha=0.6)
    return figure


def survey() -> Figure:
    run_examples("survey.md", "make.py")
    figure, panels = plt.subplots(
        1, 3, figsize=(12, 3), layout="constrained", sharex=True, sharey=True
    )
    geopandas.read_file("surface.dxf").boundary.plot(ax=panels[0], color="0.3", linewidth=0.4)
    lines = geopandas.read_file("contours.dxf")
    widths = 0.5 + 0.9 * (lines["Layer"] == "CONTOUR_INDEX")
    lines.plot(ax=panels[1], color="#8c510a", linewidth=widths)
    for axes, name in zip(panels, ("surface.dxf", "contours.dxf"), strict=False):
        axes.set_title(name)
        axes.set_axis_off()
    show(panels[2], "depth.tif", "depth.tif", "YlOrBr", "m")
    return figure


def methods() -> Figure:
    side, cells, columns = 3000, 270, 4
    x, y, z = np.loadtxt(HEIGHTS, delimiter=",", skiprows=1).T
    left, bottom = np.round([np.median(x), np.median(y)], -3)
    grid = geotri.Grid.from_bounds((left, bottom, left + side, bottom + side), res=side / cells)
    shown = (np.abs(x - left - side / 2) < side / 2) & (np.abs(y - bottom - side / 2) < side / 2)
    light, colours = LightSource(315, 45), plt.get_cmap("gist_earth")
    low, high = z[shown].min(), z[shown].max()
    rows = -(-len(geotri.methods.METHODS) // columns)
    figure, panels = plt.subplots(rows, columns, figsize=(11, 3 * rows), layout="constrained")
    for axes in panels.flat:
        axes.set_axis_off()
    for name, axes in zip(geotri.methods.METHODS, panels.flat, strict=False):
        heights = geotri.Surface(x, y, z, name).rasterize(grid, dtype="float64")
        south, east = np.gradient(heights, side / cells)
        normals = np.dstack([-east, south, np.full(grid.shape, 0.7)])
        # LightSource.shade would stretch each panel's contrast by its own amount.
        shade = np.clip(normals @ light.direction / np.linalg.norm(normals, axis=2), 0, 1)
        tint = colours(0.45 + 0.5 * np.clip((heights - low) / (high - low), 0, 1))[..., :3]
        picture = np.clip(tint * (0.25 + 1.05 * shade[..., None]), 0, 1)
        axes.imshow(picture, extent=(left, left + side, bottom, bottom + side))
        axes.set_title(name)
        if name == "linear":
            axes.plot(x[shown], y[shown], "k.", markersize=2.5)
    return figure


def validate() -> str:
    run_examples("validation.md", "residuals.png")
    return "residuals.png"


def preview() -> str:
    run_examples("command-line.md", "year.png")
    return "year.png"


PICTURES = {f.__name__: f for f in (terrain, rain, lidar, survey, methods, validate, preview)}

if __name__ == "__main__":
    for name in sys.argv[1:] or PICTURES:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            Path("sample_data").symlink_to(DOCS.parent / "sample_data")
            drawn = PICTURES[name]()
            if isinstance(drawn, Figure):
                drawn.savefig("figure.png", dpi=100)
                drawn = "figure.png"
            image = Image.open(drawn).convert("RGB")
            if (
                Path(drawn).stat().st_size > 500_000
            ):  # a palette would band the smaller, smooth maps
                image = image.quantize(palette=image.quantize(method=Image.Quantize.MAXCOVERAGE))
            image.save(DOCS / f"images/{name}.png", optimize=True)
