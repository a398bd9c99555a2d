"""When the shift between two datums is poor or missing, whichever library applies it."""

import re
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from geotri.arrays import Floats

_GOOD_METRES, _POOR_METRES = 1.0, 3.0
_SHIFT = re.compile("helmert|gridshift|molo|geogoffset|tinshift")


class Operation(NamedTuple):
    """One of PROJ's operations. Its accuracy is in metres, and negative if unknown."""

    description: str
    pipeline: str
    accuracy: float


class PoorShift(NamedTuple):
    """A shift's accuracy and the way to a better one, in words, and whether there is none."""

    accuracy: str
    advice: str
    is_missing: bool = False


class Conversion(Protocol):
    """A conversion of x and y, which any thread may call."""

    def __call__(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Convert arrays. A place that the target cannot hold becomes infinite."""

    def operations(self, x: float, y: float) -> Sequence[Operation]:
        """Return the steps that are taken at a place; none if the datums are beyond doubt."""

    def advice(self, x: float, y: float, metres: float) -> str:
        """Say how to get a better accuracy than `metres` at a place, if there is a way."""


def is_ballpark(description: str) -> bool:
    """Tell whether PROJ describes an operation as one that applies no shift, for want of one."""
    return "ballpark" in description.lower()


def poor_shift(conversion: Conversion, x: Floats, y: Floats) -> PoorShift | None:
    """Word the accuracy of the shift, if it is poor amid these points or at their extremes."""
    if not len(x):
        return None
    probes = {len(x) // 2, int(x.argmin()), int(x.argmax()), int(y.argmin()), int(y.argmax())}
    faults = filter(None, (_fault(conversion, x[k], y[k]) for k in sorted(probes)))
    return max(faults, key=lambda each: each.is_missing, default=None)


def _fault(conversion: Conversion, x: float, y: float) -> PoorShift | None:
    steps = conversion.operations(x, y)
    if any(is_ballpark(step.description) for step in steps):
        return PoorShift(
            "unknown accuracy: no shift between their datums is at hand here, so positions may be "
            "off by hundreds of metres.",
            conversion.advice(x, y, np.inf),
            is_missing=True,
        )
    if not any(_SHIFT.search(step.pipeline) for step in steps):
        return None  # the two datums are taken for one, as in every GIS
    metres = sum(max(step.accuracy, 0) for step in steps)
    advice = conversion.advice(x, y, metres) if metres > _GOOD_METRES else ""
    if metres < _POOR_METRES and not advice:
        return None
    return PoorShift(f"an accuracy of only about {metres:g} m.", advice)
