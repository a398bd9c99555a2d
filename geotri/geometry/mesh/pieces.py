"""The pieces into which segments are split, and those that several segments share."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geotri.arrays import Floats, Indices, Offsets, ranks_within


class Pieces(NamedTuple):
    """The pieces of split segments: pairs of vertices, and the segment that each is a part of."""

    ends: Indices
    segment: Indices


@dataclass(frozen=True)
class SharedPieces:
    """Pieces with each pair of vertices listed once, since tangled lines repeat them many times.

    The `distinct` pieces count as segments of their own. The given piece k is the distinct one
    `number[k]`, and a part of `segment[k]`.
    """

    distinct: Pieces
    number: Offsets
    segment: Indices

    @classmethod
    def of(cls, xy: Floats, pieces: Pieces) -> "SharedPieces":
        ends, number = _unique_pairs(lower_end_first(xy, pieces.ends))
        return cls(Pieces(ends, np.arange(len(ends), dtype=np.int32)), number, pieces.segment)

    def least(self, values: Floats) -> Floats:
        """Given a value for each segment, return the least for each distinct piece."""
        least = np.full(len(self.distinct.ends), np.inf)
        np.minimum.at(least, self.number, values[self.segment])
        return least

    def share_out(self, parts: Pieces) -> Pieces:
        """Turn the parts of the distinct pieces into pieces of the segments that share them."""
        ends, pair = _unique_pairs(parts.ends)
        pair = pair[np.argsort(parts.segment)].astype(np.int32)
        counts = np.bincount(parts.segment, minlength=len(self.distinct.ends))
        given, rank = ranks_within(counts[self.number])
        pair = pair[(counts.cumsum() - counts)[self.number[given]] + rank]
        # A segment that doubles back would have a piece twice.
        pair, segment = _unique_pairs(np.column_stack([pair, self.segment[given]]))[0].T
        return Pieces(ends[pair], segment)


def lower_end_first(xy: Floats, ends: Indices) -> Indices:
    """Return the pairs of vertices, each in (x, y) order."""
    start, end = xy.view(np.complex128).take(ends).T  # complex numbers compare in (x, y) order
    ends, turned = ends.copy(), np.flatnonzero(end < start)
    ends[turned] = ends[turned, ::-1]
    return ends


def _unique_pairs(pairs: Indices) -> tuple[Indices, Offsets]:
    """Return the different rows, and which of them each row is."""
    unique, which = np.unique(pairs.view(np.int64).ravel(), return_inverse=True)
    return unique.view(np.int32).reshape(-1, 2), which
