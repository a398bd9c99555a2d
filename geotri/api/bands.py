"""A surface for each field of the points, painted into the bands of one grid."""

from collections.abc import Iterator

import numpy as np

from geotri.api.surface import Surface
from geotri.arrays import Floats, Offsets
from geotri.data.points import Points
from geotri.errors import InputError, warn
from geotri.geometry.domain import Domain
from geotri.geometry.grid import Window, windows
from geotri.geometry.hilbert import DuplicateError
from geotri.geometry.projection import LocalProjection
from geotri.geometry.triangulation import TooFewPoints
from geotri.model.fitter import Fitter
from geotri.model.lines import Lines
from geotri.raster.raster import BandStats, Block, BlockRenderer, Report
from geotri.threads import in_parallel, limit_threads

# Bands on one mesh are painted together, as many at a time as keeps memory modest.
_BANDS_AT_ONCE, _VALUES_AT_ONCE = 16, 6_000_000

Bands = dict[int, Surface]


def paint_fields(
    points: Points, fitter: Fitter, renderer: BlockRenderer, report: Report, threads: int | None
) -> Iterator[tuple[Block, BandStats]]:
    painted: set[int] = set()
    for surfaces in fit_fields(points, fitter, threads):
        for band, surface in surfaces.items():
            entry = report.bands[band]
            z = _column(points, band)
            entry.points = int(np.count_nonzero(~np.isnan(z)))
            # The nodes add the heights of lines, but have lost those of merged duplicates.
            low, high = surface._z.min(), surface._z.max()
            entry._data_range = np.fmin.reduce(z, initial=low), np.fmax.reduce(z, initial=high)
            entry.method, entry.creases = str(surface.method), surface.creases
            report.notes += [_label(points, band) + note for note in surface.notes]
        painted.update(surfaces)
        yield from render(renderer, surfaces, threads)
        surfaces.clear()  # before the next ones are fitted
    for band in sorted(set(range(len(points.fields))) - painted):
        for window in windows(renderer.grid):
            values, stats = renderer.blank(window)
            yield Block(band, window.rows.start, window.columns.start, values), stats


def render(
    renderer: BlockRenderer, surfaces: Bands, threads: int | None
) -> Iterator[tuple[Block, BandStats]]:
    """Paint the whole grid for bands that share a layout, a little ahead of the consumer."""
    for surface in surfaces.values():
        surface._interpolant.check_cost(renderer.grid.width * renderer.grid.height)

    def paint_window(window: Window) -> list[tuple[Block, BandStats]]:
        painted = renderer.render(list(surfaces.values()), window)
        return [
            (Block(band, window.rows.start, window.columns.start, values), stats)
            for band, (values, stats) in zip(surfaces, painted, strict=True)
        ]

    for blocks in in_parallel(paint_window, windows(renderer.grid), threads):
        yield from blocks


def fit_fields(points: Points, fitter: Fitter, threads: int | None) -> Iterator[Bands]:
    """Yield the fields' surfaces, in groups that share a layout.

    A field with too few values is left out with a warning, unless all are.
    """
    same_gaps: dict[bytes, list[int]] = {}
    for band in range(len(points.fields)):
        gaps = np.isnan(_column(points, band))
        same_gaps.setdefault(np.packbits(gaps).tobytes(), []).append(band)
    failures = []
    for bands in same_gaps.values():
        gaps = np.isnan(_column(points, bands[0]))
        known = np.flatnonzero(~gaps) if gaps.any() else slice(None)
        try:
            yield from _fit_alike(points, known, bands, fitter, threads)
        except TooFewPoints as error:
            failures.append((bands, error))
    if len(failures) == len(same_gaps):
        raise failures[0][1]
    for bands, cause in failures:
        warn(f"Left {', '.join(points.fields[band] for band in bands)} empty. {cause}")


def _fit_alike(
    points: Points, known: Offsets | slice, bands: list[int], fitter: Fitter, threads: int | None
) -> Iterator[Bands]:
    """Fit bands that have the same gaps."""
    x, y, domain, at_once = points.x[known], points.y[known], None, 1
    contours = None if points.contours is None else points.contours[known]
    if not len(fitter.lines) and contours is None:  # else the mesh depends on the values too
        with limit_threads(threads):
            domain = Domain.of(
                x, y, LocalProjection.around(x, y, points.geographic), fitter.max_edge
            )
        domain.require_triangles()
        at_once = min(_BANDS_AT_ONCE, max(_VALUES_AT_ONCE // len(x), 1))

    def fit(band: int) -> Surface:
        z = _column(points, band)[known]
        try:
            if domain:
                return Surface._of(fitter, fitter.on_domain(domain, z))
            return Surface._of(fitter, fitter.prepare(x, y, z, points.geographic, contours))
        except DuplicateError as error:
            raise with_origins(error, points, known) from None
        except TooFewPoints:
            raise
        except InputError as error:
            raise type(error)(f"{_label(points, band)}{error}") from None

    for start in range(0, len(bands), at_once):
        with limit_threads(threads):
            surfaces = {band: fit(band) for band in bands[start : start + at_once]}
        yield surfaces


def with_origins(
    error: DuplicateError, points: Points, known: Offsets | slice = slice(None)
) -> DuplicateError:
    """Name the files and rows of duplicates that were found among the `known` points."""
    index = np.arange(len(points))[known]
    if points.contours is not None:  # only spot heights are merged
        flat = np.column_stack([points.x[index], points.y[index], np.zeros(len(index))])
        index = index[Lines.through(flat, points.contours[index])[1]]
    return error.among(index, points.origin)


def _column(points: Points, band: int) -> Floats:
    return points.z if points.z.ndim == 1 else points.z[:, band]


def _label(points: Points, band: int) -> str:
    return f"{points.fields[band]}: " if len(points.fields) > 1 else ""
