"""The data of one surface, as it was given, and parts of it for validation."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Flags, Floats, Offsets


@dataclass(frozen=True, eq=False)
class Observations:
    """Finite values at places on the map. `contours` numbers the line of each, if any is on one."""

    x: Floats
    y: Floats
    z: Floats
    geographic: bool
    contours: NDArray[Any] | None = None

    def __getitem__(self, rows: Offsets | Flags | slice) -> "Observations":
        contours = None if self.contours is None else self.contours[rows]
        return Observations(self.x[rows], self.y[rows], self.z[rows], self.geographic, contours)

    def without(self, withheld: Flags) -> "Observations":
        """Leave rows out. A contour is cut there, or a line across the gap would give them away."""
        if self.contours is None:
            return self[~withheld]
        breaks = withheld | (np.diff(self.contours, prepend=np.nan) != 0)
        return replace(self, contours=np.where(self.contours >= 0, breaks.cumsum(), -1))[~withheld]
