"""The mean of a surface over each zone, for each field or step."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geotri.arrays import Flags, Floats, Offsets
from geotri.errors import InputError, count, spell
from geotri.geometry.domain import Domain
from geotri.geometry.extension import ExtendedDomain
from geotri.geometry.quadrature import AreaPieces, Edges
from geotri.geometry.scale import TrueScale
from geotri.geometry.shapes import Paths, as_rings, box_ring
from geotri.geometry.space import Space
from geotri.log import advance, note, warn
from geotri.options.series import MIN_COVER, ZonalOptions
from geotri.points.column_names import free_name, listing
from geotri.points.compass import components
from geotri.points.measures import Measures
from geotri.points.points import Points
from geotri.points.summary import mean_spacing
from geotri.products.samples import LongTable
from geotri.surface.fields import Fields, Surfaces
from geotri.surface.model import Model
from geotri.surface.stages.limits import Limit
from geotri.threads import in_parallel

Batch = list[tuple[int, AreaPieces]]  # zones, each with some of its pieces
Labels = tuple[str, Sequence[object]]  # the name and the cells of the column that names the zones

# Cells along the side of a square as large as the zone. Gaps in a surface are found cell by cell.
_CELLS, _CELLS_WITH_GAPS, _MOST_CELLS = 64, 160, 600
_CELLS_PER_SPACING = (8, 128)  # the fewest and the most, between one point and the next
_FEWEST_NEAR = 3  # points, that tell their spacing
_MOST_IN_BOX = 25_000_000
_AT_ONCE = 1 << 16  # pieces
_MOST_KEPT = 4_000_000  # pieces, for later steps: of whole zones, and again of those a hull clips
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
    filled, done = np.zeros_like(means), 0
    for group in fields.surfaces():
        done += len(group)
        is_last = done == len(fields.models)
        means[:, list(group)], filled[:, list(group)] = zones.means(group, keep=not is_last)
        advance(done, len(fields.models))
    area = zones.areas()
    covered = (filled / np.where(area > 0, area, 1)[:, None]).round(9).clip(0, 1)
    min_cover = MIN_COVER if options.min_cover is None else options.min_cover
    _review(covered, names, area > 0, model, min_cover)
    means[covered < min_cover] = np.nan
    title = free_name(title, ["time", "covered"])
    values, zone = LongTable.of(means, schema, [title, "covered"])
    least = covered.reshape(len(shapes), len(schema.variables), -1).min(axis=1).ravel()
    return {title: [names[each] for each in zone.tolist()], **values, "covered": least}, zone


@dataclass(eq=False)
class _Outline:
    """A zone, or what a hull leaves of it. It has a true `area` once it has been cut."""

    edges: Edges
    size: float  # of its cells
    count: float  # of its pieces, roughly
    area: float | None = None
    pieces: AreaPieces | None = None


class _Zones:
    """Zones, which are cut in turn into pieces that are weighted by their true area."""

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
        with_area = {
            zone: edges
            for zone, rings in enumerate(shapes)
            if len(rings.xyz) and (edges := _beside(rings, space)).area > 0
        }
        if not with_area:
            raise InputError("No zone has an area. Zones must be polygons.")
        self._count, self._boxes = len(shapes), np.array(list(map(_corners, with_area.values())))
        _require_near(self._boxes, xy)
        self._whole = {zone: self._outline(edges) for zone, edges in with_area.items()}
        self._clipped: dict[tuple[int, bytes], _Outline | None] = {}
        self._kept: Counter[bool] = Counter()  # the pieces, by whether they are of whole zones

    def areas(self) -> Floats:
        """Return the true area of each whole zone."""
        areas = np.zeros(self._count)
        for zone, whole in self._whole.items():
            areas[zone] = self._cut(whole).area.sum() if whole.area is None else whole.area
        return areas

    def means(self, surfaces: Surfaces, keep: bool) -> tuple[Floats, Floats]:
        """Return the means and the areas covered, with a column for each of these surfaces.

        With `keep`, as many pieces as there is room for are kept for the next call.
        """
        outlines = self._within(next(iter(surfaces.values())).domain)
        places = round(sum(each.count for each in outlines.values()))
        for surface in surfaces.values():
            surface.interpolant.check_cost(places)
        batches = _batches(
            (zone, self._pieces(zone, each, keep)) for zone, each in outlines.items()
        )
        totals = np.zeros((self._count, len(surfaces), 3))
        apply = map if places <= _AT_ONCE else in_parallel
        for zones, sums in apply(lambda batch: _sums(batch, surfaces), batches):
            np.add.at(totals, zones, sums)
        filled = totals[..., 0]
        parts = totals[..., 1:] / np.where(filled > 0, filled, np.nan)[..., None]
        means = [
            surface.directions.angle(*own) if surface.directions else own[0]
            for own, surface in zip(parts.transpose(1, 2, 0), surfaces.values(), strict=True)
        ]
        return np.column_stack(means), filled

    def _within(self, domain: Domain) -> dict[int, _Outline]:
        """Return the zones, clipped exactly where the hull crosses them."""
        if isinstance(domain, ExtendedDomain) or not domain.space.is_flat:
            return self._whole
        hull = domain.space.to_map(domain.mesh.xy[domain.mesh.hull])
        hull = np.roll(hull, -np.lexsort(hull.T)[0], axis=0)  # for any order of the points
        sides = np.stack([hull, np.roll(hull, -1, axis=0)], axis=1)
        if self._kept[False] >= _MOST_KEPT or len(self._clipped) > _AT_ONCE:
            self._clipped, self._kept[False] = {}, 0
        outlines: dict[int, _Outline | None] = {}
        for (zone, whole), box in zip(self._whole.items(), self._boxes, strict=True):
            is_out = _is_right(box[:, None], sides[:, 0], sides[:, 1])
            if not is_out.any() or is_out.all(axis=0).any():
                outlines[zone] = whole
                continue
            edges = whole.edges
            cutting = [s for s in sides[is_out.any(axis=0)] if _is_right(edges.start, *s).any()]
            if cutting and (key := (zone, np.array(cutting).tobytes())) not in self._clipped:
                for side in cutting:
                    edges = edges.left_of(*side)
                edges = edges.within(hull.min(axis=0), hull.max(axis=0))
                is_left = edges.area > 1e-9 * whole.edges.area
                self._clipped[key] = self._outline(edges) if is_left else None
            outlines[zone] = self._clipped[key] if cutting else whole
        return {zone: each for zone, each in outlines.items() if each}

    def _outline(self, edges: Edges) -> _Outline:
        size = _cell_size(edges, self._spacing_near(edges), self._cells, self._res)
        return _Outline(edges, size, edges.area / size**2)

    def _pieces(self, zone: int, outline: _Outline, keep: bool) -> AreaPieces:
        if outline.pieces:
            return outline.pieces
        pieces, is_whole = self._cut(outline), outline is self._whole[zone]
        if keep and self._kept[is_whole] < _MOST_KEPT:
            outline.pieces = pieces
            self._kept[is_whole] += len(pieces.x)
        return pieces

    def _cut(self, outline: _Outline) -> AreaPieces:
        x, y, area = outline.edges.pieces(outline.size)
        area = area / np.multiply(*self._space.on_ground(np.ones(len(y)), np.ones(len(y)), y))
        if self._scale:  # off the globe, nothing has an area
            area *= np.nan_to_num(self._scale.areas(x, y))
        outline.area = area.sum()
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


def _batches(zones: Iterable[tuple[int, AreaPieces]]) -> Iterator[Batch]:
    """Gather small zones and divide large ones. How one is divided does not depend on the rest."""
    batch: Batch = []
    size = 0
    for zone, pieces in zones:
        for first in range(0, len(pieces.x), _AT_ONCE):
            part = AreaPieces(*(each[first : first + _AT_ONCE] for each in pieces))
            if (size := size + len(part.x)) > _AT_ONCE:
                yield batch
                batch, size = [], len(part.x)
            batch.append((zone, part))
    if batch:
        yield batch


def _sums(batch: Batch, surfaces: Surfaces) -> tuple[list[int], Floats]:
    """Return the zones, and for each surface the area covered and the integrals of its parts.

    A direction has two parts, and any other value has one.
    """
    zones, pieces = zip(*batch, strict=True)
    x, y, area = map(np.concatenate, zip(*pieces, strict=True))
    firsts = np.cumsum([0, *(len(each.x) for each in pieces[:-1])])
    samples, index = next(iter(surfaces.values())).domain.locate(x, y)
    values, sums = np.full(len(x), np.nan), np.zeros((len(zones), len(surfaces), 3))
    for place, surface in enumerate(surfaces.values()):
        values[index] = surface.values(samples)
        is_gap = np.isnan(values)
        for k, part in enumerate([1, *(components(values) if surface.directions else [values])]):
            sums[:, place, k] = np.add.reduceat(np.where(is_gap, 0, area * part), firsts)
    return list(zones), sums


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
    return box_ring([*edges.start.min(axis=0), *edges.start.max(axis=0)])


def _is_right(xy: Floats, origin: Floats, target: Floats) -> Flags:
    along, offset = target - origin, xy - origin
    return along[..., 0] * offset[..., 1] < along[..., 1] * offset[..., 0]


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
