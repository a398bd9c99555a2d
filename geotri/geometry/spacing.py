"""The typical distance between neighbours, among points that pass by in chunks."""

import numpy as np

from geotri.arrays import Floats
from geotri.geometry.index import BlockIndex
from geotri.geometry.space import Space

_KEPT = 1_000_000
_PROBES = 5000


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
