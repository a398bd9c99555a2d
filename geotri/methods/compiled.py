"""The base of the interpolants that a kernel evaluates, and the limit on their cost."""

from abc import abstractmethod

import numpy as np

from geotri.arrays import Floats
from geotri.errors import InputError
from geotri.geometry.mesh.triangulation import Samples, Triangulation
from geotri.methods.base import Interpolant

MOST_TERMS = 5e11  # a term of a weighted sum takes a few nanoseconds
_PROBES = 128


class CompiledInterpolant(Interpolant):
    """An interpolant whose kernel finds values and gradients in one pass."""

    @abstractmethod
    def evaluate(self, at: Samples, values: Floats, gradients: Floats | None) -> None:
        """Fill `values`, and `gradients` unless that is None. There is at least one sample."""

    def values(self, at: Samples) -> Floats:
        values = np.empty(len(at.x))
        if len(values):
            self.evaluate(at, values, None)
        return values

    def gradients(self, at: Samples) -> Floats:
        gradients = np.empty((len(at.x), 2))
        if len(gradients):
            self.evaluate(at, np.empty(len(at.x)), gradients)
        return gradients


def refuse_hours(samples: int, points: float, alternative: str, *, cost: float = 1) -> None:
    """Refuse to sum over `points` points at every sample, each point costing `cost` terms."""
    if samples * points * cost > MOST_TERMS:
        raise InputError(
            f"Summing over {points:,.0f} points at each of {samples:,} places would take hours. "
            f"Use {alternative}, or fewer cells."
        )


def typical_places(mesh: Triangulation) -> Samples:
    """Return a few triangle centres, spread over the hull by area, to estimate a cost from."""
    a, b, c = mesh.xy[mesh.corners[mesh.real].T]
    (ux, uy), (vx, vy) = (b - a).T, (c - a).T
    area = np.abs(ux * vy - uy * vx).cumsum()
    chosen = np.searchsorted(area, (np.arange(_PROBES) + 0.5) / _PROBES * area[-1])
    x, y = ((a[chosen] + b[chosen] + c[chosen]) / 3).T.copy()
    return Samples(x, y, mesh.real[chosen])
