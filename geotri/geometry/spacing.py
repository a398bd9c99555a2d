"""The extent and the typical spacing of points that pass by in chunks."""

import numpy as np

from geotri.arrays import Floats

_KEPT = 1_000_000
_PROBES = 5000
_METRES_PER_DEGREE = 111_195.0


class Footprint:
    """The count and bounds of all the points, with a sample at their true density."""

    def __init__(self) -> None:
        self.count = 0
        self.bounds = [np.inf, np.inf, -np.inf, -np.inf]
        self._places = np.empty(0, dtype=np.complex128)
        self._centre: complex | None = None
        self._radius = np.inf

    def add(self, x: Floats, y: Floats) -> None:
        if not len(x):
            return
        self.count += len(x)
        left, bottom, right, top = self.bounds
        ends = x.min(initial=left), y.min(initial=bottom), x.max(initial=right), y.max(initial=top)
        self.bounds = [float(end) for end in ends]
        places = x + 1j * y
        # Thinning would widen the spacing, so a large input is cut to a window instead.
        if self._centre is not None:
            places = places[np.abs(places - self._centre) <= self._radius]
        self._places = np.concatenate([self._places, places])
        if len(self._places) > _KEPT:
            if self._centre is None:
                self._centre = self._places[np.abs(self._places - self._places.mean()).argmin()]
            distances = np.abs(self._places - self._centre)
            nearest = np.argpartition(distances, _KEPT // 2)[: _KEPT // 2]
            self._places, self._radius = self._places[nearest], float(distances[nearest].max())

    def spacing(self, geographic: bool) -> float | None:
        """Return the median distance to the nearest other position; in metres for degrees.

        Unlike a figure from the area, it is not inflated by the voids between clusters or lines.
        """
        from geotri.geometry.index import BlockIndex

        places = np.unique(self._places)
        x, y = places.real, places.imag
        if len(places) < 2 or np.abs(self.bounds).max() > 1e100:
            return None
        if geographic:
            across = (x - x[0] + 180) % 360 - 180
            x = across * np.cos(np.radians(np.median(y))) * _METRES_PER_DEGREE
            y = y * _METRES_PER_DEGREE
        probes = np.random.default_rng(0).permutation(len(x))[:_PROBES]
        distances, _ = BlockIndex(x, y).nearest(x[probes], y[probes], 2)
        return float(np.median(distances[:, 1]))
