"""The values of covariates at points that lie off them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geotri.arrays import Floats
from geotri.geometry.proximity import Proximity
from geotri.geometry.space import Space

_NEIGHBORS = 4
_SHARES = 2.0 ** np.arange(-10, 0)  # of the way to the nearest point of a sample


@dataclass(frozen=True, eq=False)
class Cover:
    """All the points or a sample, with a column of `values` for each covariate, and NaN off it.

    Attributes:
        read: Gives such values at any places in the space.
    """

    xy: Floats
    values: Floats
    space: Space
    read: Callable[[Floats], Floats]
    is_sample: bool

    def filled(self, xy: Floats, values: Floats) -> Floats:
        """Return the values at some points, with those of the nearest points in their gaps."""
        values = values.copy()
        for k in np.flatnonzero(np.isnan(values).any(axis=0)).tolist():
            gaps = np.isnan(values[:, k])
            values[gaps, k] = self._nearest(xy[gaps], k)
        return values

    def _nearest(self, xy: Floats, column: int) -> Floats:
        is_known = ~np.isnan(self.values[:, column])
        places, known = self.xy[is_known], self.values[is_known, column]
        distance, near = Proximity(places, self.space).nearest(xy, _NEIGHBORS)
        values = np.asarray(np.average(known[near], axis=1, weights=distance**-2))
        # A sample lacks the nearest points. They lie where the way to it enters the covariate.
        way, left = places[near[:, 0]] - xy, np.arange(len(xy))
        for share in _SHARES if self.is_sample else ():
            found = self.read(xy[left] + share * way[left])[:, column]
            is_on = ~np.isnan(found)
            values[left[is_on]] = found[is_on]
            if not len(left := left[~is_on]):
                break
        return values
