"""Heights above the ground: each point's value, less that of the ground beneath it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from geotri.arrays import Floats, as_floats
from geotri.errors import InputError, count, spell
from geotri.log import note, warn
from geotri.options.refusals import refuse
from geotri.points.cleaning import NoPoints
from geotri.points.counts import Counts, add_counts
from geotri.points.points import Points, Schema
from geotri.points.source import Source
from geotri.surface.stages.bounds import Bounds
from geotri.surface.stages.stage import Stage

Ground = Callable[[Floats, Floats], Floats]

_MOST_RAISED = 0.75  # on bare ground, noise alone puts half of the points below it


@dataclass(frozen=True)
class Above(Stage):
    """A stage that takes the ground off the points' values, and keeps them within the bounds.

    Some returns always lie a little below the ground, so a bound is no reason to refuse them.
    """

    ground: Ground
    bounds: Bounds

    def prepare(self, source: Source) -> Source:
        return source.map(self, _conclude)

    def schema(self, schema: Schema) -> Schema:
        return schema

    def __call__(self, chunks: Iterator[Points]) -> Iterator[Points]:
        lower, upper = self.bounds.lower, self.bounds.upper
        for chunk in chunks:
            points = self._heights(chunk)
            z = points.z
            add_counts(
                uncovered=len(chunk) - len(points),
                heights=int(np.count_nonzero(~np.isnan(z))),
                raised=(z < lower).sum(),
                lowered=(z > upper).sum(),
                least=np.fmin.reduce(z, axis=None, initial=math.inf),
                greatest=np.fmax.reduce(z, axis=None, initial=-math.inf),
            )
            z.clip(lower, upper, out=z)
            if len(points):
                yield points

    def _heights(self, points: Points) -> Points:
        """Return the points that have ground beneath them, with their heights above it."""
        if points.contours is not None or points.faces is not None:
            raise InputError(f"{spell('above')} cannot be used on contours or a TIN.")
        ground = as_floats(self.ground(points.x, points.y), spell("above"))
        if ground.shape not in ((), points.x.shape):
            raise InputError(f"{spell('above')} must give one value for each x and y.")
        ground = np.broadcast_to(ground, points.x.shape)
        if not (covered := np.isfinite(ground)).all():
            points, ground = points[covered], ground[covered]
        return replace(points, z=(points.z.T - ground).T)


def _conclude(counts: Counts) -> None:
    uncovered, heights, raised, lowered = (
        int(sum(counts[name])) for name in ("uncovered", "heights", "raised", "lowered")
    )
    above = spell("above")
    if not heights:
        raise NoPoints(f"{above} has no value under any of the points. Is it in another CRS?")
    if uncovered:
        warn("no ground", f"Left out {count(uncovered, 'point')} where {above} has no value.")
    if raised > _MOST_RAISED * heights:
        refuse(
            "datum",
            f"{raised / heights:.0%} of the heights were below {spell('lower')}.",
            f"Has {above} the same datum and unit as the points?",
        )
    for verb, moved, bound, extreme in (
        ("Raised", raised, "lower", min(counts["least"])),
        ("Lowered", lowered, "upper", max(counts["greatest"])),
    ):
        if moved:
            which = count(moved, "height")
            note(verb, f"{verb} {which} to {spell(bound)}, from as far as {extreme:.3g}.")
