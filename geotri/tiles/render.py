"""The third step of a tiled run: a worker renders each tile into a file."""

import zipfile
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from geotri.geometry.grid import Window
from geotri.products.raster.render import BandStats
from geotri.products.raster.tiling import Rendered, TileRenderer, added_to
from geotri.tiles.scratch import replacing


@dataclass(frozen=True, eq=False)
class TileFiles:
    """The files of one band's tiles. Its added vertices, which may be many, go by a file too."""

    folder: Path
    key: str
    tiles: TileRenderer

    def add_vertices(self) -> None:
        with replacing(self.folder / f"{self.key}.npy") as file:
            np.save(file, added_to(self.tiles.shards))

    def render(self, tile: Window) -> bool:
        """Save a tile's cells, unless an earlier run has. Return whether one had."""
        if _is_intact(self._path(tile)):
            return True
        cells, stats = self._with_added.render(tile)
        with replacing(self._path(tile)) as file:
            np.savez(file, cells=cells if stats.filled else cells[:0], stats=stats)
        return False

    def load(self, tile: Window) -> Rendered:
        with np.load(self._path(tile)) as saved:
            filled, low, high, beyond, farthest, uncovered = saved["stats"].tolist()
            stats = BandStats(int(filled), low, high, int(beyond), farthest, int(uncovered))
            return saved["cells"] if filled else self.tiles.renderer.blank(tile)[0], stats

    @cached_property
    def _with_added(self) -> TileRenderer:
        if not self.tiles.adds_vertices:
            return self.tiles
        return replace(self.tiles, added=np.load(self.folder / f"{self.key}.npy"))

    def _path(self, tile: Window) -> Path:
        return self.folder / f"{self.key}-{tile.rows.start}-{tile.columns.start}.npz"


def _is_intact(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as saved:
            return saved.testzip() is None
    except (FileNotFoundError, zipfile.BadZipFile):
        return False
