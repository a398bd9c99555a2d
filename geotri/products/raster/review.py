"""The notes and warnings that a finished raster calls for."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from geotri._kernels.mesh import convex
from geotri.arrays import Floats
from geotri.errors import InputError, count, spell
from geotri.geometry.grid import Grid
from geotri.geometry.mask import Mask
from geotri.geometry.mesh.locator import probe_centres
from geotri.log import note, warn
from geotri.points.points import Points, Schema
from geotri.products.raster.render import BandStats, BlockRenderer
from geotri.products.raster.report import BandReport
from geotri.surface.fitted import FittedSurface

_PROBES = 200  # along each side of the mask
_LEAST_EMPTY_SHARE = 0.01


class BandFit(NamedTuple):
    """The facts about a band's fit that go into the report."""

    points: int
    method: str
    creases: int | None
    data_range: tuple[float, float] | None  # directions have none
    hull: Floats | None = None  # on the map, where there is a mask that may reach beyond it
    interval: float = 0.0  # between contours, if the data has any
    slopes: dict[str, float] | None = None
    is_direction: bool = False

    @classmethod
    def of(cls, surface: FittedSurface, renderer: BlockRenderer) -> "BandFit":
        hull = surface.domain.outline if renderer.mask else None
        method, creases = str(surface.method), surface.interpolant.creases
        data_range = None if surface.directions else surface.data_range
        fit = cls(surface.points, method, creases, data_range, hull, slopes=surface.slopes)
        fit = fit._replace(is_direction=surface.directions is not None)
        return fit._replace(interval=_contour_interval(surface.data)) if surface.data else fit


def _contour_interval(data: Points) -> float:
    """Return the usual step between the levels of the contours, or 0."""
    steps = () if data.contours is None else np.diff(np.unique(data.z[data.contours >= 0]))
    return float(np.median(steps)) if len(steps) else 0.0


def cell_hull(centres: Floats, grid: Grid) -> Floats:
    """Return the hull of whole cells, from that of their centres."""
    corners = centres[:, None] + np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) / 2 * grid.res
    return convex.corners(np.unique(corners.reshape(-1, 2), axis=0))


def review(
    renderer: BlockRenderer,
    schema: Schema,
    bands: Sequence[BandReport],
    fits: Mapping[int, BandFit],
    totals: Sequence[BandStats],
) -> None:
    """Refuse an empty map, warn of cells that were left empty, and note the rest."""
    if renderer.wanted and not any(band.filled for band in bands):
        cause = "Flat ground has no aspect. " * (renderer.product == "aspect")
        raise InputError(
            f"No cell centre got a value. {cause}Check the extent, {spell('res')} and any "
            f"{spell('max_distance')} or {spell('max_edge')}."
        )
    for place, fit in sorted(fits.items()):
        with schema.about(place):
            if not bands[place].filled:
                warn("no cells", "No cell centre got a value, so the band is empty.")
            elif (
                fit.data_range and renderer.product == "value" and renderer.cells.dtype.kind == "f"
            ):
                _note_overshoots(bands[place], *fit.data_range, fit.interval)
    if uncovered := max(each.uncovered for each in totals):
        cells = count(uncovered, "cell")
        warn("cells off covariate", f"{cells} got no value, because a covariate has none there.")
    if any(band.beyond_hull for band in bands):
        note("beyond hull", _extrapolation(bands, schema))
    _warn_of_empty_mask(renderer, [fit.hull for fit in fits.values() if fit.hull is not None])


def _extrapolation(bands: Sequence[BandReport], schema: Schema) -> str:
    share, farthest = (max(getattr(b, name) for b in bands) for name in ("beyond_hull", "farthest"))
    part = f"{share:.0%}" if share >= 0.01 else "Under 1%"
    return (
        f"{'Up to ' + part.lower() if len(bands) > 1 else part} of the filled cells lie beyond the "
        f"hull, at most {schema.length_text(farthest)} from a point."
    )


def _warn_of_empty_mask(renderer: BlockRenderer, hulls: Sequence[Floats]) -> None:
    if not (renderer.mask and renderer.wanted and hulls):
        return
    probes = probe_centres(renderer.wanted, _PROBES)
    masked = renderer.mask.covers(*probes)
    distinct = {hull.tobytes(): hull for hull in hulls}.values()
    empty = max((masked & ~Mask(h, renderer.space).covers(*probes)).sum() for h in distinct)
    if empty > _LEAST_EMPTY_SHARE * masked.sum():
        warn(
            "mask not filled",
            f"{empty / masked.sum():.0%} of the mask lies beyond the hull of the points, and got "
            f"no value. {spell('extrapolate', True)} fills it.",
        )


def _note_overshoots(band: BandReport, low: float, high: float, interval: float) -> None:
    """Tell of cells well outside the range of the points.

    A summit or a hollow may go up to an `interval` beyond the last contour.
    """
    slack = max(high - low, 1e-4 * max(-low, high), 10 * interval) / 10
    for excess, cell, data, verb, extreme in (
        (low - band.minimum, band.minimum, low, "falls", "lowest"),
        (band.maximum - high, band.maximum, high, "rises", "highest"),
    ):
        if excess > slack:
            note(
                f"surface {verb}",
                f"The {extreme} point is {data:.6g}, and the surface {verb} to {cell:.6g}.",
            )
