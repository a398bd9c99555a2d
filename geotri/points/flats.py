"""Polygons that are exactly level, such as lakes. Their shores become hard breaklines."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geotri.arrays import Floats, Offsets
from geotri.errors import InputError, count, spell
from geotri.geometry.mask import Mask
from geotri.geometry.mesh.triangulation import TooFewPoints
from geotri.geometry.quadrature import Edges
from geotri.geometry.shapes import Paths, as_rings
from geotri.geometry.space import PLANE, Space
from geotri.log import note, warn
from geotri.points.lines import Lines

_LOW_SHARE = 0.05  # water lies below nearly all of its shore, but a blunder may lie lower
_SHORE_PROBES = 400


@dataclass(frozen=True, eq=False)
class Flats:
    """Polygons, each a shell with its islands, and their levels; NaN where still unknown."""

    polygons: list[Paths]
    levels: Floats
    space: Space = PLANE

    @classmethod
    def of(cls, shapes: Any) -> "Flats":
        polygons = as_rings(shapes, spell("flatten")).polygons()
        heights = (each.xyz[~np.isnan(each.xyz[:, 2]), 2] for each in polygons)
        return cls(polygons, np.array([np.median(z) if len(z) else np.nan for z in heights]))

    def __len__(self) -> int:
        return len(self.polygons)

    def beside(self, space: Space) -> list[Paths]:
        """Return the polygons, each moved whole to the range of the points' longitudes."""
        return [
            replace(each, xyz=np.column_stack([space.beside(each.xyz[:, 0]), each.xyz[:, 1:]]))
            for each in self.polygons
        ]

    def near(self, x: Floats, y: Floats, space: Space) -> "Flats":
        """Keep the polygons whose boxes meet that of the points' hull. `x` is unwrapped."""
        if not len(x):
            raise TooFewPoints.only(0)
        kept, polygons, box = [], [], space.covering((x.min(), y.min(), x.max(), y.max()))
        for number, polygon in enumerate(self.beside(space)):
            if Mask(polygon, space).overlaps(*box):
                kept.append(number)
                polygons.append(polygon)
        if not kept:
            raise _missing()
        return Flats(polygons, self.levels[kept], space)

    def holding(self, x: Floats, y: Floats) -> Offsets:
        """Return the polygon that each place lies in, or -1. Of several, it is the smallest."""
        owner, order = np.full(len(x), -1), np.argsort(y)
        ascending = y[order]
        areas = np.array([Edges.of(each).area for each in self.polygons])
        for number in np.lexsort([-self.levels, -areas]):
            mask = Mask(self.polygons[number], self.space)
            left, bottom, right, top = mask.bounds
            band = order[slice(*np.searchsorted(ascending, [bottom, top]))]
            turned = x[band] + np.array(self.space.turns)[:, None]
            band = band[((left <= turned) & (turned <= right)).any(axis=0)]
            owner[band[mask.contains(x[band], y[band])]] = number
        return owner

    def levelled(self, ground: Callable[[Floats, Floats], Floats]) -> "Flats":
        """Give each polygon that lacks a level a low percentile of the ground along its shore."""
        levels = self.levels.copy()
        for number in np.flatnonzero(np.isnan(levels)):
            shore = Lines.of(self.polygons[number].closed(), None)
            parts = shore.divided(np.full(len(shore), shore.lengths.sum() / _SHORE_PROBES))
            x, y, _ = parts.ends.mean(axis=1).T.copy()
            heights = ground(x, y)
            ascending = np.argsort(heights)[: np.count_nonzero(~np.isnan(heights))]
            if len(ascending):
                along = parts.lengths[ascending].cumsum()
                levels[number] = heights[ascending[along.searchsorted(_LOW_SHARE * along[-1])]]
        known = np.flatnonzero(~np.isnan(levels))
        if not len(known):
            raise _missing()
        if lost := len(self) - len(known):
            polygons = count(lost, "polygon")
            warn("no level", f"Left {polygons} unlevelled: no part of the shore has a height.")
        return Flats([self.polygons[number] for number in known], levels[known], self.space)

    def shores(self) -> Lines:
        rings = [each.closed() for each in self.polygons]
        for ring, level in zip(rings, self.levels, strict=True):
            ring.xyz[:, 2] = level
        return Lines.of(Paths.joined(rings), None)

    def note_levels(self, dropped: int) -> None:
        if not len(self):
            return
        span = dict.fromkeys(f"{level:.6g}" for level in (self.levels.min(), self.levels.max()))
        inside = f", and dropped {count(dropped, 'point')} inside" if dropped else ""
        note("levels", f"Levelled {count(len(self), 'polygon')} at {' to '.join(span)}{inside}.")


def _missing() -> InputError:
    return InputError(f"No polygon of {spell('flatten')} meets the points. Is it in another CRS?")


NO_FLATS = Flats.of(None)
