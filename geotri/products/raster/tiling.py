"""A raster in tiles: cut the grid, mesh and render each tile by itself, and yield their blocks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Bounds, Floats
from geotri.geometry.bins import Shards, inside, widened
from geotri.geometry.domain import Domain
from geotri.geometry.extension import ExtendedDomain
from geotri.geometry.folds import domain_of
from geotri.geometry.grid import BLOCK, Window, cut, windows
from geotri.geometry.lattice import Lattice
from geotri.geometry.mesh.hilbert import Ordering
from geotri.methods.voids import added_vertices
from geotri.points.points import Points
from geotri.points.steps import Step
from geotri.products.raster.outskirts import Outskirts
from geotri.products.raster.proof import ProvedMesh, StoredPoints
from geotri.products.raster.render import BandStats, Block, BlockRenderer
from geotri.products.raster.review import BandFit
from geotri.surface.fitted import FittedSurface
from geotri.surface.model import Model

Rendered = tuple[NDArray[np.generic], BandStats]

_HELD = ("value", "count")  # the products in which a cell can be a statistic of its points


@dataclass(frozen=True, eq=False)
class TileRenderer:
    """A renderer of one band's tiles. A tile is a window of whole blocks, or part of one.

    Attributes:
        added: The vertices that the method adds to all the points, if there are any.
        step: The step of a series that the band is for.
        outskirts: What lies beyond the hull, if the model extrapolates.
    """

    shards: Shards
    model: Model
    renderer: BlockRenderer
    step: Step | None = None
    added: Shards | None = None
    outskirts: Outskirts | None = None

    @classmethod
    def of(
        cls, shards: Shards, model: Model, renderer: BlockRenderer, step: Step | None
    ) -> "TileRenderer":
        """Decide from all the points what the tiles must agree on, such as the method."""
        tiles = cls(shards, model, renderer, step)
        if not tiles.has_surface:
            return tiles
        model = model.for_size(shards.count)
        if model.reach.whole or model.reach.sample or model.reach.virtual:
            model = model.decided(shards.chunks, shards.count, shards.space, step)
        tiles = replace(tiles, model=model)
        if tiles._holds_all:
            return tiles
        outskirts = Outskirts.of(shards) if model.reach.virtual else None
        added = _added_to(shards, model, outskirts) if model.method.adds_vertices else None
        return replace(tiles, added=added, outskirts=outskirts)

    @property
    def has_surface(self) -> bool:
        """Whether cells without points get values: not for a count, nor within a mere line."""
        is_spanned = self._spans_area or self.model.reach.virtual
        return is_spanned and self.renderer.product != "count"

    def fit(self, points: int, data_range: tuple[float, float]) -> BandFit:
        """Describe the band for the report. `points` counts repeated places too."""
        corners = self.shards.hull[:, :2]
        hull = None if self.model.reach.virtual else self.shards.space.to_map(corners)
        method, slopes = str(self.model.method), self.model.slopes
        return BandFit(points, method, None, data_range, hull, slopes=slopes)

    @property
    def _holds_all(self) -> bool:
        """Whether each tile has all the points, which are then few or lie in a line."""
        return bool(self.model.reach.whole) or not self._spans_area

    @cached_property
    def _spans_area(self) -> bool:
        return domain_of(self.shards.hull[:, :2]) is not None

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
        sample = sample[:0] if self.has_surface and self._holds_all else sample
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
        if self.renderer.product == "value" and self.has_surface and np.isnan(held).any():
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
        shards, model = self.shards, self.model
        if self._holds_all:
            x, y, z = map(np.concatenate, zip(*shards.chunks(), strict=True))
            return model.part(Points(x, y, z, step=self.step), model.domain_in(shards.space, x, y))
        proved = ProvedMesh(shards, box, model.reach, self.added, self.outskirts)
        as_stored = Ordering(proved.mesh.xy, np.arange(len(proved.z), dtype=np.int32), 0)
        domain = Domain(as_stored, proved.mesh, shards.space)
        if proved.virtual:
            domain = ExtendedDomain(as_stored, shards.space, domain, proved.virtual)
        x, y = proved.mesh.xy.T
        return model.part(Points(x, y, proved.z, step=self.step), domain, proved.added)

    def _box(self, window: Window) -> Bounds:
        """Return the bounds of the cell centres, in the mesh's space."""
        grid = self.renderer.grid
        x, y = self.shards.space.x(grid.x[window.columns]), grid.y[window.rows]
        return float(x.min()), float(y[-1]), float(x.max()), float(y[0])


def _added_to(shards: Shards, model: Model, outskirts: Outskirts | None) -> Shards | None:
    box = *shards.hull[:, :2].min(axis=0), *shards.hull[:, :2].max(axis=0)
    virtual = outskirts.virtual.xy if outskirts else None
    x, y, z = added_vertices(shards.chunks, box, shards.count, virtual, model.handed).T.copy()
    return Shards.of(shards.space, Ordering.of(x, y), z) if len(z) else None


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
