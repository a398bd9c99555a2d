"""The statistic of the points in each cell, as a source. A surface fills the gaps between them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from geotri.arrays import Flags
from geotri.errors import InputError, count, spell
from geotri.geometry.grid import Window, windows
from geotri.geometry.mask import Mask
from geotri.geometry.mesh.triangulation import TooFewPoints
from geotri.geometry.shapes import Paths
from geotri.log import note, silenced
from geotri.machine import memory_limit
from geotri.options.grid import FROM_GRADIENT, GridOptions
from geotri.points.binning import CellValues, Tally
from geotri.points.memory import require_room_for_cells
from geotri.points.points import Points, Schema
from geotri.points.source import Held, Part, Source
from geotri.points.summary import Summary
from geotri.products.raster.gaps import GapFiller
from geotri.products.raster.plan import check_so_far, lattice_ahead, plan
from geotri.products.raster.raster import BandGroup, Gathered, each_band
from geotri.products.raster.render import BandStats, Block, BlockRenderer, render_grid
from geotri.products.raster.review import BandFit, cell_hull
from geotri.surface.model import Model
from geotri.threads import alongside, in_parallel

_POINTS_AT_ONCE = 1 << 16


class HeldCells(NamedTuple):
    """The facts about the cells of a band that hold points, from which its report is made."""

    statistic: str
    points: int
    cells: int
    range: tuple[float, float]

    def band(self, surface: BandFit | None, model: Model, renderer: BlockRenderer) -> BandFit:
        """Describe the band, given the facts about the surface in its gaps if there is one."""
        if renderer.product == "count":
            return BandFit(self.points, "count", None, self.range)
        cells = count(self.cells, "cell")
        if surface is None and renderer.product in FROM_GRADIENT:
            raise TooFewPoints(
                f"The points lie in {cells}, which span no area and so have no slope. Use a "
                f"smaller {spell('res')}."
            )
        took = f"Took the {self.statistic} of the points in each of {cells}."
        if surface is None:
            note(
                "lone cells",
                f"{took} They are too few, or too much in line, for a surface between them.",
            )
            return BandFit(self.points, str(model.method), None, self.range)
        note("cells", took)
        ranges = (*self.range, *(surface.data_range or ()))
        return surface._replace(
            points=self.points,
            creases=None,
            data_range=(min(ranges), max(ranges)),
            hull=None if surface.hull is None else cell_hull(surface.hull, renderer.grid),
        )


class CellStatistics(Gathered):
    """A source with a point at the centre of each cell that holds any, which it reads at once.

    The other source is read twice if the cells' size or place depends on its points, and is never
    all in memory. The summary is that of its points, from which the raster is planned.
    """

    def __init__(self, source: Source, model: Model, options: GridOptions) -> None:
        lattice = lattice_ahead(options, source.schema.space)
        if lattice is None:
            with silenced():  # the second pass tells it all
                lattice = plan(options, source.summary(), model).lattice
        assert lattice is not None and options.statistic
        self._lattice, self._statistic = lattice, options.statistic
        self._room = partial(require_room_for_cells, limit=memory_limit())
        self._summary = Summary(source.schema._replace(fields=()), 0, np.empty(0), np.empty(0), {})
        self._tallies: dict[str, Tally] = {}
        self._checked, self._levelled = 1, 0  # the points when the grid's size was last checked
        polygons = source.schema.flats.beside(lattice.space)
        flats = Mask(Paths.joined(polygons), lattice.space) if polygons else None
        alongside(partial(self._add, model, options, flats), source.chunks(), ahead=2)
        self._held = [tally.finish() for tally in self._tallies.values()]
        if self._levelled:
            dropped = count(self._levelled, "point")
            note("levelled", f"Dropped {dropped} where the ground is levelled.")

    @property
    def schema(self) -> Schema:
        return self._summary.schema

    def summary(self) -> Summary:
        return self._summary

    def parts(self) -> Sequence[Part]:
        return [Held(self.points())]

    def points(self) -> Points:
        listed = [held.listed() for held in self._held]
        rows, columns, _ = map(np.concatenate, zip(*listed, strict=True))
        cells, place = np.unique(np.array([rows, columns]), axis=1, return_inverse=True)
        z = np.full((cells.shape[1], len(listed)), np.nan)
        field = np.arange(len(listed)).repeat([len(each[2]) for each in listed])
        z[place.ravel(), field] = np.concatenate([each[2] for each in listed])
        return Points(*self._lattice.centres(*cells), z, **self.schema._asdict())

    def bands(self, models: Sequence[Model], renderer: BlockRenderer) -> Iterator[BandGroup]:
        return each_band(self.schema, lambda band: self._band(band, models[band], renderer))

    def _add(self, model: Model, options: GridOptions, flats: Mask | None, points: Points) -> None:
        if points.contours is not None or points.faces is not None:
            option = spell("per_cell") if options.per_cell else spell("product", "count")
            raise InputError(f"{option} takes points, and cannot be used on contours or a TIN.")
        self._summary += Summary.of(points)
        if self._summary.count > 2 * self._checked:
            self._checked = self._summary.count
            check_so_far(options, self._summary, model)
        for name in points.fields:
            self._tallies.setdefault(name, Tally(self._statistic, self._share_of_room))
        for start in range(0, len(points), _POINTS_AT_ONCE):
            part = slice(start, start + _POINTS_AT_ONCE)
            x, y = points.x[part], points.y[part]
            rows, columns = self._lattice.cells(x, y)
            kept: Flags | slice = slice(None)
            if flats:
                centres = self._lattice.centres(rows, columns)
                kept = ~(flats.contains(x, y) | flats.contains(*centres))
                self._levelled += len(x) - int(kept.sum())
            for name, z in zip(points.fields, points.columns.T, strict=True):
                self._tallies[name].add(rows[kept], columns[kept], z[part][kept])

    def _share_of_room(self, size: int) -> None:
        self._room(size * len(self._tallies))

    def _band(self, band: int, model: Model, renderer: BlockRenderer) -> BandGroup:
        held, points = self._held[band], self._tallies[self.schema.fields[band]].points
        if not points and self._statistic != "count":
            raise TooFewPoints.only(0)
        is_gradient, filler = renderer.product in FROM_GRADIENT, None
        if self._statistic != "count":
            with suppress(TooFewPoints):
                filler = GapFiller(held, self._lattice, self.schema, model, is_gradient, self._room)
        cells = HeldCells(self._statistic, points, len(held), held.range)
        fit = cells.band(BandFit.of(filler.surface, renderer) if filler else None, model, renderer)
        if filler and is_gradient:
            return BandGroup({band: fit}, render_grid(renderer, {band: filler.surface}))
        if filler:
            gaps = renderer.grid.width * renderer.grid.height - cells.cells
            filler.surface.interpolant.check_cost(max(gaps, 0))
        paint = partial(self._block, band, held, filler, renderer)
        return BandGroup({band: fit}, in_parallel(paint, windows(renderer.grid)))

    def _block(
        self,
        band: int,
        held: CellValues,
        filler: GapFiller | None,
        renderer: BlockRenderer,
        window: Window,
    ) -> tuple[Block, BandStats]:
        grid, (rows, columns) = renderer.grid, window
        top, left = self._lattice.corner(grid)
        corner = top + rows.start, left + columns.start
        known = held.window(*corner, (rows.stop - rows.start, columns.stop - columns.start))
        surface = narrow = None
        if filler:
            surface = filler.surface
            narrow = filler.fill_narrow(known, *corner, grid.x[columns], grid.y[rows])
        values, stats = renderer.complete(known, surface, window, narrow)
        return Block(band, rows.start, columns.start, values), stats
