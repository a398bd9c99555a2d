"""Heights above the ground: each point's value, less that of the ground beneath it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from geotri.arrays import Flags, Floats, as_floats
from geotri.errors import InputError, count, spell, warn
from geotri.options.surface import SurfaceOptions
from geotri.points.points import Points
from geotri.surface.fields import fit_fields
from geotri.surface.model import Fitter

Ground = Callable[[Floats, Floats], Floats]

_MOST_RAISED = 0.75  # on bare ground, noise alone puts half of the points below it


def ground_through(points: Points, threads: int | None) -> Ground:
    """Return the TIN of ground points, which goes on beyond their hull for the trees at its rim."""
    options = SurfaceOptions(method="linear", extrapolate=True, threads=threads)
    ((surface,),) = (group.values() for group in fit_fields(points, Fitter.of(options)))
    return surface.values_at


@dataclass
class Changes:
    """What taking heights above the ground did to the points so far.

    Attributes:
        points, uncovered: How many came, and how many of those had no ground.
        values, raised, lowered: How many values were left, and how many were moved to a bound.
        least, greatest: The range of the heights before that.
    """

    points: int = 0
    uncovered: int = 0
    values: int = 0
    raised: int = 0
    lowered: int = 0
    least: float = math.inf
    greatest: float = -math.inf

    def add(self, other: "Changes") -> None:
        for name in ("points", "uncovered", "values", "raised", "lowered"):
            setattr(self, name, getattr(self, name) + getattr(other, name))
        self.least, self.greatest = min(self.least, other.least), max(self.greatest, other.greatest)

    def report(self) -> tuple[str, ...]:
        """Warn of what looks wrong, and return the notes."""
        if self.points and self.uncovered == self.points:
            raise InputError(
                f"{spell('above')} has no value under any of the points. Is it in another CRS?"
            )
        if self.uncovered:
            warn(f"Left out {count(self.uncovered, 'point')} where {spell('above')} has no value.")
        if self.raised > _MOST_RAISED * self.values:
            warn(
                f"{self.raised / self.values:.0%} of the heights were below {spell('lower')}. Has "
                f"{spell('above')} the same datum and unit as the points?"
            )
        moves = (
            ("Raised", self.raised, "lower", self.least),
            ("Lowered", self.lowered, "upper", self.greatest),
        )
        return tuple(
            f"{verb} {count(number, 'height')} to {spell(bound)}, from as far as {extreme:.3g}."
            for verb, number, bound, extreme in moves
            if number
        )


@dataclass(frozen=True)
class Heights:
    """A step that takes the ground off the points' values, and keeps them within the bounds.

    Some returns always lie a little below the ground, so a bound is no reason to refuse them.
    """

    ground: Ground
    lower: float
    upper: float

    def of(self, points: Points, changes: Changes) -> Points:
        """Return the points that have ground beneath them, and add to `changes`."""
        if points.contours is not None or points.faces is not None:
            raise InputError(f"{spell('above')} cannot be used on contours or a TIN.")
        ground = as_floats(self.ground(points.x, points.y), spell("above"))
        if ground.shape not in ((), points.x.shape):
            raise InputError(f"{spell('above')} must give one value for each x and y.")
        ground, size = np.broadcast_to(ground, points.x.shape), len(points)
        if not (covered := np.isfinite(ground)).all():
            points, ground = _only(points, covered), ground[covered]
        z = (points.z.T - ground).T
        own = Changes(size, size - len(points), int(np.count_nonzero(~np.isnan(z))))
        own.raised, own.lowered = int((z < self.lower).sum()), int((z > self.upper).sum())
        own.least = float(np.fmin.reduce(z, axis=None, initial=math.inf))
        own.greatest = float(np.fmax.reduce(z, axis=None, initial=-math.inf))
        changes.add(own)
        return replace(points, z=z.clip(self.lower, self.upper, out=z))

    def of_all(self, points: Points) -> Points:
        points = self.of(points, changes := Changes())
        return replace(points, notes=points.notes + changes.report())


def _only(points: Points, kept: Flags) -> Points:
    sources = points.origins
    rows = np.arange(1, len(points) + 1) if points.rows is None else points.rows
    if sources.of_point is not None:
        sources = sources._replace(of_point=sources.of_point[kept])
    x, y, z = points.x[kept], points.y[kept], points.z[kept]
    return replace(replace(points, x=x, y=y, z=z, rows=rows[kept]), origins=sources)
