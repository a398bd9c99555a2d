"""The third step of a tiled run: a worker renders each tile into a file."""

import zipfile
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from geotri.geometry.bins import Shards
from geotri.geometry.grid import Window
from geotri.products.raster.render import BandStats
from geotri.products.raster.tiling import Rendered, TileRenderer
from geotri.tiles.scratch import open_bins, replacing, save_bins


@dataclass(frozen=True, eq=False)
class TileFiles:
    """The files of one band's tiles."""

    folder: Path
    key: str
    tiles: TileRenderer

    def render(self, tile: Window) -> bool:
        """Save a tile's cells, unless an earlier run has. Return whether one had."""
        if _is_intact(self._path(tile)):
            return True
        cells, stats = self.tiles.render(tile)
        with replacing(self._path(tile)) as file:
            np.savez(file, cells=cells if stats.filled else cells[:0], stats=stats)
        return False

    def load(self, tile: Window) -> Rendered:
        with np.load(self._path(tile)) as saved:
            filled, low, high, beyond, farthest, uncovered = saved["stats"].tolist()
            stats = BandStats(int(filled), low, high, int(beyond), farthest, int(uncovered))
            return saved["cells"] if filled else self.tiles.renderer.blank(tile)[0], stats

    def _path(self, tile: Window) -> Path:
        return self.folder / f"{self.key}-{tile.rows.start}-{tile.columns.start}.npz"


def on_file(shards: Shards, stem: Path) -> Shards:
    """Return the same points in files, so that each task need not carry them."""
    paths = [stem.with_name(f"{stem.name}-{k}.bins") for k in range(len(shards.tables))]
    for table, path in zip(shards.tables, paths, strict=True):
        save_bins(table(), path)
    return replace(shards, tables=[partial(open_bins, path) for path in paths])


def _is_intact(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as saved:
            return saved.testzip() is None
    except (FileNotFoundError, zipfile.BadZipFile):
        return False
