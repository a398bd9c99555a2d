"""The typical distance between neighbours, among points that pass by in chunks."""

import math

import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Floats
from geotri.geometry.index import BlockIndex
from geotri.geometry.sample import lots_of
from geotri.geometry.space import Space
from geotri.threads import for_ranges

_KEPT = 1_000_000
_PROBES = 5000
_SAMPLED = 4096
_HIGHEST_LOT = 2**64 - 1
_NEIGHBORS = 4


def sample_of(x: Floats, y: Floats) -> Floats:
    """Return a few thousand distinct places, as (x, y), that seem to be picked at random.

    Each place draws a lot by its coordinates, and the least lots win. So the sample of several
    samples is that of all their points, in any order.
    """

    def winners(first: int, stop: int) -> NDArray[np.complex128]:
        east, north = x[first:stop], y[first:stop]
        won = np.flatnonzero(lots_of(east, north) <= np.uint64(min(limit, _HIGHEST_LOT)))
        places = east[won] + 1j * north[won]
        return np.unique(places) if len(won) > _SAMPLED else places

    limit = 5 * _SAMPLED * _HIGHEST_LOT // (4 * len(x) + 1)  # enough, unless places repeat
    while len(kept := np.unique(np.concatenate(for_ranges(winners, len(x))))) < _SAMPLED:
        if limit >= _HIGHEST_LOT:
            return np.column_stack([kept.real, kept.imag])
        limit *= 4
    lots = lots_of(kept.real, kept.imag)
    kept = kept[lots <= np.partition(lots, _SAMPLED - 1)[_SAMPLED - 1]]
    return np.column_stack([kept.real, kept.imag])


def local_spacing(x: Floats, y: Floats, points: int) -> float:
    """Return how far apart so many points lie where they are, given their `sample_of`.

    It is the side of the square that a typical point has to itself, so voids do not inflate it.
    """
    if len(x) <= _NEIGHBORS or max(np.abs(x).max(), np.abs(y).max()) > 1e100:
        return math.inf
    distances = BlockIndex(x, y).nearest(x, y, _NEIGHBORS + 1)[0][:, -1]
    share = len(x) / points if len(x) >= _SAMPLED else 1
    return float(np.median(distances)) * math.sqrt(share * math.pi / _NEIGHBORS)


class Patch:
    """All the points within a circle, which shrinks as more come. Thinning would part them."""

    def __init__(self) -> None:
        self._places = np.empty(0, dtype=np.complex128)
        self._centre: complex | None = None
        self._radius = np.inf

    def add(self, x: Floats, y: Floats) -> None:
        places = x + 1j * y
        if self._centre is not None:
            places = places[np.abs(places - self._centre) <= self._radius]
        self._places = np.concatenate([self._places, places])
        if len(self._places) > _KEPT:
            if self._centre is None:
                self._centre = self._places[np.abs(self._places - self._places.mean()).argmin()]
            distances = np.abs(self._places - self._centre)
            nearest = np.argpartition(distances, _KEPT // 2)[: _KEPT // 2]
            self._places, self._radius = self._places[nearest], float(distances[nearest].max())

    def spacing(self, space: Space) -> float | None:
        """Return the median distance to the nearest other position; in metres for degrees.

        Unlike a figure from the area, it is not inflated by the voids between clusters or lines.
        """
        places = np.unique(self._places)
        if len(places) < 2 or np.abs(places.view(np.float64)).max() > 1e100:
            return None
        x, y = space.flattened(places.real, places.imag)
        probes = np.random.default_rng(0).permutation(len(x))[:_PROBES]
        distances, _ = BlockIndex(x, y).nearest(x[probes], y[probes], 2)
        return float(np.median(distances[:, 1]))
