"""Draw the picture of survey.md from its own examples: python docs/survey_picture.py"""

import contextlib
import re
import subprocess
import sys
import tempfile

import geopandas
import matplotlib.pyplot as plt
import rasterio
from pictures import DOCS, save
from rasterio.plot import plotting_extent


def run_walkthrough() -> None:
    page = (DOCS / "survey.md").read_text()
    making, commands = re.findall(r"```(?:sh|python)\n(.*?)```", page, re.DOTALL)[:2]
    subprocess.run([sys.executable, "-c", making], check=True)
    program = f'geotri() {{ "{sys.executable}" -m geotri "$@"; }}\n'
    subprocess.run(["sh", "-ec", program + commands], check=True)


def draw() -> None:
    figure, panels = plt.subplots(
        1, 3, figsize=(12, 3), layout="constrained", sharex=True, sharey=True
    )
    geopandas.read_file("surface.dxf").boundary.plot(ax=panels[0], color="0.3", linewidth=0.4)
    lines = geopandas.read_file("contours.dxf")
    widths = 0.5 + 0.9 * (lines["Layer"] == "CONTOUR_INDEX")
    lines.plot(ax=panels[1], color="#8c510a", linewidth=widths)
    with rasterio.open("depth.tif") as file:
        image = panels[2].imshow(file.read(1), "YlOrBr", extent=plotting_extent(file))
    figure.colorbar(image, shrink=0.8, label="m")
    for axes, name in zip(panels, ("surface.dxf", "contours.dxf", "depth.tif"), strict=True):
        axes.set_title(name)
        axes.set_axis_off()
    save(figure, "site_survey.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        run_walkthrough()
        draw()
