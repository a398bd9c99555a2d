"""Gradients at the points, for the cubic methods."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from geotri._kernels.patches import slopes
from geotri.arrays import Floats
from geotri.methods.base import Nodes
from geotri.methods.quadratics import fit_quadratics
from geotri.threads import for_ranges

_SWEEPS = 2


class Estimate(NamedTuple):
    """A way to estimate gradients, from `rings` rings of mesh neighbours; None if unbounded."""

    compute: Callable[[Nodes], Floats]
    rings: int | None


def along_edges(nodes: Nodes, sweeps: int = _SWEEPS) -> Floats:
    fit = partial(slopes.along_edges, nodes.mesh.xy, *nodes.mesh.rings, nodes.z)
    gradient, earlier = np.empty_like(nodes.mesh.xy), np.empty_like(nodes.mesh.xy)
    for_ranges(partial(fit, None, gradient), len(gradient))
    for _ in range(sweeps):
        gradient, earlier = earlier, gradient
        for_ranges(partial(fit, earlier, gradient), len(gradient))
    return gradient


def _over_triangles(nodes: Nodes) -> Floats:
    mesh, gradient = nodes.mesh, along_edges(nodes, sweeps=0)
    average = partial(slopes.over_triangles, *mesh.arrays, mesh.leaving, nodes.z, gradient)
    for_ranges(average, len(gradient))
    return gradient


def _of_quadratics(nodes: Nodes) -> Floats:
    """Return the slopes of quadratics through the ten nearest points (Renka and Cline 1984)."""
    return fit_quadratics(nodes, neighbors=10, most_gain=10)[:, :2].copy()


ESTIMATES = {
    "edges": Estimate(along_edges, 1 + _SWEEPS),
    "quadratic": Estimate(_of_quadratics, None),
    "triangles": Estimate(_over_triangles, 2),
}
