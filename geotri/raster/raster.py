"""A raster that is computed block by block, and the report on it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geotri import _kernels
from geotri.arrays import Floats, Indices
from geotri.errors import count, warn
from geotri.geometry.grid import BLOCK, Grid, Window
from geotri.geometry.mask import Mask
from geotri.geometry.triangulation import Samples
from geotri.raster import products
from geotri.raster.cell_type import CellType
from geotri.threads import thread_count
from geotri.version import VERSION

if TYPE_CHECKING:
    from geotri.api.surface import Surface

scan = _kernels.load("mesh.scan")
Progress = Callable[[int, int], object]


class Block(NamedTuple):
    """Finished cells of one band, whose first cell is at `row` and `column`. All count from 0."""

    band: int
    row: int
    column: int
    values: NDArray[Any]


class BandStats(NamedTuple):
    """How many cells got a value, and their range."""

    filled: int = 0
    minimum: float = math.inf
    maximum: float = -math.inf

    def plus(self, other: BandStats) -> BandStats:
        return BandStats(
            self.filled + other.filled,
            min(self.minimum, other.minimum),
            max(self.maximum, other.maximum),
        )


@dataclass(kw_only=True)
class BandReport:
    """What went into one band, and what came out. An empty band has no method, and NaN limits."""

    name: str
    points: int = 0
    method: str | None = None
    creases: int | None = 0  # None where they were not counted, as in tiles
    filled: int = 0
    minimum: float = math.nan
    maximum: float = math.nan
    _data_range: tuple[float, float] = field(default=(math.nan, math.nan), repr=False)

    def _overshoots(self) -> Iterator[str]:
        """Tell of cells of a sign that no point has, or well outside the range of the points."""
        low, high = self._data_range
        slack = max(high - low, 1e-4 * max(-low, high)) / 10
        for sign, cell, data, verb, option in (
            (1, self.minimum, low, "falls", "--lower"),
            (-1, self.maximum, high, "rises", "--upper"),
        ):
            if sign * (data - cell) > slack or sign * data >= 0 > sign * cell + 1e-4 * slack:
                yield (
                    f"Between the points, {self.name} {verb} to {cell:.6g}, though they go no "
                    f"further than {data:.6g}. {option} sets a bound."
                )


@dataclass(kw_only=True)
class Report:
    """What a job did. `str()` gives a short summary.

    Attributes:
        bands: The name, point count, method, creases, filled cells and range of each band.
        notes: What was skipped, merged, assumed or chosen.
    """

    grid: Grid
    bands: tuple[BandReport, ...]
    product: str = "value"
    notes: list[str] = field(default_factory=list)

    @property
    def metadata(self) -> Mapping[str, str]:
        """The tags of the GeoTIFF."""
        methods = dict.fromkeys(band.method for band in self.bands if band.method)
        return {
            "GEOTRI_METHOD": " ".join(methods),
            "GEOTRI_PRODUCT": self.product,
            "GEOTRI_VERSION": VERSION,
        }

    def __str__(self) -> str:
        grid = self.grid
        size = " x ".join(f"{each:.10g}" for each in dict.fromkeys(grid.res))
        crs = "no CRS" if grid.crs is None else grid.crs.split('"')[:2][-1]  # a WKT's name
        lines = [f"{grid.width:,} x {grid.height:,} cells of {size}, {crs}"]
        for band in self.bands:
            share = band.filled / (grid.width * grid.height)
            filled = f"{share:.0%}" if share >= 0.01 else "under 1%"
            lines.append(
                f"  {band.name}: {count(band.points, 'point')} by {band.method}, "
                f"{filled} of cells filled, {band.minimum:.6g} to {band.maximum:.6g}"
                if band.filled
                else f"  {band.name}: empty"
            )
        return "\n".join(lines)


@dataclass(frozen=True)
class BlockRenderer:
    """Turns surfaces into the cells of a grid's windows."""

    grid: Grid
    cells: CellType
    product: str = "value"
    mask: Mask | None = None
    z_factor: float = 1.0

    def render(
        self, surfaces: Sequence[Surface], window: Window
    ) -> list[tuple[NDArray[Any], BandStats]]:
        """Return the cells of each of the surfaces, which share one layout."""
        columns, rows = self.grid.x[window.columns], self.grid.y[window.rows]
        shape = len(rows), len(columns)
        samples, cell = surfaces[0]._domain.scan(columns, rows)
        if self.mask is not None and len(cell):
            inside = self.mask.covers(columns, rows).ravel()[cell]
            x, y, triangle = samples
            samples, cell = Samples(x[inside], y[inside], triangle[inside]), cell[inside]
        return [self._store(*self._product(surface, samples, cell), shape) for surface in surfaces]

    def blank(self, window: Window) -> tuple[NDArray[Any], BandStats]:
        shape = tuple(each.stop - each.start for each in window)
        return np.full(shape, self.cells.nodata, self.cells.dtype), BandStats()

    def _product(self, surface: Surface, at: Samples, cell: Indices) -> tuple[Floats, Indices]:
        if self.product == "value":
            return surface._values(at), cell
        east, north = self.z_factor * surface._gradients(at).T
        if surface._domain.projection.geographic:
            east, north = products.per_metre(east, north, at.y)
        values = products.FROM_GRADIENT[self.product](east, north)
        defined = ~np.isnan(values)
        return values[defined], cell[defined]

    def _store(
        self, values: Floats, cell: Indices, shape: tuple[int, int]
    ) -> tuple[NDArray[Any], BandStats]:
        block = np.empty(shape, self.cells.dtype)
        if len(cell) < block.size:
            block.fill(self.cells.nodata)
        if not len(cell):
            return block, BandStats()
        stored, low, high = self.cells.convert(values)
        bits = f"u{block.itemsize}"
        scan.scatter(stored.view(bits), cell, block.ravel().view(bits))
        return block, BandStats(len(cell), low, high)


class Raster:
    """A raster that has yet to be computed; `Job.raster` makes one.

    Attributes:
        grid, dtype, nodata: What a writer needs to create the file.
        report: Has the bands' names from the start, and is complete once `blocks` has ended.
    """

    def __init__(
        self,
        report: Report,
        cells: CellType,
        source: Callable[[], Iterator[tuple[Block, BandStats]]],
    ) -> None:
        self.report, self.grid, self._source = report, report.grid, source
        self.dtype, self.nodata = cells.dtype, cells.nodata
        self._first_notes = len(report.notes)

    def blocks(self, progress: Progress | None = None) -> Iterator[Block]:
        """Yield every cell of every band once, in blocks of up to 512 x 512.

        `progress(done, total)` is called with counts of cells; an exception from it cancels.
        """
        del self.report.notes[self._first_notes :]  # those of an earlier pass
        bands = self.report.bands
        totals = [BandStats()] * len(bands)
        done, total = 0, self.grid.width * self.grid.height * len(bands)
        if progress:
            progress(done, total)
        for block, stats in self._source():
            yield block
            totals[block.band] = totals[block.band].plus(stats)
            done += block.values.size
            if progress:
                progress(done, total)
        for band, stats in zip(bands, totals, strict=True):
            if stats.filled:
                band.filled, band.minimum, band.maximum = stats
                if self.report.product == "value" and self.dtype.kind == "f":
                    self.report.notes += band._overshoots()
            elif band.method:
                warn(f"No cell centre of {band.name} got a value. Check the extent and --res.")

    @property
    def creation_options(self) -> dict[str, str]:
        """GDAL's options for a GeoTIFF like those that geotri writes."""
        return geotiff_options(self.dtype, thread_count())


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
