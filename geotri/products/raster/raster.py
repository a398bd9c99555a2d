"""The one route from fitted bands to blocks and a report, whoever fitted them."""

from abc import abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geotri.errors import count
from geotri.geometry.grid import BLOCK, windows
from geotri.geometry.mesh.triangulation import TooFewPoints
from geotri.log import Log, Progress, advance, announce, watched, within
from geotri.points.memory import require_room_for_array
from geotri.points.points import Schema
from geotri.points.source import Source
from geotri.products.raster.render import BandStats, Block, BlockRenderer, render_grid
from geotri.products.raster.report import BandReport, Report
from geotri.products.raster.review import BandFit, review
from geotri.surface.fields import about_field, report_empty
from geotri.surface.fitted import FittedSurface
from geotri.surface.model import Model
from geotri.threads import limit_threads, thread_count

_UNITS = {"slope": "degree", "aspect": "degree", "hillshade": "", "count": ""}


class BandGroup(NamedTuple):
    """Bands that are rendered together, by their places, and their blocks."""

    fits: Mapping[int, BandFit]
    blocks: Iterable[tuple[Block, BandStats]]

    @classmethod
    def of(cls, surfaces: Mapping[int, FittedSurface], renderer: BlockRenderer) -> "BandGroup":
        fits = {band: BandFit.of(each, renderer) for band, each in surfaces.items()}
        return cls(fits, render_grid(renderer, surfaces))


class Gathered(Source):
    """A source that has been read into a form from which bands can be painted."""

    @abstractmethod
    def bands(self, models: Sequence[Model], renderer: BlockRenderer) -> Iterator[BandGroup]:
        """Yield the bands of the fields that have enough points, each by its own model."""


def each_band(schema: Schema, make: Callable[[int], BandGroup]) -> Iterator[BandGroup]:
    """Make the bands one by one. One with too few points is left empty, unless all are."""
    failures = {}
    for band in range(len(schema.fields)):
        try:
            with about_field(schema, band):
                group = make(band)
        except TooFewPoints as error:
            failures[band] = error
        else:
            yield group
    report_empty(schema, failures)


class Raster:
    """A raster that has yet to be computed; `Job.raster` makes one.

    Attributes
    ----------
    grid : Grid
        Where the cells lie.
    dtype : numpy.dtype
        The type of the cells.
    nodata : float
        The value of an empty cell.
    report : Report
        Has the bands' names from the start, and is complete once `blocks` has ended.

    Examples
    --------
    >>> points = geotri.Points.from_columns([0, 4, 0], [0, 0, 4], {"z": [1, 2, 3]}, crs=32616)
    >>> raster = geotri.Job(res=1).raster(points)
    >>> [block.values.shape for block in raster.blocks()]
    [(4, 4)]
    >>> raster.report.bands[0].filled
    10
    """

    def __init__(
        self,
        renderer: BlockRenderer,
        schema: Schema,
        groups: Callable[[], Iterable[BandGroup]],
        notes: Sequence[str] = (),
        threads: int | None = None,
    ) -> None:
        self._renderer, self._schema, self._groups = renderer, schema, groups
        self._notes, self._threads = notes, threads
        self.grid, self.dtype = renderer.grid, renderer.cells.dtype
        self.nodata = renderer.cells.nodata
        units = {name: _UNITS.get(renderer.product, schema.unit(name)) for name in schema.variables}
        self.report = Report(
            grid=self.grid,
            bands=tuple(
                BandReport(name=schema.fields[k], unit=units[name])
                for name, places in schema.variables.items()
                for k in places
            ),
            product=renderer.product,
            notes=[*notes],
            steps=schema.steps,
        )

    def __repr__(self) -> str:
        return f"<Raster of {count(len(self.report.bands), 'band')}: {self.grid}>"

    def blocks(self, progress: Progress | None = None) -> Generator[Block, None, None]:
        """Yield every cell of every band once, in blocks of up to 512 x 512.

        Parameters
        ----------
        progress : callable, optional
            Called with the cells done and their total. An exception from it cancels.

        Yields
        ------
        Block
            Its `values` belong to `band`, from `row` and `column` on. All count from 0.
        """
        log = Log()
        blocks = within(partial(limit_threads, self._threads), self._counted())
        yield from log.during(within(partial(watched, progress), blocks))
        self.report.notes = [*self._notes, *log.notes]

    def require_room(self) -> None:
        """Refuse a raster that is too large to hold in memory."""
        cells = len(self.report.bands) * self.grid.width * self.grid.height
        require_room_for_array(cells * self.dtype.itemsize)

    def as_array(self) -> NDArray[np.generic]:
        """Compute the raster in memory, with the shape (bands, height, width)."""
        self.require_room()
        cells = np.empty((len(self.report.bands), *self.grid.shape), self.dtype)
        for band, row, column, values in self.blocks():
            cells[band, row : row + values.shape[0], column : column + values.shape[1]] = values
        return cells

    @property
    def creation_options(self) -> dict[str, str]:
        """GDAL's options for a GeoTIFF like those that geotri writes."""
        return geotiff_options(self.dtype, thread_count())

    def _counted(self) -> Iterator[Block]:
        """Yield the blocks, and then complete the report."""
        bands, fits = self.report.bands, dict[int, BandFit]()
        totals = [BandStats()] * len(bands)
        done, cells = 0, self.grid.width * self.grid.height * len(bands)
        advance(done, cells)
        for block, stats in self._rendered(fits):
            yield block
            totals[block.band] = totals[block.band].plus(stats)
            done += block.values.size
            advance(done, cells)
        for place, fit in fits.items():
            band, stats = bands[place], totals[place]
            band.points, band.method, band.creases = fit.points, fit.method, fit.creases
            band.slopes, band.is_direction = fit.slopes or {}, fit.is_direction
            if stats.filled:
                band.filled, band.minimum, band.maximum = stats[:3]
                band.beyond_hull, band.farthest = stats.beyond / stats.filled, stats.farthest
        review(self._renderer, self._schema, bands, fits, totals)

    def _rendered(self, fits: dict[int, BandFit]) -> Iterator[tuple[Block, BandStats]]:
        """Yield the groups' blocks and then those of the empty bands. Note each fit in `fits`."""
        bands = self.report.bands
        for group in self._groups():
            fits |= group.fits
            announce("Filling the cells")
            yield from group.blocks
        for place in sorted(set(range(len(bands))) - fits.keys()):
            for window in windows(self.grid):
                values, stats = self._renderer.blank(window)
                yield Block(place, window.rows.start, window.columns.start, values), stats


def geotiff_options(dtype: np.dtype[np.generic], threads: int) -> dict[str, str]:
    return {
        "TILED": "YES",
        "BLOCKXSIZE": str(BLOCK),
        "BLOCKYSIZE": str(BLOCK),
        "INTERLEAVE": "BAND",
        "PHOTOMETRIC": "MINISBLACK",
        "COMPRESS": "DEFLATE",
        "PREDICTOR": "3" if dtype.kind == "f" else "2",
        "ZLEVEL": "1",  # level 6 takes several times as long to save a tenth
        "BIGTIFF": "IF_SAFER",
        "NUM_THREADS": str(threads),
    }
