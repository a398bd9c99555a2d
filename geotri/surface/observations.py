"""The data of one surface, as it was given, and parts of it for validation."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Flags, Floats, Offsets
from geotri.errors import InputError, spell
from geotri.geometry.mesh.hilbert import DuplicateError


@dataclass(frozen=True, eq=False)
class Observations:
    """Finite values at places on the map. `contours` or `faces` numbers the shape of each."""

    x: Floats
    y: Floats
    z: Floats
    geographic: bool
    contours: NDArray[Any] | None = None
    faces: NDArray[Any] | None = None

    @property
    def has_shapes(self) -> bool:
        return self.contours is not None or self.faces is not None

    @property
    def contour_interval(self) -> float:
        """The usual step between the levels of the contours, or 0."""
        if self.contours is None:
            return 0.0
        steps = np.diff(np.unique(self.z[self.contours >= 0]))
        return float(np.median(steps)) if len(steps) else 0.0

    def __getitem__(self, rows: Offsets | Flags | slice) -> "Observations":
        shapes = (None if each is None else each[rows] for each in (self.contours, self.faces))
        return Observations(self.x[rows], self.y[rows], self.z[rows], self.geographic, *shapes)

    def without(self, withheld: Flags) -> "Observations":
        """Leave rows out. A contour is cut there, or a line across the gap would give them away."""
        if self.faces is not None:
            raise InputError(
                "The input is a TIN, whose faces need every point, so none can be withheld to "
                f"measure its error. Validate it at separate points, with {spell('check')}."
            )
        if self.contours is None:
            return self[~withheld]
        breaks = withheld | (np.diff(self.contours, prepend=np.nan) != 0)
        return replace(self, contours=np.where(self.contours >= 0, breaks.cumsum(), -1))[~withheld]


@contextmanager
def rows_taken(rows: Flags | Offsets) -> Iterator[None]:
    """Let an error about duplicates among these rows name them by their places in the whole."""
    try:
        yield
    except DuplicateError as error:
        raise error.among(
            np.flatnonzero(rows) if rows.dtype == bool else rows.astype(np.intp)
        ) from None
