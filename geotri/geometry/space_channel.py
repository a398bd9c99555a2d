"""A river's channel as a space, in which places are measured along and across its centreline.

A place is measured from the nearest point of the line. That point jumps where two parts of the line
are equally near: between two reaches, and beyond the centre of a bend. So a place gets a value only
up to nine tenths of the way from the line to there, and the surface has no step.
"""

import math
from dataclasses import dataclass

import numpy as np

from geotri.arrays import Bounds, Extent, Flags, Floats
from geotri.errors import InputError, count, spell
from geotri.geometry.index import BlockTree
from geotri.geometry.shapes import Paths
from geotri.geometry.space import PLANE, Complexes, Curved, Space, as_complex, dot

_CLEAR = 0.9  # of the way to where another part of the line is as near
_KNOTS = 4  # in each length of smoothing
_MOST_KNOTS = 200_000
_ROUNDS = 5  # of Newton's method, from the nearest knot
_RING_CORNERS = 4096
_BLOCK = 8  # cells along each side
_BANK = 0.9  # the share of the points that lie within the channel's half width


class Centreline:
    """A smooth line: a cubic B-spline with knots `step` apart. It runs on straight at its ends.

    Places are complex numbers.
    """

    def __init__(self, vertices: Complexes, smoothing: float) -> None:
        """Bends much shorter than `smoothing` are ironed out, as the banks do not follow them."""
        rough, step = _resampled(vertices, smoothing / _KNOTS)
        once = _blurred(rough)
        smooth = 2 * once - _blurred(once)  # which gives the long bends their size back
        control, self.step = _resampled(smooth, step)
        control = np.pad(control, 1, "reflect", reflect_type="odd")
        a, b, c, d = control[:-3], control[1:-2], control[2:-1], control[3:]
        self._cubics = (
            b + (a - 2 * b + c) / 6,
            (c - a) / 2,
            (a + c) / 2 - b,
            (d - a) / 6 + (b - c) / 2,
        )
        self._last, self.length = len(a), len(a) * self.step
        self._knots = BlockTree.of(_as_rows(self._at(np.arange(self._last + 1.0))[0]))

    def measured(self, places: Complexes) -> tuple[Floats, Floats]:
        """Return how far along the line finite places are, and how far to its left."""
        t, foot, tangent = self._feet(places)
        speed, offset = np.abs(tangent), places - foot
        along = (t + dot(offset, tangent) / speed**2) * self.step
        return along, dot(offset, 1j * tangent) / speed

    def is_clear(self, along: Floats, across: Floats) -> Flags:
        """Tell which places are clearly nearer to their own part of the line than to any other."""
        foot = self._at((along / self.step).clip(0, self._last))[0]
        farther = foot + (self.placed(along, across) - foot) / _CLEAR
        other = self._feet(farther)[1]
        return np.abs(farther - other) >= np.abs(farther - foot) - 1e-6 * self.step

    def distances(self, places: Complexes) -> Floats:
        """Return how far places are from the line, or up to half a step more."""
        return self._knots.nearest_to(_as_rows(places), 1)[0][:, 0]

    def placed(self, along: Floats, across: Floats) -> Complexes:
        """Undo `measured`."""
        t = (along / self.step).clip(0, self._last)
        foot, tangent, _ = self._at(t)
        return foot + tangent * (along / self.step - t) + 1j * tangent * (across / np.abs(tangent))

    def axes(self, along: Floats, across: Floats) -> tuple[Complexes, Complexes]:
        """Return the gradients of the two measures, at places that have these."""
        _, tangent, bend = self._at((along / self.step).clip(0, self._last))
        left = 1j * tangent / np.abs(tangent)
        return tangent * self.step / (dot(tangent, tangent) - across * dot(left, bend)), left

    def _feet(self, places: Complexes) -> tuple[Floats, Complexes, Complexes]:
        """Return the parameter, the place and the tangent of the line's nearest point to each."""
        t = self._knots.nearest_to(_as_rows(places), 1)[1][:, 0].astype(float)
        for _ in range(_ROUNDS):
            foot, tangent, bend = self._at(t)
            offset, pace = places - foot, dot(tangent, tangent)
            move = dot(offset, tangent) / np.maximum(pace - dot(offset, bend), pace / 100)
            t = (t + move.clip(-1, 1)).clip(0, self._last)
        return t, *self._at(t)[:2]

    def _at(self, t: Floats) -> tuple[Complexes, Complexes, Complexes]:
        """Return the points of the line at these parameters, and their two derivatives."""
        piece = np.minimum(t.astype(np.intp), self._last - 1)
        u, (a, b, c, d) = t - piece, (each[piece] for each in self._cubics)
        d *= u
        return a + u * (b + u * (c + d)), b + u * (2 * c + 3 * d), 2 * c + 6 * d


@dataclass(frozen=True, kw_only=True)
class Channel(Curved):
    """The distance along a `line`, divided by `stretch`, and the distance to its left.

    Attributes:
        base: The flat space that the line lies in.
        bounds: The box on the map around the points' hull, which bends with the line.
        reach: No place that is farther from the line gets a value.
    """

    line: Centreline
    base: Space = PLANE
    stretch: float = 1.0
    bounds: Bounds = (math.inf, math.inf, -math.inf, -math.inf)
    reach: float = math.inf

    def __post_init__(self) -> None:
        for name in ("geographic", "turns", "unit", "ground_length"):
            object.__setattr__(self, name, getattr(self.base, name))

    @classmethod
    def along(cls, paths: Paths, base: Space, x: Floats, y: Floats) -> "Channel":
        """Return the channel of these points, with its line smoothed over half its width."""
        vertices = _joined(as_complex(*base.from_map(*paths.xyz[:, :2].T)), paths)
        places = np.column_stack(base.from_map(x, y))
        size = float(np.hypot(*np.ptp(places, axis=0)))
        dense, step = _resampled(vertices, size / 2000)
        distances = BlockTree.of(_as_rows(dense)).nearest_to(places, 1)[0]
        if size and distances.min() > size:
            raise InputError(f"{spell('centreline')} misses the points. Is it in another CRS?")
        half_width = max(float(np.quantile(distances, _BANK)), _KNOTS * step)
        return cls(line=Centreline(vertices, half_width), base=base)

    @property
    def whole(self) -> str:
        return spell("centreline")

    @property
    def straight(self) -> float:
        return self.line.step

    @property
    def unbent(self) -> Space:
        return self.base

    def unbend(self, xy: Floats) -> Floats:
        return _as_rows(self.line.placed(xy[:, 0] * self.stretch, xy[:, 1]))

    def ring_on_map(self, corners: Floats) -> Floats:
        ring = as_complex(*np.vstack([corners, corners[:1]]).T)
        along = np.append(0, (np.abs(np.diff(ring.real)) * self.stretch + self.line.step).cumsum())
        stops = np.union1d(along, np.linspace(0, along[-1], _RING_CORNERS))
        return self.to_map(_as_rows(np.interp(stops, along, ring)))

    def covering(self, extent: Bounds) -> Bounds:
        corners = np.array([extent, self.bounds])
        return Extent([*corners[:, :2].min(axis=0).tolist(), *corners[:, 2:].max(axis=0).tolist()])

    def unwrap(self, x: Floats) -> Floats:
        return self.base.unwrap(x)

    def beside(self, x: Floats) -> Floats:
        return self.base.beside(x)

    def near(self, x: Floats, middle: float | Floats) -> Floats:
        return self.base.near(x, middle)

    def from_map(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        along, across = np.full((2, len(x)), np.nan)
        known = np.isfinite(x) & np.isfinite(y)
        places = as_complex(*self.base.from_map(x[known], y[known]))
        along[known], across[known] = self.line.measured(places)
        return along / self.stretch, across

    def admitted(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        along, across = self.from_map(x, y)
        known = np.flatnonzero(np.isfinite(along))
        along[known[~self.line.is_clear(along[known] * self.stretch, across[known])]] = np.nan
        return along, across

    def admitted_cells(self, columns: Floats, rows: Floats) -> tuple[Floats, Floats]:
        # Most of a river's raster is dry land, which is ruled out block by block.
        x, y = self.base.from_map(columns, rows)
        (east, width), (north, height) = _blocks(x), _blocks(y)
        distances = self.line.distances(as_complex(east, north[:, None]).ravel())
        is_near = distances.reshape(len(north), -1) <= self.reach + np.hypot(width, height[:, None])
        is_near = is_near.repeat(_BLOCK, axis=0).repeat(_BLOCK, axis=1)[: len(y), : len(x)]
        return self.admitted(np.where(is_near, columns, np.nan).ravel(), rows.repeat(len(x)))

    def on_map(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        places = self.line.placed(x * self.stretch, y)
        return self.base.on_map(places.real.copy(), places.imag.copy())

    def steps(self, x: Floats, y: Floats) -> tuple[Complexes, Complexes]:
        along, left = self.line.axes(x * self.stretch, y)
        along /= self.stretch
        return as_complex(along.real, left.real) * self.base.scale, as_complex(
            along.imag, left.imag
        )

    def distances(self, start: Floats, end: Floats) -> Floats:
        return self.base.distances(self.unbend(start), self.unbend(end))


def _blocks(centres: Floats) -> tuple[Floats, Floats]:
    """Return the middle of each run of centres, and how far it reaches to either side."""
    firsts = np.arange(0, len(centres), _BLOCK)
    low, high = (each.reduceat(centres, firsts) for each in (np.minimum, np.maximum))
    return (low + high) / 2, (high - low) / 2


def _joined(vertices: Complexes, paths: Paths) -> Complexes:
    """Join the parts of a line end to end, in an order and a direction that its places fix."""
    parts = np.split(vertices, np.flatnonzero(np.diff(paths.path)) + 1)
    parts = [each for each in parts if (each != each[:1]).any()]
    if not parts:
        raise InputError(f"{spell('centreline')} holds no line.")
    ends = np.array([[each[0], each[-1]] for each in parts])
    places, uses = np.unique(ends, return_counts=True)
    loose = places[uses == 1]
    chain = [loose[:1]]
    while len(loose) == 2 and uses.max() <= 2 and len(found := np.argwhere(ends == chain[-1][-1])):
        part, is_reversed = found[0]
        chain.append(parts[part][:: -1 if is_reversed else 1][1:])
        ends[part] = np.nan
    if len(chain) <= len(parts):
        raise InputError(
            f"{spell('centreline')} must be one line with two ends, without a gap, a branch or a "
            f"loop. It has {count(len(parts), 'part')} with {count(len(loose), 'loose end')}."
        )
    return np.concatenate(chain)


def _resampled(vertices: Complexes, step: float) -> tuple[Complexes, float]:
    """Return points that are evenly spaced along a line, about `step` apart, and their spacing."""
    along = np.append(0, np.abs(np.diff(vertices)).cumsum())
    parts = math.ceil(along[-1] / max(step, along[-1] / _MOST_KNOTS))
    return np.interp(np.linspace(0, along[-1], parts + 1), along, vertices), along[-1] / parts


def _blurred(points: Complexes) -> Complexes:
    """Smooth evenly spaced points with a Gaussian. The ends stay, and so does a straight line."""
    reach = 4 * _KNOTS
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / _KNOTS) ** 2)
    padded = np.pad(points - points[0], reach, "reflect", reflect_type="odd")
    return points[0] + np.convolve(padded, weights / weights.sum(), "valid")


def _as_rows(places: Complexes) -> Floats:
    return np.column_stack([places.real, places.imag])
