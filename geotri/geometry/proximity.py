"""The distance from any place to the nearest point of the data."""

import numpy as np

from geotri.arrays import Floats, Indices
from geotri.geometry.index import BlockTree
from geotri.geometry.space import Space

# On the ground, the nearest point need not be the one that is nearest in the space.
CANDIDATES_ON_SPHERE = 6
_BINS = 48  # along each side, when only the greatest distance is wanted


class Proximity:
    """A search among distinct points. All coordinates are those of `space`."""

    def __init__(self, xy: Floats, space: Space) -> None:
        self.xy, self._space, self._tree = xy, space, BlockTree.of(xy)

    def nearest(self, places: Floats, count: int) -> tuple[Floats, Indices]:
        """Return the plane distances and indices of the nearest points; of all, if fewer."""
        return self._tree.nearest_to(places, min(count, len(self.xy)))

    def distances(self, places: Floats) -> Floats:
        """Return each place's distance in map units, or in metres on geographic data."""
        if not self._space.geographic:
            return self.nearest(places, 1)[0][:, 0]
        _, near = self.nearest(places, CANDIDATES_ON_SPHERE)
        return np.min([self._space.distances(places, self.xy[k]) for k in near.T], axis=0)

    def greatest(self, places: Floats) -> float:
        """Return the largest of the distances, looking closely only where it can be."""
        if len(places) <= _BINS**2:
            return float(self.distances(places).max(initial=0))
        x, y = places.T
        side = max(np.ptp(x), np.ptp(y)) / (_BINS - 1)
        square = ((x - x.min()) / side).astype(int) * _BINS + ((y - y.min()) / side).astype(int)
        member = np.full(_BINS**2, -1)
        member[square] = np.arange(len(places))
        rough = np.where(member < 0, -np.inf, self.distances(places[member]))
        diagonal = self._space.distances(np.zeros((1, 2)), np.full((1, 2), side))[0]
        return float(self.distances(places[(rough + diagonal >= rough.max())[square]]).max())
