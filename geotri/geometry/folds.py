"""Which places are withheld together, and in which turn. That depends on their positions alone."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geotri._kernels.weighted import nodal
from geotri.arrays import Flags, Floats, Indices, Offsets
from geotri.geometry.domain import Domain
from geotri.geometry.index import BlockTree
from geotri.geometry.mesh.shuffling import scrambled, shuffled_ranks
from geotri.geometry.mesh.triangulation import TooFewPoints
from geotri.geometry.space import PLANE

_AROUND = 6
_LINE_LIKE = 6  # a gap this many times the step to the next points makes a line
_LONGEST_STRETCH = 48
_APART = 4  # a survey is one of lines if many of its points have gaps of so many steps
_MANY = 1 / 4
_LINK = 1 / 2  # of the gap; a longer step leaves the line
_LONGEST_LINE = 12  # in gaps
_FEWEST_LINES = 5


@dataclass(frozen=True, eq=False)
class Folds:
    """Each place's fold, or -1 if it is never withheld. Only the `sampled` are scored."""

    fold: Offsets
    sampled: Flags

    @classmethod
    def of(cls, group: Offsets, folds: int, eligible: Flags | bool = True) -> "Folds":
        """Deal groups out in turn. They must be numbered in a scrambled order, as below."""
        fold = np.where(eligible, group % folds, -1)
        return cls(fold, fold >= 0)

    def __len__(self) -> int:
        return len(np.unique(self.fold[self.sampled]))

    def __iter__(self) -> Iterator[tuple[Flags, Flags]]:
        """Yield the places that each fold withholds, and those of them that are scored."""
        for number in np.unique(self.fold[self.sampled]):
            withheld = self.fold == number
            yield withheld, withheld & self.sampled


def squares(xy: Floats, side: float) -> Offsets:
    """Group places by the squares that they lie in."""
    column, row = np.floor((xy - xy.min(axis=0)) / side).T
    occupied, square = np.unique(column + 1j * row, return_inverse=True)
    return scrambled(len(occupied))[square]


def labelled(xy: Floats, labels: Offsets) -> Offsets:
    """Group places by their labels, whose own order then does not matter."""
    least = np.full(labels.max() + 1, len(xy))
    np.minimum.at(least, labels, shuffled_ranks(xy))
    return np.unique(least[labels], return_inverse=True)[1]


def domain_of(xy: Floats) -> Domain | None:
    """Return the domain of distinct places in the plane, if they span an area."""
    try:
        return Domain.of(xy[:, 0].copy(), xy[:, 1].copy(), PLANE)
    except TooFewPoints:
        return None


def survey_lines(xy: Floats) -> Offsets:
    """Group distinct places by the tracks, sections or contours that they lie along.

    A point's neighbours on its line would give it away, and no cell between the lines has such
    neighbours. A line ends where it meets another, and a very long one is cut, since it may wind
    over the whole map. Scattered points are each their own group.
    """
    rank = shuffled_ranks(xy)
    if (domain := domain_of(xy)) is None:
        return rank
    gap, step = _gaps_and_steps(domain, BlockTree.of(xy))
    if (gap > _APART * step).mean() < _MANY:
        return rank
    first, neighbor = domain.mesh.rings
    rows = domain.ordering.rows
    start, end = rows.repeat(np.diff(first)), rows[neighbor]
    length, width = np.hypot(*(xy[start] - xy[end]).T), np.minimum(gap[start], gap[end])
    links = np.flatnonzero((rank[start] < rank[end]) & (length < _LINK * width))
    links = links[np.lexsort((rank[end[links]], rank[start[links]], length[links]))]
    line = _chained(len(xy), start[links], end[links], (length / width)[links])
    return labelled(xy, line) if len(np.unique(line)) >= _FEWEST_LINES else stretches(xy)


def _chained(count: int, starts: Indices, ends: Indices, lengths: Floats) -> Offsets:
    """Label places by the lines that the links make in turn, unless one would get too long."""
    leader, total = list(range(count)), [0.0] * count

    def line_of(place: int) -> int:
        while leader[place] != place:
            leader[place] = leader[leader[place]]
            place = leader[place]
        return place

    for start, end, length in zip(starts.tolist(), ends.tolist(), lengths.tolist(), strict=True):
        one, other = line_of(start), line_of(end)
        if one != other and (joined := total[one] + total[other] + length) <= _LONGEST_LINE:
            leader[other], total[one] = one, joined
    return np.array([line_of(place) for place in range(count)])


def _gaps_and_steps(domain: Domain, blocks: BlockTree) -> tuple[Floats, Floats]:
    """Return how far it usually is, around each place, to the next line and along its own."""
    mesh, longest = domain.mesh, np.empty(domain.vertices)
    nodal.longest_edges(mesh.xy, np.zeros(len(longest)), mesh.rings, 0, longest)
    distances, around = blocks.neighbors(_AROUND)
    gap = np.median(longest[domain.ordering.places()][around], axis=1)
    return gap, np.median(distances[around, 2], axis=1)


def stretches(xy: Floats) -> Offsets:
    """Group distinct places so that each group tells about as much as a scattered point.

    A scattered point is its own group. But one on a contour or a ship's track keeps its
    neighbours along the line, which no cell between the lines has. So a stretch of the line goes
    with it, reaching as far as the next line is away.
    """
    if (domain := domain_of(xy)) is None:
        return shuffled_ranks(xy)
    blocks = BlockTree.of(xy)
    gap, step = _gaps_and_steps(domain, blocks)
    group, on_line = shuffled_ranks(xy), np.flatnonzero(gap > _LINE_LIKE * step)
    if not len(on_line):
        return group
    seeds = on_line[np.argsort(group[on_line])]
    distances, near = blocks.nearest(BlockTree.of(xy[seeds]), min(_LONGEST_STRETCH, len(xy)))
    free = np.ones(len(xy), bool)
    for seed, others, reached in zip(seeds, near, distances <= gap[seeds, None], strict=True):
        if free[seed]:
            members = others[reached & free[others]]
            group[members], free[members] = group[seed], False
    return np.unique(group, return_inverse=True)[1]
