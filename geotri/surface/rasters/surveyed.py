"""A covariate whose value is known at the stations themselves, as their heights are."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geotri.arrays import Floats
from geotri.geometry.proximity import Proximity
from geotri.geometry.space import PLANE, Space

_SAME_PLACE = 1e-9  # of the coordinates, which conversions round in their own ways


class StationValues:
    """A function of x and y that is NaN but at the stations. Those at one place give their mean."""

    def __init__(self, x: Floats, y: Floats, values: Floats, space: Space) -> None:
        self._space, self._middle = space, float(x.min())
        order = np.argsort(values)  # so that the sums ignore the row order
        places, same = np.unique(self._placed(x, y)[order], return_inverse=True, axis=0)
        self._values = np.bincount(same.ravel(), values[order]) / np.bincount(same.ravel())
        self._search = Proximity(places, PLANE)
        self._tolerance = _SAME_PLACE * np.abs(places).max()

    def __call__(self, x: Floats, y: Floats) -> Floats:
        distance, near = self._search.nearest(self._placed(x, y), 1)
        return np.where(distance[:, 0] <= self._tolerance, self._values[near[:, 0]], np.nan)

    def _placed(self, x: Floats, y: Floats) -> Floats:
        return np.column_stack([self._space.near(x, self._middle), y])


@dataclass(frozen=True, eq=False)
class Surveyed:
    """A covariate's `function`, with the stations' `own` values of it.

    Those are the values of a `column`, times a `factor` that brings them to the function's unit.
    """

    function: Callable[[Floats, Floats], Floats]
    own: StationValues
    column: str
    factor: float

    def __call__(self, x: Floats, y: Floats) -> Floats:
        return self.function(x, y)
