"""A raster in tiles: cut the grid, mesh and render each tile by itself, and yield their blocks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Bounds, Floats
from geotri.geometry.bins import Shards, inside, widened
from geotri.geometry.domain import Domain
from geotri.geometry.grid import BLOCK, Window, cut, windows
from geotri.geometry.lattice import Lattice
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.mesh.triangulation import Triangulation
from geotri.geometry.occupancy import Chunk
from geotri.methods.voids import added_vertices
from geotri.points.points import Points
from geotri.products.raster.proof import ProvedMesh, StoredPoints
from geotri.products.raster.render import BandStats, Block, BlockRenderer
from geotri.surface.fitted import FittedSurface
from geotri.surface.model import Model

Rendered = tuple[NDArray[np.generic], BandStats]

_HELD = ("value", "count")  # the products in which a cell can be a statistic of its points


@dataclass(frozen=True, eq=False)
class TileRenderer:
    """A renderer of one band's tiles. A tile is a window of whole blocks, or part of one.

    `added` are the vertices that the method adds to all the points: see `added_to`.
    """

    shards: Shards
    model: Model
    renderer: BlockRenderer
    added: Shards | None = None

    def divide(self, sample: Floats, most_samples: int, most_cells: int) -> list[Window]:
        """Halve the grid until no tile has too many cells, or spans too much of the sample."""

        def divided(window: Window, sample: Floats) -> Iterator[Window]:
            box, (height, width) = self._box(window), _shape(window)
            sample = sample[inside(sample, box)]
            if len(sample) <= most_samples and height * width <= max(most_cells, BLOCK**2):
                yield window
                return
            for half in _halves(window, is_wide=box[2] - box[0] >= box[3] - box[1]):
                yield from divided(half, sample)

        height, width = self.renderer.grid.shape
        sample = sample[:0] if self.model.reach.whole else sample  # each tile has all the points
        return list(divided(Window(slice(0, height), slice(0, width)), sample))

    def render(self, tile: Window) -> Rendered:
        cells, total = self.renderer.blank(tile)
        grid, mask = self.renderer.grid, self.renderer.mask
        blocks = [
            block
            for block in cut(tile)
            if mask is None or mask.covers(grid.x[block.columns], grid.y[block.rows]).any()
        ]
        if blocks and (lattice := self.renderer.lattice) and self.renderer.product in _HELD:
            return self._completed(tile, blocks, self._held(lattice, tile))
        if blocks:
            margin = 0 if self.renderer.product in _HELD else max(grid.res)  # to the cells' corners
            surface = self._surface(widened(self._box(tile), margin))
            surface.interpolant.check_cost(cells.size)
            for block in blocks:
                ((cells[_within(block, tile)], stats),) = self.renderer.render([surface], block)
                total = total.plus(stats)
        return cells, total

    def _completed(self, tile: Window, blocks: list[Window], held: Floats) -> Rendered:
        """Render cells that hold points, and the surface between them if there is any."""
        (cells, total), surface = self.renderer.blank(tile), None
        if self.renderer.product == "value" and len(self.shards.hull) >= 3 and np.isnan(held).any():
            surface = self._surface(self._box(tile))
        for block in blocks:
            part = _within(block, tile)
            cells[part], stats = self.renderer.complete(held[part], surface, block)
            total = total.plus(stats)
        return cells, total

    def _held(self, lattice: Lattice, tile: Window) -> Floats:
        """Return the statistics of a tile's cells, which the shards have at their centres."""
        grid, scale = self.renderer.grid, self.shards.space.scale
        box = widened(self._box(tile), scale * min(grid.res) / 4)
        x, y, z = StoredPoints(self.shards, box).within(box).T
        (rows, columns), (top, left) = lattice.cells(x / scale, y), lattice.corner(grid)
        rows, columns = rows - top - tile.rows.start, columns - left - tile.columns.start
        held = np.full(_shape(tile), np.nan)
        within = (columns >= 0) & (columns < held.shape[1])  # a box across the seam holds more
        held[rows[within], columns[within]] = z[within]
        return held

    def _surface(self, box: Bounds) -> FittedSurface:
        if self.model.reach.whole:
            return self.model.part(*all_stored(self.shards))
        proved = ProvedMesh(self.shards, box, self.model.reach, self.added)
        as_stored = Ordering(proved.mesh.xy, np.arange(len(proved.z), dtype=np.int32), 0)
        domain = Domain(as_stored, proved.mesh, self.shards.space)
        x, y = proved.mesh.xy.T
        return self.model.part(Points(x, y, proved.z), domain, proved.added)

    def _box(self, window: Window) -> Bounds:
        """Return the bounds of the cell centres, in the mesh's space."""
        grid = self.renderer.grid
        x, y = self.shards.space.x(grid.x[window.columns]), grid.y[window.rows]
        return float(x.min()), float(y[-1]), float(x.max()), float(y[0])


def added_to(shards: Shards) -> Shards | None:
    """Return the vertices that a method adds to all the points, if it `adds_vertices`."""

    def chunks() -> Iterator[Chunk]:
        return (tuple(table().points.T) for table in shards.tables)

    box = *shards.hull[:, :2].min(axis=0), *shards.hull[:, :2].max(axis=0)
    x, y, z = added_vertices(chunks, box, shards.count).T.copy()
    return Shards.of(shards.space, Ordering.of(x, y), z) if len(z) else None


def all_stored(shards: Shards) -> tuple[Points, Domain]:
    """Return all the points of a small set, and their domain."""
    x, y, z = np.concatenate([table().points for table in shards.tables]).T.copy()
    ordering = Ordering.of(x, y)
    return Points(x, y, z), Domain(ordering, Triangulation.of(ordering.xy), shards.space)


def whole_blocks(
    renderer: BlockRenderer, band: int, tiles: Iterable[tuple[Window, Rendered]]
) -> Iterator[tuple[Block, BandStats]]:
    """Cut large tiles and join small ones: a block written in parts would be stored many times."""
    height, width = renderer.grid.shape
    missing, stats = 0, BandStats()
    for tile, (cells, more) in tiles:
        stats = stats.plus(more)
        for part in cut(tile):
            if not missing:
                row, column = (each.start - each.start % BLOCK for each in part)
                block = Window(_block_at(row, height), _block_at(column, width))
                values, _ = renderer.blank(block)
                missing = values.size
            values[_within(part, block)] = piece = cells[_within(part, tile)]
            missing -= piece.size
            if not missing:
                yield Block(band, row, column, values), stats
                stats = BandStats()


def blocks_without_points(renderer: BlockRenderer, band: int) -> Iterator[tuple[Block, BandStats]]:
    for window in windows(renderer.grid):
        values, stats = renderer.complete(np.full(_shape(window), np.nan), None, window)
        yield Block(band, window.rows.start, window.columns.start, values), stats


def _halves(window: Window, is_wide: bool) -> list[Window]:
    height, width = _shape(window)
    unit = BLOCK if max(height, width) > BLOCK else 1
    side_by_side = height <= unit or (is_wide and width > unit)
    span = window.columns if side_by_side else window.rows
    middle = span.start + -(-(span.stop - span.start) // unit) // 2 * unit
    halves = slice(span.start, middle), slice(middle, span.stop)
    return [
        Window(window.rows, half) if side_by_side else Window(half, window.columns)
        for half in halves
    ]


def _block_at(start: int, limit: int) -> slice:
    return slice(start, min(start + BLOCK, limit))


def _within(part: Window, whole: Window) -> tuple[slice, ...]:
    return tuple(
        slice(inner.start - outer.start, inner.stop - outer.start)
        for inner, outer in zip(part, whole, strict=True)
    )


def _shape(window: Window) -> tuple[int, int]:
    return window.rows.stop - window.rows.start, window.columns.stop - window.columns.start
