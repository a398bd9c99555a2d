"""The virtual points around stored points, with the stored points that give them their values."""

from dataclasses import dataclass

import numpy as np

from geotri.arrays import Floats, Indices
from geotri.geometry.bins import Shards, gaps_between
from geotri.geometry.extension import NEIGHBORS, VirtualPoints
from geotri.geometry.index import BlockTree
from geotri.geometry.mesh.hilbert import Ordering


@dataclass(frozen=True, eq=False)
class Outskirts:
    """What tiles need beyond the hull. It has a bounded size, however many the points are.

    Attributes:
        numbered: The virtual points, each with its number in place of a value.
        points: Rows of (x, y, z) in Hilbert order, of which each virtual point has its `nearest`.
    """

    virtual: VirtualPoints
    numbered: Shards
    points: Floats
    nearest: Indices

    @classmethod
    def of(cls, shards: Shards) -> "Outskirts":
        count = shards.count
        virtual = VirtualPoints.around(shards.hull[:, :2], count)
        ordering = Ordering.of(*virtual.xy.T.copy())
        numbered = Shards.of(shards.space, ordering, np.arange(len(virtual.xy), dtype=float))
        found = _candidates(shards, virtual.xy, wanted := min(NEIGHBORS, count))
        found = found[Ordering.of(*found.T[:2].copy()).rows]
        near = BlockTree.of(found[:, :2]).nearest_to(virtual.xy, wanted)[1]
        used, nearest = np.unique(near, return_inverse=True)
        return cls(virtual, numbered, found[used], nearest.reshape(near.shape).astype(np.int32))

    def part(self, taken: Floats) -> tuple[VirtualPoints, Floats]:
        """Return the far virtual points and those `taken` from `numbered`, and their nearest."""
        kept = self.virtual.is_far
        kept[taken[:, 2].astype(int)] = True
        points = self.points[np.unique(self.nearest[kept])]
        return self.virtual._replace(xy=self.virtual.xy[kept]), points


def _candidates(shards: Shards, places: Floats, count: int) -> Floats:
    """Return stored points among which are the `count` nearest to each place."""
    spots, found = np.hstack([places, places]), []
    distances = np.full((len(places), count), np.inf)
    # Once the tables along the rim have been searched, the others are too far to matter.
    for k in np.argsort([gaps_between(spots, box).min() for box in shards.boxes]).tolist():
        reach = distances.max(axis=1) * (1 + 1e-9)  # a tie may be lost to rounding
        if (near := gaps_between(spots, shards.boxes[k]) <= reach).any():
            points = shards.tables[k]().points
            more, rows = BlockTree.of(points[:, :2]).nearest_to(
                places[near], min(count, len(points))
            )
            found.append(points[np.unique(rows[more <= reach[near, None]])])
            distances[near] = np.sort(np.hstack([distances[near], more]), axis=1)[:, :count]
    return np.concatenate(found)
