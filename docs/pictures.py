"""Draw the pictures of the README and the walkthroughs: python docs/pictures.py"""

import contextlib
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import rasterio
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

import geotri

DOCS = Path(__file__).resolve().parent


def save(figure: Figure, name: str) -> None:
    path = DOCS / "images" / name
    figure.savefig(path, dpi=100)
    Image.open(path).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(
        path, optimize=True
    )


def shade(axes: Axes, path: str, title: str) -> None:
    with rasterio.open(path) as file:
        axes.imshow(file.read(1, masked=True), cmap="gray", vmin=70, vmax=255)
    axes.set_title(title)
    axes.set_axis_off()


def terrain() -> None:
    figure, panels = plt.subplots(1, 3, figsize=(11, 4.3), layout="constrained")
    detail = {"res": 10, "bounds": (742_000, 4_046_000, 747_000, 4_051_000)}
    views = {
        "20,000 heights": {"res": 30, "method": "min-curvature"},
        "Detail": {**detail, "method": "min-curvature"},
        "A plain TIN": {**detail, "method": "linear"},
    }
    for axes, (title, options) in zip(panels, views.items(), strict=True):
        source = "sample_data/jacksboro_elevation.csv"
        geotri.rasterize(source, f"{title}.tif", src_crs=32616, product="hillshade", **options)
        shade(axes, f"{title}.tif", title)
    save(figure, "terrain.png")


def walkthroughs() -> None:
    page = (DOCS / "walkthroughs.md").read_text()
    for language, code in re.findall(r"```(sh|python)\n(.*?)```", page, re.DOTALL):
        subprocess.run(["sh" if language == "sh" else sys.executable, "-c", code], check=True)

    figure, panels = plt.subplots(3, 4, figsize=(10, 4.6), layout="constrained")
    with rasterio.open("months.tif") as file:
        bands = file.read(window=file.window(-106.5, 37, -102, 39.4))
        for axes, band, name in zip(panels.flat, bands, file.descriptions, strict=True):
            image = axes.imshow(band, cmap="YlGnBu", vmin=0, vmax=200, aspect=1.25)
            axes.set_title(name)
            axes.set_axis_off()
    figure.colorbar(image, ax=panels, label="mm")
    save(figure, "months.png")

    figure, (left, right) = plt.subplots(1, 2, figsize=(8, 4.2), layout="constrained")
    shade(left, "ground_shade.tif", "Ground")
    shade(right, "top_shade.tif", "--classes all")
    save(figure, "lidar.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("sample_data").symlink_to(DOCS.parent / "sample_data")
        terrain()
        walkthroughs()
