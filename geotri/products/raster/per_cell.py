"""A raster whose cells take a statistic of their points, with a surface in the gaps."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import nullcontext, suppress
from contextvars import copy_context
from typing import NamedTuple

from geotri.arrays import Flags
from geotri.errors import InputError, collected_warnings, count, spell
from geotri.geometry.grid import Window, windows
from geotri.geometry.lattice import Lattice
from geotri.geometry.mask import Mask
from geotri.geometry.mesh.triangulation import TooFewPoints
from geotri.geometry.shapes import Paths
from geotri.geometry.space import space_of
from geotri.options.grid import FROM_GRADIENT, GridOptions, statistic_of
from geotri.points.binning import CellValues, Room, Tally
from geotri.points.outline import Outline, by_field, require_within
from geotri.points.points import Points
from geotri.products.raster.gaps import GapFiller
from geotri.products.raster.plan import Coverage, check_so_far, lattice_ahead, plan
from geotri.products.raster.raster import BandGroup, Raster
from geotri.products.raster.render import BandStats, Block, BlockRenderer, render_grid
from geotri.products.raster.review import BandFit, cell_hull
from geotri.surface.fields import report_empty
from geotri.surface.model import Fitter
from geotri.threads import in_parallel, thread_count

_POINTS_AT_ONCE = 1 << 16


class HeldCells(NamedTuple):
    """The facts about the cells of a band that hold points, from which its report is made."""

    statistic: str
    points: int
    cells: int
    range: tuple[float, float]

    def alone(self, fitter: Fitter, renderer: BlockRenderer) -> BandFit:
        """Describe a band that has no surface."""
        if renderer.product == "count":
            return BandFit(self.points, "count", None, self.range, ())
        if renderer.product in FROM_GRADIENT:
            raise TooFewPoints(
                f"The points lie in {count(self.cells, 'cell')}, which span no area and so have no "
                f"slope. Use a smaller {spell('res')}."
            )
        note = f"{self._note} They are too few, or too much in line, for a surface between them."
        return BandFit(self.points, str(fitter.method), None, self.range, (note,))

    def filled(self, surface: BandFit, renderer: BlockRenderer) -> BandFit:
        """Describe a band, given the facts about its surface."""
        ranges = (*self.range, *surface.data_range)
        return surface._replace(
            points=self.points,
            creases=None,
            data_range=(min(ranges), max(ranges)),
            notes=(self._note, *surface.notes),
            hull=None if surface.hull is None else cell_hull(surface.hull, renderer.grid),
        )

    @property
    def _note(self) -> str:
        return f"Took the {self.statistic} of the points in each of {count(self.cells, 'cell')}."


def cell_raster(
    job: GridOptions,
    fitter: Fitter,
    read: Callable[[], Iterable[Points]],
    geographic: bool,
    room: Room | None = None,
) -> Raster:
    """Reduce chunks of points to cells. The last chunk has the notes of them all.

    They are read once, or twice if the cells' size or place depends on them.
    """
    chosen: list[str] = []
    renderer, lattice = None, lattice_ahead(job, geographic)
    if lattice is None:
        outline = Outline()
        for chunk in read():
            outline.add(chunk)
        renderer = plan(job, Coverage.of(outline, fitter), chosen)
        lattice = renderer.lattice
    assert lattice is not None
    binner = _Binner(job, fitter, lattice, geographic, room)
    with collected_warnings() if renderer else nullcontext():  # the first pass has given them
        _alongside(binner.add, read())
    outline = binner.outline
    renderer = renderer or plan(job, Coverage.of(outline, fitter), chosen)
    bands = [_Band(each.points, each.finish()) for each in binner.tallies.values()]
    if binner.levelled:
        chosen.append(f"Dropped {count(binner.levelled, 'point')} where the ground is levelled.")
    finisher = _Finisher(str(statistic_of(job)), fitter, renderer, lattice, room)
    notes = [*outline.notes, *chosen]
    return Raster(renderer, outline.fields, notes, lambda: finisher.groups(outline.fields, bands))


def _alongside(take: Callable[[Points], None], chunks: Iterable[Points]) -> None:
    """Take each chunk in turn, on a second thread while the next one is read."""
    if thread_count() == 1:
        for chunk in chunks:
            take(chunk)
        return
    with ThreadPoolExecutor(1) as pool:
        pending: deque[Future[None]] = deque()
        for chunk in chunks:
            pending.append(pool.submit(copy_context().run, take, chunk))
            if len(pending) > 2:
                pending.popleft().result()
        for each in pending:
            each.result()


class _Binner:
    """A tally for each field of the points so far, and their outline."""

    def __init__(
        self,
        job: GridOptions,
        fitter: Fitter,
        lattice: Lattice,
        geographic: bool,
        room: Room | None,
    ) -> None:
        self._job, self._fitter, self._lattice, self._room = job, fitter, lattice, room
        polygons = fitter.flats.unwrapped(lattice.space.wrapped)
        self._flats = Mask(Paths.joined(polygons), space_of(geographic)) if polygons else None
        self.outline, self.levelled = Outline(), 0
        self._checked = 1  # the number of points when the size of the grid was last checked
        self.tallies: dict[str, Tally] = {}

    def add(self, points: Points) -> None:
        if points.contours is not None or points.faces is not None:
            option = spell("per_cell") if self._job.per_cell else spell("product", "count")
            raise InputError(f"{option} takes points, and cannot be used on contours or a TIN.")
        require_within(points, self._fitter.lower, self._fitter.upper)
        self.outline.add(points)
        if self.outline.points > 2 * self._checked and self._job.res is not None:
            self._checked = self.outline.points
            check_so_far(self._job, Coverage.of(self.outline, self._fitter))
        fields = by_field(points)
        for name in fields:
            if name not in self.tallies:
                self.tallies[name] = Tally(str(statistic_of(self._job)), self._room and self._share)
        for start in range(0, len(points), _POINTS_AT_ONCE):
            part = slice(start, start + _POINTS_AT_ONCE)
            x, y = points.x[part], points.y[part]
            rows, columns = self._lattice.cells(x, y)
            kept: Flags | slice = slice(None)
            if self._flats:
                centres = self._lattice.centres(rows, columns)
                kept = ~(self._flats.contains(x, y) | self._flats.contains(*centres))
                self.levelled += len(x) - int(kept.sum())
            for name, z in fields.items():
                self.tallies[name].add(rows[kept], columns[kept], z[part][kept])

    def _share(self, size: int) -> None:
        assert self._room is not None
        self._room(size * len(self.tallies))


class _Band(NamedTuple):
    """The number of points that have a value in a field, and their statistics."""

    points: int
    held: CellValues


class _Finisher(NamedTuple):
    """The last step, which fits a surface to each band's cells, and renders both."""

    statistic: str
    fitter: Fitter
    renderer: BlockRenderer
    lattice: Lattice
    room: Room | None

    def groups(self, names: tuple[str, ...], bands: list[_Band]) -> Iterator[BandGroup]:
        failures = {}
        for place, (name, band) in enumerate(zip(names, bands, strict=True)):
            try:
                group = self._group(place, band)
            except TooFewPoints as error:
                failures[name] = error
                continue
            yield group
        report_empty(failures, all_failed=len(failures) == len(bands))

    def _group(self, place: int, band: _Band) -> BandGroup:
        renderer, (points, held) = self.renderer, band
        if not points and self.statistic != "count":
            raise TooFewPoints.only(0)
        cells, filler = HeldCells(self.statistic, points, len(held), held.range), None
        is_gradient = renderer.product in FROM_GRADIENT
        if self.statistic != "count":
            with suppress(TooFewPoints):
                filler = GapFiller(held, self.lattice, self.fitter, is_gradient, self.room)
        if filler is None:
            fit = cells.alone(self.fitter, renderer)
            return BandGroup({place: fit}, self._blocks(place, held, None))
        surface = filler.surface
        fit = cells.filled(BandFit.of(surface, renderer), renderer)
        if is_gradient:
            threads = self.fitter.options.threads
            return BandGroup({place: fit}, render_grid(renderer, {place: surface}, threads))
        gaps = renderer.grid.width * renderer.grid.height - cells.cells
        surface.interpolant.check_cost(max(gaps, 0))
        return BandGroup({place: fit}, self._blocks(place, held, filler))

    def _blocks(
        self, place: int, held: CellValues, filler: GapFiller | None
    ) -> Iterator[tuple[Block, BandStats]]:
        grid = self.renderer.grid
        top, left = self.lattice.corner(grid)

        def render(window: Window) -> tuple[Block, BandStats]:
            rows, columns = window
            shape = rows.stop - rows.start, columns.stop - columns.start
            corner = top + rows.start, left + columns.start
            known, surface, narrow = held.window(*corner, shape), None, None
            if filler:
                surface = filler.surface
                narrow = filler.fill_narrow(known, *corner, grid.x[columns], grid.y[rows])
            values, stats = self.renderer.complete(known, surface, window, narrow)
            return Block(place, rows.start, columns.start, values), stats

        return in_parallel(render, windows(grid), self.fitter.options.threads)
