"""The mean of a surface over each zone, for each field or step."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from geotri.arrays import Floats, Offsets
from geotri.errors import InputError, count, spell, warn
from geotri.geometry.domain import Domain
from geotri.geometry.extension import ExtendedDomain
from geotri.geometry.quadrature import AreaPieces, Edges
from geotri.geometry.shapes import Paths, as_rings
from geotri.geometry.space import Space, space_of
from geotri.points.column_names import free_name, free_names, listing
from geotri.points.points import Points
from geotri.points.series.steps import Series
from geotri.products.job import Job
from geotri.products.raster.raster import Progress
from geotri.products.raster.terrain import per_metre
from geotri.products.samples import each_group
from geotri.surface.fields import Surfaces
from geotri.threads import for_ranges, limit_threads

# Cells along the side of a square as large as the zone. Gaps in a surface are found cell by cell.
_CELLS, _CELLS_WITH_GAPS, _MOST_CELLS = 64, 160, 600
_CELLS_PER_SPACING = (8, 128)  # the fewest and the most, between one point and the next
_MOST_IN_BOX = 25_000_000
_CLIPPED_KEPT = 2_000_000  # pieces of zones that the hulls of earlier steps cut
_WHOLE = 0.999
_FARTHEST = 4  # times their own size, or that of the data, that all the zones may be away
_MISS = "The zones miss the points. Are they in another CRS?"


class ZonalTable(NamedTuple):
    """Columns with a row for each zone and step, and the zone that each row is about."""

    columns: dict[str, Any]
    zone: Offsets


def zonal_table(
    job: Job,
    points: Points,
    shapes: Sequence[Any],
    labels: tuple[str, Sequence[Any]],
    notes: list[str],
    progress: Progress | None = None,
) -> ZonalTable:
    """Average every field over the `shapes`. `labels` is the name and the cells of their column."""
    zones = _Zones([as_rings(each, "A zone") for each in shapes], points, job)
    means = np.full((len(shapes), len(points.fields)), np.nan)
    covered, done = np.zeros_like(means), 0
    for group in each_group(job, points, notes):
        with limit_threads(job.threads):
            means[:, list(group)], covered[:, list(group)] = zones.means(group)
        done += len(group)
        if progress:
            progress(done, len(points.fields))
    _review(covered, labels[1], zones.area > 0, job)
    series = points if isinstance(points, Series) else None
    variables, steps = (series.variables, len(series.times)) if series else (points.fields, 1)
    zone = np.arange(len(shapes)).repeat(steps)
    shape = len(shapes), len(variables), steps
    label = free_name(labels[0], ["time", "covered"])
    columns: dict[str, Any] = {label: [labels[1][each] for each in zone.tolist()]}
    if series:
        columns["time"] = series.dates * len(shapes)
    for place, name in enumerate(free_names(variables, [*columns, "covered"])):
        columns[name] = means.reshape(shape)[:, place].ravel()
    columns["covered"] = covered.reshape(shape).min(axis=1).ravel()
    return ZonalTable(columns, zone)


class _Zones:
    """Zones, each cut into pieces that are weighted by their true area."""

    def __init__(self, shapes: list[Paths], points: Points, job: Job) -> None:
        self._geographic = points.geographic
        space = space_of(points.geographic).around(points.x, points.y)
        sides = np.ptp(space.unwrap(points.x)), np.ptp(points.y)
        spacing = max(math.sqrt(math.prod(sides) / len(points)), max(sides) / len(points))
        limits = job.max_edge, job.trim, job.max_distance
        cells = _CELLS if all(each is None for each in limits) else _CELLS_WITH_GAPS
        self._edges = {
            zone: edges
            for zone, rings in enumerate(shapes)
            if len(rings.xyz) and (edges := Edges.of(_beside(rings, space))).area > 0
        }
        if not self._edges:
            raise InputError("No zone has an area. Zones must be polygons.")
        self._boxes = np.array([_corners(edges) for edges in self._edges.values()])
        _require_near(self._boxes, np.column_stack([space.unwrap(points.x), points.y]))
        self._sizes = {
            zone: _cell_size(edges, spacing or math.inf, cells, job.res)
            for zone, edges in self._edges.items()
        }
        self._whole = {zone: self._cut(zone, edges) for zone, edges in self._edges.items()}
        self._joined, self._zone = _joined(self._whole)
        self.area = np.bincount(self._zone, self._joined.area, len(shapes))
        self._clipped: dict[tuple[int, bytes], AreaPieces] = {}

    def means(self, surfaces: Surfaces) -> tuple[Floats, Floats]:
        """Return the means and the shares covered, with a column for each of these surfaces."""
        domain = next(iter(surfaces.values())).domain
        (x, y, area), zone = self._within(domain)
        values = np.full((len(surfaces), len(x)), np.nan)

        def evaluate(first: int, stop: int) -> None:
            samples, index = domain.locate(x[first:stop], y[first:stop])
            for row, surface in zip(values, surfaces.values(), strict=True):
                row[first + index] = surface.values(samples)

        for surface in surfaces.values():
            surface.interpolant.check_cost(len(x))
        for_ranges(evaluate, len(x))
        means, covered = np.full((2, len(self.area), len(surfaces)), np.nan)
        for place, row in enumerate(values):
            weights = np.where(np.isnan(row), 0, area)
            filled = np.bincount(zone, weights, len(self.area))
            sums = np.bincount(zone, weights * np.nan_to_num(row), len(self.area))
            np.divide(sums, filled, out=means[:, place], where=filled > 0)
            covered[:, place] = filled / np.where(self.area > 0, self.area, 1)
        return means, covered.round(9).clip(0, 1)

    def _within(self, domain: Domain) -> tuple[AreaPieces, Offsets]:
        """Return the pieces and their zones, cut exactly where the hull crosses a zone."""
        if isinstance(domain, ExtendedDomain):
            return self._joined, self._zone
        hull = domain.space.to_map(domain.mesh.xy[domain.mesh.hull])
        hull = np.roll(hull, -np.lexsort(hull.T)[0], axis=0)  # for any order of the points
        sides = np.stack([hull, np.roll(hull, -1, axis=0)], axis=1)
        is_out: Any = np.stack([_is_right(self._boxes, *side) for side in sides], axis=1)
        crossed = is_out.any(axis=(1, 2)) & ~is_out.all(axis=2).any(axis=1)
        pieces, zones = dict(self._whole), list(self._whole)
        if sum(len(each.x) for each in self._clipped.values()) > _CLIPPED_KEPT:
            self._clipped.clear()
        for place in np.flatnonzero(crossed):
            edges = self._edges[zone := zones[place]]
            cutting = [
                s for s in sides[is_out[place].any(axis=1)] if _is_right(edges.start, *s).any()
            ]
            if cutting and (key := (zone, np.array(cutting).tobytes())) not in self._clipped:
                for side in cutting:
                    edges = edges.left_of(*side)
                is_left = edges.area > 1e-9 * self._edges[zone].area
                self._clipped[key] = (
                    self._cut(zone, edges) if is_left else AreaPieces(*np.empty((3, 0)))
                )
            if cutting:
                pieces[zone] = self._clipped[key]
        return _joined(pieces) if crossed.any() else (self._joined, self._zone)

    def _cut(self, zone: int, edges: Edges) -> AreaPieces:
        x, y, area = edges.pieces(self._sizes[zone])
        if self._geographic:
            area = area / np.multiply(*per_metre(np.ones(len(y)), np.ones(len(y)), y))
        return AreaPieces(x, y, area)


def _require_near(boxes: Floats, xy: Floats) -> None:
    """Refuse zones so far from the points that even extrapolating to them makes no sense."""
    reach = _FARTHEST * max(np.ptp(xy, axis=0).max(), np.ptp(boxes, axis=(0, 1)).max())
    gaps = np.maximum(boxes.min(axis=1) - xy.max(axis=0), xy.min(axis=0) - boxes.max(axis=1))
    if gaps.max(axis=1).min() > reach:
        raise InputError(_MISS)


def _cell_size(edges: Edges, spacing: float, cells: int, res: Any) -> float:
    side, box = math.sqrt(edges.area), np.ptp(edges.start, axis=0).prod()
    finest = math.sqrt(box / _MOST_IN_BOX)
    if res is not None and res < finest:
        raise InputError(
            f"{spell('res', f'{res:g}')} cuts a zone into over {_MOST_IN_BOX:,} cells. Give at "
            f"least {1.05 * finest:.2g}, or leave it out."
        )
    largest, smallest = (spacing / each for each in _CELLS_PER_SPACING)
    size = min(max(side / cells, min(smallest, side / 2)), largest)
    return min(max(size, side / _MOST_CELLS, finest), res or math.inf)


def _beside(rings: Paths, space: Space) -> Paths:
    """Move longitudes by whole turns to where the points are, unless that tears the zone."""
    x = rings.xyz[:, 0]
    moved = space.unwrap(x)
    if np.ptp(moved) > np.ptp(x) + 1e-6 or np.ptp(x) >= 360:
        return rings
    return replace(rings, xyz=np.column_stack([moved, rings.xyz[:, 1:]]))


def _corners(edges: Edges) -> list[tuple[float, float]]:
    (left, bottom), (right, top) = edges.start.min(axis=0), edges.start.max(axis=0)
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def _is_right(xy: Floats, origin: Floats, target: Floats) -> Any:
    (east, north), offset = target - origin, xy - origin
    return east * offset[..., 1] < north * offset[..., 0]


def _joined(pieces: dict[int, AreaPieces]) -> tuple[AreaPieces, Offsets]:
    zone = np.repeat(list(pieces), [len(each.x) for each in pieces.values()])
    return AreaPieces(*map(np.concatenate, zip(*pieces.values(), strict=True))), zone


def _review(covered: Floats, labels: Sequence[Any], has_area: Any, job: Job) -> None:
    def named(zones: Any) -> str:
        names = [labels[each] for each in np.flatnonzero(zones).tolist()]
        return f"{count(len(names), 'zone')} ({listing(names, 5)})"

    if not covered.any():
        mend = (
            ""
            if job.extrapolate
            else f" If they lie just beyond, add {spell('extrapolate', True)}."
        )
        raise InputError(_MISS + mend)
    if not has_area.all():
        warn(f"There is no mean for {named(~has_area)} without an area.")
    if (partial := has_area & (covered[:, covered.any(axis=0)] < _WHOLE).any(axis=1)).any():
        mend = (
            ""
            if job.extrapolate
            else f" {spell('extrapolate', True)} fills what is beyond the hull."
        )
        warn(f"The surface covers only part of {named(partial)}, or none; see 'covered'.{mend}")
    if shared := [name for name, uses in Counter(map(str, labels)).items() if uses > 1]:
        warn(f"Several zones are named {listing(shared, 5)}. Each has its own rows.")
