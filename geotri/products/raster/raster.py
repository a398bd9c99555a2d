"""The one route from fitted bands to blocks and a report, whoever fitted them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geotri.geometry.grid import BLOCK, windows
from geotri.log import announce
from geotri.products.raster.render import BandStats, Block, BlockRenderer, render_grid
from geotri.products.raster.report import BandReport, Report
from geotri.products.raster.review import BandFit, review
from geotri.surface.fitted import FittedSurface
from geotri.surface.repeats import warning_once
from geotri.threads import thread_count

Progress = Callable[[int, int], object]


class BandGroup(NamedTuple):
    """Bands that are rendered together, by their places, and their blocks."""

    fits: Mapping[int, BandFit]
    blocks: Iterable[tuple[Block, BandStats]]

    @classmethod
    def of(
        cls, surfaces: Mapping[int, FittedSurface], renderer: BlockRenderer, threads: int | None
    ) -> "BandGroup":
        fits = {band: BandFit.of(each, renderer) for band, each in surfaces.items()}
        return cls(fits, render_grid(renderer, surfaces, threads))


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
        names: Sequence[str],
        notes: Sequence[str],
        groups: Callable[[], Iterable[BandGroup]],
    ) -> None:
        self._renderer, self._notes, self._groups = renderer, notes, groups
        self.grid, self.dtype = renderer.grid, renderer.cells.dtype
        self.nodata = renderer.cells.nodata
        bands = tuple(BandReport(name=name) for name in names)
        self.report = Report(grid=self.grid, bands=bands, product=renderer.product, notes=[*notes])

    def blocks(self, progress: Progress | None = None) -> Iterator[Block]:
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
        del self.report.notes[len(self._notes) :]  # those of an earlier pass
        bands = self.report.bands
        fits: dict[int, BandFit] = {}
        totals = [BandStats()] * len(bands)
        done, cells = 0, self.grid.width * self.grid.height * len(bands)
        if progress:
            progress(done, cells)
        for block, stats in self._rendered(fits):
            yield block
            totals[block.band] = totals[block.band].plus(stats)
            done += block.values.size
            if progress:
                progress(done, cells)
        for band, stats in zip(bands, totals, strict=True):
            if stats.filled:
                band.filled, band.minimum, band.maximum = stats[:3]
                band.beyond_hull, band.farthest = stats.beyond / stats.filled, stats.farthest
        self.report.notes += review(self._renderer, bands, fits, totals)

    @property
    def creation_options(self) -> dict[str, str]:
        """GDAL's options for a GeoTIFF like those that geotri writes."""
        return geotiff_options(self.dtype, thread_count())

    def _rendered(self, fits: dict[int, BandFit]) -> Iterator[tuple[Block, BandStats]]:
        """Yield the groups' blocks and then those of the empty bands. Note each fit in `fits`."""
        bands = self.report.bands
        for group in warning_once(self._groups()):
            fits |= group.fits
            for place, fit in group.fits.items():
                band = bands[place]
                band.points, band.method, band.creases = fit.points, fit.method, fit.creases
                label = f"{band.name}: " if len(bands) > 1 else ""
                self.report.notes += [label + note for note in fit.notes]
            announce("Filling the cells")
            yield from group.blocks
        for place in sorted(set(range(len(bands))) - fits.keys()):
            for window in windows(self.grid):
                values, stats = self._renderer.blank(window)
                yield Block(place, window.rows.start, window.columns.start, values), stats


def as_array(raster: Raster) -> NDArray[Any]:
    """Compute a raster in memory, with the shape (bands, height, width)."""
    cells = np.empty((len(raster.report.bands), *raster.grid.shape), raster.dtype)
    for band, row, column, values in raster.blocks():
        cells[band, row : row + values.shape[0], column : column + values.shape[1]] = values
    return cells


def geotiff_options(dtype: np.dtype[Any], threads: int) -> dict[str, str]:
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
