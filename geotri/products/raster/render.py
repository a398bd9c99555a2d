"""The cells of a window, from fitted surfaces: scan, mask, derive the product and convert."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geotri import _kernels
from geotri.arrays import Bounds, Flags, Floats, Indices
from geotri.geometry.grid import BLOCK, Grid, Window, windows
from geotri.geometry.lattice import Lattice
from geotri.geometry.mask import Mask
from geotri.geometry.mesh.triangulation import Samples
from geotri.geometry.sites import Footprints, Sites
from geotri.geometry.space import PLANE, Space
from geotri.products.raster import terrain
from geotri.products.raster.cell_type import CellType
from geotri.products.raster.relief import TRUE_TO_SCALE, Relief
from geotri.surface.fitted import FittedSurface
from geotri.threads import in_parallel

scan = _kernels.load("mesh.scan")


class Block(NamedTuple):
    """Finished cells of one band, whose first cell is at `row` and `column`. All count from 0."""

    band: int
    row: int
    column: int
    values: NDArray[np.generic]


class BandStats(NamedTuple):
    """The number of cells that got a value, and their range.

    `beyond` of them lie outside the hull, up to `farthest` from a point. `uncovered` more had no
    covariate.
    """

    filled: int = 0
    minimum: float = math.inf
    maximum: float = -math.inf
    beyond: int = 0
    farthest: float = 0.0
    uncovered: int = 0

    def plus(self, other: "BandStats") -> "BandStats":
        return BandStats(
            self.filled + other.filled,
            min(self.minimum, other.minimum),
            max(self.maximum, other.maximum),
            self.beyond + other.beyond,
            max(self.farthest, other.farthest),
            self.uncovered + other.uncovered,
        )


@dataclass(frozen=True)
class BlockRenderer:
    """A renderer turns surfaces into the cells of a grid's windows."""

    grid: Grid
    cells: CellType
    product: str = "value"
    mask: Mask | None = None
    relief: Relief = TRUE_TO_SCALE
    space: Space = PLANE
    wanted: Bounds | None = None  # the part of the mask that the user expects to be filled
    lattice: Lattice | None = None  # where cells take a statistic of their points

    def render(
        self, surfaces: Sequence[FittedSurface], window: Window
    ) -> list[tuple[NDArray[np.generic], BandStats]]:
        """Return the cells of each of the surfaces, which share one domain."""
        columns, rows = self.grid.x[window.columns], self.grid.y[window.rows]
        shape = len(rows), len(columns)
        domain = surfaces[0].domain
        samples, cell = domain.scan(columns, rows)
        if self.mask is not None and len(cell):
            inside = self.mask.covers(columns, rows).ravel()[cell]
            samples, cell = samples.take(inside), cell[inside]
        beyond, farthest = domain.beyond(columns, rows, cell)
        rendered = []
        for surface in surfaces:
            values, filled, uncovered = self._product(surface, window, samples, cell)
            block, stats = self._store(values, filled, shape)
            own = domain.beyond(columns, rows, filled) if uncovered else (beyond, farthest)
            rendered.append((block, BandStats(*stats[:3], *own, uncovered)))
        return rendered

    def complete(
        self,
        held: Floats,
        surface: FittedSurface | None,
        window: Window,
        settled: Flags | None = None,
    ) -> tuple[NDArray[np.generic], BandStats]:
        """Return the statistics of a window's cells, with the surface where they are NaN.

        Cells that are `settled` stay as they are.
        """
        columns, rows = self.grid.x[window.columns], self.grid.y[window.rows]
        values, stats = held.ravel(), BandStats()
        gaps = np.isnan(values) if settled is None else np.isnan(values) & ~settled.ravel()
        wanted = np.True_ if self.mask is None else self.mask.covers(columns, rows).ravel()
        if self.product == "count":
            values[gaps] = 0
        elif surface is not None and (gaps & wanted).any():
            samples, cell = surface.domain.scan(columns, rows)
            kept = (gaps & wanted)[cell]
            between, cell, uncovered = self._product(
                surface, window, samples.take(kept), cell[kept]
            )
            values[cell] = between
            beyond, farthest = surface.domain.beyond(columns, rows, cell)
            stats = BandStats(beyond=beyond, farthest=farthest, uncovered=uncovered)
        cell = np.flatnonzero(~np.isnan(values) & wanted).astype(np.int32)
        block, stored = self._store(values[cell], cell, (len(rows), len(columns)))
        return block, stored.plus(stats)

    def blank(self, window: Window) -> tuple[NDArray[np.generic], BandStats]:
        shape = tuple(each.stop - each.start for each in window)
        return np.full(shape, self.cells.nodata, self.cells.dtype), BandStats()

    def _product(
        self, surface: FittedSurface, window: Window, at: Samples, cell: Indices
    ) -> tuple[Floats, Indices, int]:
        """Return the values and their cells, and how many others lack a covariate."""
        if self.product not in terrain.FORMULAS or not len(cell):
            x, y = self.grid.x[window.columns], self.grid.y[window.rows]
            values = surface.values(Sites.of(at, Footprints(x, y, self.grid.res, cell)))
            if not surface.has_gaps or not (gaps := np.isnan(values)).any():
                return values, cell, 0
            return values[~gaps], cell[~gaps], int(gaps.sum())
        east, north = terrain.rises_across(surface, self.grid, window, at, cell)
        uncovered = int(np.isnan(east).sum()) if surface.has_gaps else 0
        east, north = self.space.on_ground(east, north, surface.domain.space.on_map(at.x, at.y)[1])
        x, y = surface.domain.space.on_map(at.x, at.y)
        values = terrain.FORMULAS[self.product](*self.relief.rises(east, north, x, y))
        defined = ~np.isnan(values)
        return values[defined], cell[defined], uncovered

    def _store(
        self, values: Floats, cell: Indices, shape: tuple[int, int]
    ) -> tuple[NDArray[np.generic], BandStats]:
        block = np.empty(shape, self.cells.dtype)
        if len(cell) < block.size:
            block.fill(self.cells.nodata)
        if not len(cell):
            return block, BandStats()
        stored, low, high = self.cells.convert(values)
        bits = f"u{block.itemsize}"
        scan.scatter(stored.view(bits), cell, block.ravel().view(bits))
        return block, BandStats(len(cell), low, high)


def render_grid(
    renderer: BlockRenderer, surfaces: Mapping[int, FittedSurface]
) -> Iterator[tuple[Block, BandStats]]:
    """Render the whole grid for bands that share a domain, a little ahead of the consumer."""
    for surface in surfaces.values():
        surface.interpolant.check_cost(renderer.grid.width * renderer.grid.height)

    def render(window: Window) -> list[tuple[Block, BandStats]]:
        rendered = renderer.render(list(surfaces.values()), window)
        return [
            (Block(band, window.rows.start, window.columns.start, values), stats)
            for band, (values, stats) in zip(surfaces, rendered, strict=True)
        ]

    threads = 1 if max(renderer.grid.shape) <= BLOCK else None  # one window is not worth a pool
    for blocks in in_parallel(render, windows(renderer.grid), threads):
        yield from blocks
