"""Draw the picture of the lidar page from its own examples: python docs/lidar_picture.py"""

import contextlib
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import pyogrio
import rasterio
import shapely
from pictures import DOCS, save
from rasterio.plot import plotting_extent

PANELS = {
    "shade.tif": ("Ground, lake and contours", "gray", None),
    "canopy.tif": ("Canopy", "YlGn", "m"),
    "density.tif": ("Ground points", "magma", "in a cell of 5 m"),
}


def draw() -> None:
    page = (DOCS / "lidar.md").read_text()
    for language, code in re.findall(r"```(sh|python)\n(.*?)```", page, re.DOTALL):
        subprocess.run(["sh" if language == "sh" else sys.executable, "-c", code], check=True)
    figure, panels = plt.subplots(1, 3, figsize=(12, 3.9), layout="constrained")
    for axes, (path, (title, colours, unit)) in zip(panels, PANELS.items(), strict=True):
        with rasterio.open(path) as file:
            image = axes.imshow(file.read(1, masked=True), colours, extent=plotting_extent(file))
        if unit:
            figure.colorbar(image, label=unit, shrink=0.8)
        axes.set_title(title)
        axes.set_axis_off()
    for line in shapely.from_wkb(pyogrio.raw.read("contours.gpkg")[2]):
        panels[0].plot(*shapely.get_coordinates(line).T, color="sienna", linewidth=0.5)
    lake = shapely.from_geojson(Path("lake.geojson").read_text())
    panels[0].fill(*shapely.get_coordinates(lake).T, color="steelblue", alpha=0.6)
    save(figure, "lidar_job.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("sample_data").symlink_to(DOCS.parent / "sample_data")
        draw()
