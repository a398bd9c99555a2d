"""Draw every method on the sample elevations: python benchmarks/gallery.py [PNG]"""

import io
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import LightSource
from PIL import Image

import geotri
from geotri.methods import METHODS

ROOT = Path(__file__).parents[1]
SIDE, CELLS, COLUMNS = 3000, 270, 4


def main(path: str | Path = ROOT / "docs/images/methods.png") -> None:
    x, y, z = np.loadtxt(ROOT / "sample_data/jacksboro_elevation.csv", delimiter=",", skiprows=1).T
    left, bottom = np.round([np.median(x), np.median(y)], -3)
    grid = geotri.Grid.from_bounds((left, bottom, left + SIDE, bottom + SIDE), res=SIDE / CELLS)
    shown = (np.abs(x - left - SIDE / 2) < SIDE / 2) & (np.abs(y - bottom - SIDE / 2) < SIDE / 2)
    light, colours = LightSource(315, 45), plt.get_cmap("gist_earth")
    low, high = z[shown].min(), z[shown].max()
    rows = -(-len(METHODS) // COLUMNS)
    figure, panels = plt.subplots(rows, COLUMNS, figsize=(11, 3 * rows), layout="constrained")
    for panel in panels.flat:
        panel.set_axis_off()
    for name, panel in zip(METHODS, panels.flat, strict=False):
        heights = geotri.Surface(x, y, z, name).rasterize(grid, dtype="float64")
        south, east = np.gradient(heights, SIDE / CELLS)
        normals = np.dstack([-east, south, np.full(grid.shape, 0.7)])
        # LightSource.shade would stretch each panel's contrast by its own amount.
        shade = np.clip(normals @ light.direction / np.linalg.norm(normals, axis=2), 0, 1)
        tint = colours(0.45 + 0.5 * np.clip((heights - low) / (high - low), 0, 1))[..., :3]
        picture = np.clip(tint * (0.25 + 1.05 * shade[..., None]), 0, 1)
        panel.imshow(picture, extent=(left, left + SIDE, bottom, bottom + SIDE))
        panel.set_title(name)
        if name == "linear":
            panel.plot(x[shown], y[shown], "k.", markersize=2.5)
    with io.BytesIO() as buffer:
        figure.savefig(buffer, dpi=100)
        Image.open(buffer).convert("RGB").quantize(96).save(path, optimize=True)
    print(f"Wrote {path}")


if __name__ == "__main__":
    main(*sys.argv[1:])
