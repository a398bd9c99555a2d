"""The mean of a surface over each zone, for each field or step."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geotri.arrays import Flags, Floats, Offsets
from geotri.errors import InputError, count, spell
from geotri.geometry.domain import Domain
from geotri.geometry.extension import ExtendedDomain
from geotri.geometry.quadrature import AreaPieces, Edges
from geotri.geometry.scale import TrueScale
from geotri.geometry.shapes import Paths, as_rings
from geotri.geometry.space import Space
from geotri.log import advance, note, warn
from geotri.options.series import MIN_COVER, ZonalOptions
from geotri.points.column_names import free_name, listing
from geotri.points.compass import components
from geotri.points.measures import Measures
from geotri.points.points import Points
from geotri.points.summary import mean_spacing
from geotri.products.samples import Rows
from geotri.surface.fields import Fields, Surfaces
from geotri.surface.model import Model
from geotri.surface.stages.limits import Limit
from geotri.threads import for_ranges

Labels = tuple[str, Sequence[object]]  # the name and the cells of the column that names the zones

# Cells along the side of a square as large as the zone. Gaps in a surface are found cell by cell.
_CELLS, _CELLS_WITH_GAPS, _MOST_CELLS = 64, 160, 600
_CELLS_PER_SPACING = (8, 128)  # the fewest and the most, between one point and the next
_FEWEST_NEAR = 3  # points, that tell their spacing
_MOST_IN_BOX = 25_000_000
_CLIPPED_KEPT = 2_000_000  # pieces of zones that the hulls of earlier steps cut
_WHOLE = 0.999
_FARTHEST = 4  # times their own size, or that of the data, that all the zones may be away
_MISS = "The zones miss the points. Are they in another CRS?"


def zonal_means(
    fields: Fields,
    shapes: Sequence[object],
    labels: Labels,
    options: ZonalOptions,
    measures: Measures,
) -> tuple[dict[str, Sequence[object] | Floats], Offsets]:
    """Average every field over the `shapes`, by its true area.

    Return the columns, with a row for each zone and step, and the zone that each row is about.
    """
    (title, names), schema, model = labels, fields.points.schema, fields.models[0]
    rings, scale = (
        [as_rings(each, "A zone") for each in shapes],
        measures.scale(fields.points.bounds),
    )
    zones = _Zones(rings, fields.points, model, options.res, scale)
    means = np.full((len(shapes), len(fields.models)), np.nan)
    covered, done = np.zeros_like(means), 0
    for group in fields.surfaces():
        means[:, list(group)], covered[:, list(group)] = zones.means(group)
        done += len(group)
        advance(done, len(fields.models))
    min_cover = MIN_COVER if options.min_cover is None else options.min_cover
    _review(covered, names, zones.area > 0, model, min_cover)
    means[covered < min_cover] = np.nan
    title = free_name(title, ["time", "covered"])
    values, zone = Rows.of(means, schema, [title, "covered"])
    least = covered.reshape(len(shapes), len(schema.variables), -1).min(axis=1).ravel()
    return {title: [names[each] for each in zone.tolist()], **values, "covered": least}, zone


class _Zones:
    """Zones, each cut into pieces that are weighted by their true area."""

    def __init__(
        self,
        shapes: list[Paths],
        points: Points,
        model: Model,
        res: float | None,
        scale: TrueScale | None,
    ) -> None:
        self._space = space = points.space
        self._res, self._scale = res, scale
        is_curved = model.space is not None and not model.space.is_flat
        self._cells = _CELLS_WITH_GAPS if model.has(Limit) or is_curved else _CELLS
        self._spacing = mean_spacing(points.bounds, len(points)) or math.inf
        xy = np.column_stack([space.unwrap(points.x), points.y])
        self._xy = np.asfortranarray(xy[np.argsort(xy[:, 0])])
        self._edges = {
            zone: edges
            for zone, rings in enumerate(shapes)
            if len(rings.xyz) and (edges := _beside(rings, space)).area > 0
        }
        if not self._edges:
            raise InputError("No zone has an area. Zones must be polygons.")
        self._boxes = np.array([_corners(edges) for edges in self._edges.values()])
        _require_near(self._boxes, xy)
        self._whole = {zone: self._cut(edges) for zone, edges in self._edges.items()}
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
        for place, (row, surface) in enumerate(zip(values, surfaces.values(), strict=True)):
            weights = np.where(np.isnan(row), 0, area)
            filled = np.bincount(zone, weights, len(self.area))
            parts = np.nan_to_num(components(row) if surface.directions else [row])
            sums = np.array([np.bincount(zone, weights * each, len(self.area)) for each in parts])
            sums = sums / np.where(filled > 0, filled, np.nan)
            means[:, place] = surface.directions.angle(*sums) if surface.directions else sums[0]
            covered[:, place] = filled / np.where(self.area > 0, self.area, 1)
        return means, covered.round(9).clip(0, 1)

    def _within(self, domain: Domain) -> tuple[AreaPieces, Offsets]:
        """Return the pieces and their zones, cut exactly where the hull crosses a zone."""
        if isinstance(domain, ExtendedDomain) or not domain.space.is_flat:
            return self._joined, self._zone
        hull = domain.space.to_map(domain.mesh.xy[domain.mesh.hull])
        hull = np.roll(hull, -np.lexsort(hull.T)[0], axis=0)  # for any order of the points
        sides = np.stack([hull, np.roll(hull, -1, axis=0)], axis=1)
        is_out = np.stack([_is_right(self._boxes, *side) for side in sides], axis=1)
        crossed = is_out.any(axis=(1, 2)) & ~np.any(is_out.all(axis=2), axis=1)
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
                edges = edges.within(hull.min(axis=0), hull.max(axis=0))
                is_left = edges.area > 1e-9 * self._edges[zone].area
                self._clipped[key] = self._cut(edges) if is_left else AreaPieces(*np.empty((3, 0)))
            if cutting:
                pieces[zone] = self._clipped[key]
        return _joined(pieces) if crossed.any() else (self._joined, self._zone)

    def _cut(self, edges: Edges) -> AreaPieces:
        size = _cell_size(edges, self._spacing_near(edges), self._cells, self._res)
        x, y, area = edges.pieces(size)
        area = area / np.multiply(*self._space.on_ground(np.ones(len(y)), np.ones(len(y)), y))
        if self._scale:  # off the globe, nothing has an area
            area *= np.nan_to_num(self._scale.areas(x, y))
        return AreaPieces(x, y, area)

    def _spacing_near(self, edges: Edges) -> float:
        """Return the spacing of the points around a zone, if they lie closer than on average."""
        low, high = edges.start.min(axis=0), edges.start.max(axis=0)
        middle, half = (low + high) / 2, (high - low).max() / 2
        for reach in half * 4.0 ** np.arange(4):
            first, stop = self._xy[:, 0].searchsorted([middle[0] - reach, middle[0] + reach])
            near = np.count_nonzero(abs(self._xy[first:stop, 1] - middle[1]) <= reach)
            if near >= _FEWEST_NEAR:
                return min(float(2 * reach / math.sqrt(near)), self._spacing)
        return self._spacing


def _require_near(boxes: Floats, xy: Floats) -> None:
    """Refuse zones so far from the points that even extrapolating to them makes no sense."""
    reach = _FARTHEST * max(np.ptp(xy, axis=0).max(), np.ptp(boxes, axis=(0, 1)).max())
    gaps = np.maximum(boxes.min(axis=1) - xy.max(axis=0), xy.min(axis=0) - boxes.max(axis=1))
    if gaps.max(axis=1).min() > reach:
        raise InputError(_MISS)


def _cell_size(edges: Edges, spacing: float, cells: int, res: float | None) -> float:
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


def _beside(rings: Paths, space: Space) -> Edges:
    """Move each part of a zone to where the points are, and cut it where it crosses the seam."""
    if len(space.turns) == 1:
        return Edges.of(rings)
    parts, (west, south, east, north) = [], space.sheet
    for part in rings.polygons():
        x = space.beside(part.xyz[:, 0])
        edges = Edges.of(replace(part, xyz=np.column_stack([x, part.xyz[:, 1:]])))
        if west <= x.min() and x.max() <= east:
            parts.append(edges)
            continue
        for turn in space.turns:
            if x.min() + turn < east and west < x.max() + turn:
                moved = Edges(edges.start + (turn, 0), edges.end + (turn, 0))
                parts.append(moved.within(*np.array([[west, south], [east, north]])))
    return Edges(*map(np.vstack, zip(*parts, strict=True))) if parts else Edges.of(rings)


def _corners(edges: Edges) -> list[tuple[float, float]]:
    (left, bottom), (right, top) = edges.start.min(axis=0), edges.start.max(axis=0)
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def _is_right(xy: Floats, origin: Floats, target: Floats) -> Flags:
    (east, north), offset = target - origin, xy - origin
    return east * offset[..., 1] < north * offset[..., 0]


def _joined(pieces: dict[int, AreaPieces]) -> tuple[AreaPieces, Offsets]:
    zone = np.repeat(list(pieces), [len(each.x) for each in pieces.values()])
    return AreaPieces(*map(np.concatenate, zip(*pieces.values(), strict=True))), zone


def _review(
    covered: Floats, labels: Sequence[object], has_area: Flags, model: Model, min_cover: float
) -> None:
    def named(zones: Flags) -> str:
        names = [labels[each] for each in np.flatnonzero(zones).tolist()]
        return f"{count(len(names), 'zone')} ({listing(names, 5)})"

    flag = "" if model.extrapolates else spell("extrapolate", True)
    if not covered.any():
        raise InputError(_MISS + (flag and f" If they lie just beyond, add {flag}."))
    if not has_area.all():
        warn("empty zones", f"There is no mean for {named(~has_area)} without an area on the map.")
    least = covered[:, covered.any(axis=0)].min(axis=1)
    if (sparse := has_area & ((least < min_cover) | (least == 0))).any():
        mend = flag and f" {flag} fills what is beyond the hull."
        warn(
            "zones not covered",
            f"Left the mean empty where the surface covers too little of {named(sparse)} "
            f"({spell('min_cover', f'{min_cover:g}')}).{mend}",
        )
    if (partial := has_area & ~sparse & (least < _WHOLE)).any():
        note("zones partly covered", f"The surface covers only part of {named(partial)}.")
    if shared := [name for name, uses in Counter(map(str, labels)).items() if uses > 1]:
        warn("like zones", f"Several zones are named {listing(shared, 5)}. Each has its own rows.")
