"""The places where contours cross edges, and the lines that they join up to."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geotri._kernels import isolines
from geotri.arrays import Flags, Floats, Indices, Offsets, ranks_within
from geotri.errors import InputError, spell
from geotri.machine import memory_limit
from geotri.products.contours.levels import Levels

_MOST_VERTICES = 100_000_000
_BYTES_PER_VERTEX = 160  # while the shortest lines are written
_AT_ONCE = 1 << 18  # vertices


class Crossings(NamedTuple):
    """Vertices of contours, each with the next one on its line, or -1. NaN cuts a line."""

    xyz: Floats
    following: Offsets

    def lines(self, thinnest: float, shortest: float) -> tuple[list[Floats], int]:
        """Return the (n, 3) vertices of each line, from the lowest level up.

        Thinner lines are left out. So are shorter ones, whose number comes second.
        """
        size, is_gap = len(self.following), np.isnan(self.xyz[:, 0])
        is_led_to = np.zeros(size + 1, bool)
        is_led_to[self.following[~is_gap]] = True
        # Open lines come first. All that is left then lies on rings.
        starts = np.append(np.flatnonzero(~is_led_to[:-1]), np.arange(size))
        vertices, stops = np.empty((size + size // 2 + 1, 3)), np.empty(size, np.intp)
        count, specks = isolines.follow(
            self.xyz,
            self.following,
            starts,
            is_gap.view(np.uint8),
            thinnest,
            shortest,
            vertices,
            stops,
        )
        limits = np.append(0, stops[:count])
        order = np.lexsort(vertices[limits[:-1]].T)
        return [vertices[limits[k] : limits[k + 1]] for k in order], specks


def most_vertices(bytes_each: int = _BYTES_PER_VERTEX) -> int:
    return int(min(_MOST_VERTICES, memory_limit() / bytes_each))


def require_room(vertices: int, most: int) -> None:
    if vertices > most:
        raise InputError(
            f"The contours would have {vertices:,} vertices or more, and there is room for "
            f"{most:,}. Use a larger {spell('interval')} or {spell('res')}."
        )


def across_faces(xy: Floats, z: Floats, corners: Indices, levels: Levels) -> Iterator[Crossings]:
    """Cross flat faces, whose corners run counter-clockwise, with high ground on the right.

    Yield the crossings of a few levels at a time, from the lowest up.
    """
    drawn, lift = levels.spanning(np.nanmin(z), np.nanmax(z)), levels.lift
    band = np.searchsorted(drawn + lift, z)[corners]
    lowest, highest = band.min(axis=1), band.max(axis=1)
    begun, ended = (np.bincount(each, minlength=len(drawn) + 1) for each in (lowest, highest))
    so_far = (begun - ended).cumsum().cumsum()  # the crossings up to each level
    require_room(int(so_far[-1]), most_vertices())
    firsts = np.flatnonzero(np.diff(so_far // max(_AT_ONCE, len(corners)), prepend=-1))
    for first, stop in pairwise([*firsts, len(drawn)]):
        start = lowest.clip(first, stop)
        face, rank = ranks_within(highest.clip(first, stop) - start)
        level = start[face] + rank
        yield _crossings(xy, z, corners[face], band[face] > level[:, None], level, drawn, lift)


def _crossings(
    xy: Floats,
    z: Floats,
    corners: Indices,
    is_high: Flags,
    level: Offsets,
    drawn: Floats,
    lift: float,
) -> Crossings:
    """Cross each of the faces at its own level, which some of its corners are above."""
    face = np.arange(len(corners))
    next_is_high = np.roll(is_high, -1, axis=1)
    rising, falling = (next_is_high > is_high).argmax(1), (next_is_high < is_high).argmax(1)
    low, high = corners[face, rising], corners[face, (rising + 1) % 3]
    low = np.append(low, corners[face, (falling + 1) % 3])
    high = np.append(high, corners[face, falling])
    level = np.tile(level, 2)
    edge = np.unique(low.astype(np.int64) * len(z) + high, return_inverse=True)[1]
    _, first, crossing = np.unique(edge * len(drawn) + level, True, True)
    low, high, heights = low[first], high[first], drawn[level[first]]
    share = (heights + lift - z[low]) / (z[high] - z[low])
    following = np.full(len(first), -1)
    following[crossing[: len(face)]] = crossing[len(face) :]
    places = xy[low] + share[:, None] * (xy[high] - xy[low])
    return Crossings(np.column_stack([places, heights]), following)
