"""The slopes on covariates, for a method that does not fit them itself."""

import numpy as np

from geotri.arrays import Flags, Floats
from geotri.geometry.mesh.shuffling import hashes
from geotri.geometry.mesh.triangulation import GHOST, Samples
from geotri.methods.base import Drift, Interpolant, Nodes, weighted_sum

_MOST_POINTS = 30_000  # whose edges the slopes are fitted to
_EDGES_PER_SAMPLE = 2  # edges share their ends, so their differences are not independent


def edge_slopes(nodes: Nodes, covariates: Floats, is_known: Flags) -> Floats:
    """Fit slopes to the differences along mesh edges, which a regional trend hardly biases.

    Each is shrunk by its own uncertainty, so that a useless covariate gets none.
    """
    mesh = nodes.mesh
    places = mesh.xy[:, 0] + 1j * mesh.xy[:, 1]
    chosen = hashes(mesh.xy) / 2.0**64 <= _MOST_POINTS / len(places)
    start, end = mesh.ends(
        np.flatnonzero((chosen & is_known)[mesh.vertex] & (mesh.vertex != GHOST))
    )
    kept = (end != GHOST) & is_known[end] & (places[start] < places[end])
    start, end = start[kept], end[kept]
    order = np.lexsort((places[end], places[start]))  # so that the sums ignore the row order
    start, end = start[order], end[order]
    weight = np.abs(places[end] - places[start]) ** -0.5
    rise, steps = (nodes.z[end] - nodes.z[start]) * weight, covariates[end] - covariates[start]
    # What rounding leaves of a constant covariate must not be scaled up.
    steps[:, np.ptp(covariates, axis=0) <= 1e-12 * np.abs(covariates).max(axis=0)] = 0
    steps = steps * weight[:, None]
    scale = np.sqrt((steps**2).sum(axis=0))
    steps /= np.where(scale > 0, scale, 1)
    # Along the principal axes the slopes are independent, however collinear the covariates.
    spread, axes = np.linalg.eigh(np.einsum("ei,ej->ij", steps, steps))
    usable = spread > 1e-9
    scores = np.einsum("ei,ij->je", steps, axes[:, usable] / np.sqrt(spread[usable]))
    fitted = (scores * rise).sum(axis=1)
    misses = rise - (scores * fitted[:, None]).sum(axis=0)
    noise = _EDGES_PER_SAMPLE * ((scores * misses) ** 2).sum(axis=1)
    fitted *= np.maximum(1 - noise / np.maximum(fitted**2, 1e-300), 0)
    return axes[:, usable] @ (fitted / np.sqrt(spread[usable])) / np.where(scale > 0, scale, 1)


class WithDrift(Interpolant):
    """An interpolant of residuals, plus the covariates times their slopes."""

    slopes: Floats

    def __init__(self, rest: Interpolant, drift: Drift, slopes: Floats) -> None:
        self._rest, self._drift, self.slopes, self.creases = rest, drift, slopes, rest.creases

    def values(self, at: Samples) -> Floats:
        values = weighted_sum(self._drift.values(at), self.slopes)
        values += self._rest.values(at)
        return values

    def gradients(self, at: Samples) -> Floats:
        slopes = self._rest.gradients(at) + weighted_sum(self._drift.gradients(at), self.slopes)
        slopes[np.isnan(self._drift.values(at)).any(axis=1)] = np.nan
        return slopes

    def check_cost(self, samples: int) -> None:
        self._rest.check_cost(samples)
