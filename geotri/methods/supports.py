"""The overlapping patches of a local radial basis fit, and the sites that each is fitted to."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geotri._kernels.rbf import sites as kernel
from geotri.arrays import Flags, Floats, Indices
from geotri.geometry.index import BlockTree
from geotri.threads import for_ranges

_OVERLAP = 3 / 16  # a support reaches this part of its cell's width past each side
RAMP = 2 * _OVERLAP / (1 + 2 * _OVERLAP)
_MOST_INSIDE = 80
_SITES_PER_PATCH = 176
# A pair this much closer than the points around it would throw the surface far off.
_NEAR_DUPLICATE = 1 / 400
_AROUND = 6
_VOID = 0.25  # a place is in a void if no point is within this part of its cell's length


@dataclass(frozen=True, eq=False)
class Sites:
    """The sites of a fit, as in `_kernels/rbf/sites.pxd`, with the blocks' means for smoothing."""

    tree: NDArray[np.uint8]
    points: Floats
    means: Floats | None

    @classmethod
    def of(cls, xy: Floats, index: BlockTree, z: Floats, w: Floats, *, smoothed: bool) -> Sites:
        """Arrange the points `xy`, which `index` searches."""
        blocks = BlockTree.of(xy, fan_out=4, crowd=3)
        distances, neighbors = index.neighbors(_AROUND)
        mass = np.ones(len(xy))
        if not smoothed:
            mass[_near_duplicates(xy, distances, neighbors)] = 0
        points = np.column_stack([xy, z, mass, distances[:, 1], w])[blocks.order]
        if not smoothed:
            return cls(blocks.tree, points, None)
        means = np.empty((len(blocks.tree), points.shape[1]))
        kernel.summarize(blocks.tree, points, means)
        return cls(blocks.tree, points, means)

    def count_inside(self, supports: Floats, limit: int) -> Indices:
        counts = np.empty(len(supports), np.int32)

        def count(start: int, stop: int) -> None:
            part = supports[start:stop], limit, counts[start:stop]
            kernel.count_inside(self.tree, self.points, *part)

        for_ranges(count, len(supports), 512)
        return counts

    def choose(self, supports: Floats, inside: Indices) -> tuple[Floats, NDArray[np.int64]]:
        """Return the sites of all these patches, and where those of each start."""
        room = np.maximum(inside, _SITES_PER_PATCH).sum()
        sites = np.empty((room, self.points.shape[1]))
        starts = np.empty(len(inside) + 1, np.int64)
        kernel.choose(
            self.tree, self.points, self.means, supports, inside, _SITES_PER_PATCH, starts, sites
        )
        return sites, starts


def _near_duplicates(xy: Floats, distances: Floats, neighbors: Indices) -> NDArray[np.intp]:
    """Return the points that have a near-duplicate before them in (x, y) order."""
    limit = _NEAR_DUPLICATE * distances[:, -1]
    if len(xy) <= _AROUND:  # the farthest may be an outlier
        limit = _NEAR_DUPLICATE * distances[:, min(3, len(xy) - 1)]
    crowded = np.flatnonzero(distances[:, 1] < limit)
    dx, dy = (xy[neighbors[crowded]] - xy[crowded, None]).transpose(2, 0, 1)
    before = (dx < 0) | ((dx == 0) & (dy < 0))
    return crowded[(before & (distances[crowded] < limit[crowded, None])).any(axis=1)]


@dataclass(frozen=True, eq=False)
class Cells:
    """A binary tree of boxes (left, bottom, right, top), whose leaves are the patches.

    A link is the number of a cell's first half, or else the complement of its patch's number.
    """

    supports: Floats
    links: Indices
    leaves: Floats

    @classmethod
    def over(cls, xy: Floats, sites: Sites, *, local: bool) -> Cells:
        """Cover the places `xy` with one cell. If `local`, halve each until it holds few sites."""
        low, high = xy.min(axis=0), xy.max(axis=0)
        # A side of few bits keeps the borders exact, so that they move with an offset.
        fraction, exponent = np.frexp((high - low).max() + 64 * np.spacing(np.abs(xy).max()))
        side = np.ldexp(np.floor(128 * fraction) + 2, exponent - 7)
        level = np.append(low - side / 256, low + 255 * side / 256)[None]
        if not local:
            margin = _OVERLAP * side * np.array([-1, -1, 1, 1])
            return cls(level + margin, np.full(1, -1, np.int32), level)
        supports: list[Floats] = []
        leaves, halved = [], []
        while len(level):
            size = level[:, 2:] - level[:, :2]
            supports.append(level + _OVERLAP * np.hstack([-size, size]))
            crowded = sites.count_inside(supports[-1], _MOST_INSIDE + 1) > _MOST_INSIDE
            divisible = size.min(axis=1) > 64 * np.spacing(np.abs(level).max(axis=1))
            halved.append(crowded & divisible)
            leaves.append(level[~halved[-1]])
            level = _halves(level[halved[-1]], axis=len(supports) % 2)
        split = np.concatenate(halved)
        links = np.where(split, 2 * split.cumsum() - 1, ~((~split).cumsum() - 1))
        return cls(np.vstack(supports), links.astype(np.int32), np.vstack(leaves))

    @property
    def patches(self) -> Floats:
        """The supports of the leaves."""
        return self.supports[self.links < 0]

    def in_voids(self, points: BlockTree) -> Floats:
        """Return those corners, middles of sides and centres of leaves far from `points`."""
        low, high = self.leaves[:, :2], self.leaves[:, 2:]
        x, y = np.array([low, (low + high) / 2, high]).T
        places = np.column_stack([x.repeat(3, axis=1).ravel(), np.tile(y, 3).ravel()])
        distances, _ = points.nearest(BlockTree.of(places, canonical=False), 1)
        far = distances[:, 0] > _VOID * (high - low).max(axis=1).repeat(9)
        return np.unique(places[far], axis=0)

    def reaching(self, xy: Floats) -> Flags:
        """Tell which patches have any of these places in their support."""
        blocks = BlockTree.of(xy, fan_out=4)
        places = Sites(blocks.tree, np.pad(blocks.xy, ((0, 0), (0, 4))), None)
        return places.count_inside(self.patches, 1) > 0


def _halves(boxes: Floats, axis: int) -> Floats:
    halves = boxes.repeat(2, axis=0)
    halves[::2, axis + 2] = halves[1::2, axis] = (boxes[:, axis] + boxes[:, axis + 2]) / 2
    return halves
