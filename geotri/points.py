"""Points with values, as read from a file or a layer."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Bounds, Floats


@dataclass(frozen=True, eq=False)
class Points:
    """Positions and values, with what is known about them.

    Attributes:
        x, y: The coordinates, all finite. For geographic data, longitude and latitude.
        z: The values: shape (n,) for one field, (n, fields) for several. NaN is a gap.
        fields: The name of each column of `z`.
        crs: An authority code such as "EPSG:4326", or WKT; None if unknown.
        geographic: Whether x and y are degrees.
        rows: Each point's row in its source, for reports; None means 1, 2, 3 and so on.
        notes: What was skipped or assumed in reading.
    """

    x: Floats
    y: Floats
    z: Floats
    _: KW_ONLY
    fields: tuple[str, ...] = ("z",)
    crs: str | None = None
    geographic: bool = False
    rows: NDArray[np.int64] | None = None
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.x)

    @property
    def bounds(self) -> Bounds:
        """(left, bottom, right, top)."""
        return float(self.x.min()), float(self.y.min()), float(self.x.max()), float(self.y.max())
