"""The places where contours cross edges, and the lines that they join up to."""

from typing import NamedTuple

import numpy as np

from geotri._kernels import isolines
from geotri.arrays import Floats, Indices, Offsets, ranks_within
from geotri.errors import InputError, spell
from geotri.survey.levels import Levels

MAX_VERTICES = 100_000_000


class Crossings(NamedTuple):
    """Vertices of contours, each with the next one on its line, or -1. NaN cuts a line."""

    xyz: Floats
    following: Offsets

    def lines(self, thinnest: float, shortest: float) -> tuple[Floats, Offsets, int]:
        """Return the vertices line by line from the lowest level, and the size of each line.

        Thinner lines are left out. So are shorter ones, whose number comes last.
        """
        is_gap = np.isnan(self.xyz[:, 0])
        following = np.where(is_gap | is_gap[self.following], -1, self.following)
        is_led_to = np.zeros(len(following) + 1, bool)
        is_led_to[following] = True
        starts = np.argsort(is_led_to[:-1], kind="stable")  # open lines first; the rest are rings
        order, line = np.empty((2, 2 * len(following)), np.intp)
        size = isolines.follow(following, starts, np.zeros(len(following), np.uint8), order, line)
        xyz, line = self.xyz.take(order[:size], axis=0), line[:size]
        places = xyz[:, 0] + 1j * xyz[:, 1]
        is_new = (np.diff(places, prepend=np.nan) != 0) | (np.diff(line, prepend=-1) != 0)
        places, line = places[is_new], line[is_new]
        sizes = np.bincount(line)
        firsts = np.cumsum(sizes) - sizes
        length, breadth = _measures(places, line, firsts, sizes)
        kept = np.flatnonzero((breadth > thinnest) & (length > shortest))
        first_rows = xyz[np.flatnonzero(is_new)[firsts[kept]]]
        ranked = np.lexsort(first_rows.T)
        kept, levels = kept[ranked], first_rows[ranked, 2]
        which, rank = ranks_within(sizes[kept])
        places = places[firsts[kept][which] + rank]
        xyz = np.column_stack([places.real, places.imag, levels[which]])
        return xyz, sizes[kept], int((breadth > thinnest).sum()) - len(kept)


def _measures(
    places: np.ndarray, line: Offsets, firsts: Offsets, sizes: Offsets
) -> tuple[Floats, Floats]:
    """Return each line's length and breadth. That of a ring is its area over its length."""
    offsets = places - places[firsts][line]
    steps = np.diff(offsets, prepend=0)
    steps[firsts] = 0
    length = np.bincount(line, np.abs(steps)).astype(float)
    area = np.abs(np.bincount(line, (offsets.conj() * steps).imag)) / 2
    is_ring = (offsets[firsts + sizes - 1] == 0) & (length > 0)
    return length, np.divide(area, length, out=length.copy(), where=is_ring)


def require_room(vertices: int) -> None:
    if vertices > MAX_VERTICES:
        raise InputError(
            f"The contours would have over {MAX_VERTICES:,} vertices. Use a larger "
            f"{spell('interval')} or {spell('res')}."
        )


def across_faces(xy: Floats, z: Floats, corners: Indices, levels: Levels) -> Crossings:
    """Cross flat faces, whose corners run counter-clockwise, with high ground on the right."""
    drawn = levels.spanning(np.nanmin(z), np.nanmax(z))
    band = np.searchsorted(drawn + levels.lift, z)[corners]
    lowest = band.min(axis=1)
    require_room(int((band.max(axis=1) - lowest).sum()))
    face, rank = ranks_within(band.max(axis=1) - lowest)
    level = lowest[face] + rank
    is_high = band[face] > level[:, None]
    next_is_high = np.roll(is_high, -1, axis=1)
    rising, falling = (next_is_high > is_high).argmax(1), (next_is_high < is_high).argmax(1)
    low, high = corners[face, rising], corners[face, (rising + 1) % 3]
    low = np.append(low, corners[face, (falling + 1) % 3])
    high = np.append(high, corners[face, falling])
    level = np.tile(level, 2)
    edge = np.unique(low.astype(np.int64) * len(z) + high, return_inverse=True)[1]
    _, first, crossing = np.unique(edge * len(drawn) + level, True, True)
    low, high, heights = low[first], high[first], drawn[level[first]]
    share = (heights + levels.lift - z[low]) / (z[high] - z[low])
    following = np.full(len(first), -1)
    following[crossing[: len(face)]] = crossing[len(face) :]
    places = xy[low] + share[:, None] * (xy[high] - xy[low])
    return Crossings(np.column_stack([places, heights]), following)
