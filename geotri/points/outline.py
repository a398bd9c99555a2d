"""What is remembered of points that are read in chunks, and the check of each chunk."""

import math
from dataclasses import dataclass, field

import numpy as np

from geotri.arrays import Floats
from geotri.errors import InputError, spell
from geotri.points.points import Points


@dataclass
class Outline:
    """Some x and y values that give the same space and extent as all the points so far.

    The CRS and the notes are those of the latest chunk.
    """

    x: Floats = field(default_factory=lambda: np.empty(0))
    y: Floats = field(default_factory=lambda: np.empty(0))
    points: int = 0
    fields: tuple[str, ...] = ()
    crs: str | None = None
    geographic: bool = False
    has_contours: bool = False
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, points: Points) -> "Outline":
        outline = cls()
        outline.add(points)
        return outline

    def add(self, chunk: Points) -> None:
        self.crs, self.geographic, self.notes = chunk.crs, chunk.geographic, chunk.notes
        self.fields = tuple(dict.fromkeys(self.fields + chunk.fields))
        self.has_contours |= chunk.contours is not None
        if len(chunk):
            self.points += len(chunk)
            x = np.append(self.x, landmarks(chunk.x, self.geographic))
            self.x = np.array(landmarks(x, self.geographic))
            self.y = np.array(landmarks(np.append(self.y, landmarks(chunk.y, False)), False))


def landmarks(x: Floats, geographic: bool) -> list[float]:
    """Return the extremes of x; of longitudes, on and between whole degrees, as the seam moves."""
    if not geographic:
        return [x.min(), x.max()]
    x = np.sort(x)
    ends = np.flatnonzero(np.diff(np.floor(x) + np.ceil(x)))
    return x[np.concatenate([[0, -1], ends, ends + 1])].tolist()


def by_field(points: Points) -> dict[str, Floats]:
    columns = points.z.reshape(len(points), len(points.fields)).T
    return dict(zip(points.fields, columns, strict=True))


def require_within(points: Points, lower: float, upper: float) -> None:
    """Refuse the first point with a value beyond a bound."""
    limits = ("lower", "below", lower, np.less), ("upper", "above", upper, np.greater)
    for name, values in by_field(points).items():
        for option, side, bound, beyond in limits:
            if math.isfinite(bound) and (outside := beyond(values, bound)).any():
                index = int(outside.argmax())
                raise InputError(
                    f"{points.origin(index)}: {name!r} is {values[index]:g}, {side} "
                    f"{spell(option, f'{bound:g}')}. Change the bound, or declare a sentinel with "
                    f"{spell('missing')}."
                )
