"""The triangular Shepard method on a compact triangulation."""

from dataclasses import dataclass

import numpy as np

from geotri._kernels.weighted import nodal
from geotri.geometry.index import BlockTree
from geotri.methods.base import Interpolant, Method, Nodes
from geotri.methods.discs import Discs, covering_radii
from geotri.options.declaration import option, within
from geotri.options.docstrings import with_parameters
from geotri.threads import for_ranges


@with_parameters
@dataclass(frozen=True, kw_only=True)
class TriangularShepard(Method):
    """A mean of the planes of small triangles (Cavoretto, De Rossi, Dell'Accio and Di Tommaso).

    Each point picks a compact triangle among its six nearest. That is weighted by the product of
    the inverse distances to its corners.
    """

    name = "triangular-shepard"
    summary = "An inverse distance mean of the planes of small triangles"
    continuity = "C1"
    exact_for = "planes"

    mu: float = option(
        "number",
        "Power",
        "Weights fall with this power of each distance.",
        default=2.0,
        rule=within(above=0, most=100),
    )
    local: bool = option(
        "flag",
        "Local",
        "Let weights fade out nearby; false gives the paper's full sum.",
        default=True,
    )

    def fit(self, nodes: Nodes) -> Interpolant:
        data, count = (nodes.mesh.xy, nodes.z, nodes.mesh.rings), len(nodes.z)
        blocks = BlockTree.of(nodes.mesh.xy)
        distances, nearest = blocks.neighbors(6)
        corners = np.empty((count, 3), np.int32)
        for_ranges(lambda i, j: nodal.compact_triangles(*data, nearest[i:j], corners[i:j]), count)

        around = covering_radii(nodes, distances[:, -1]) if self.local else np.full(count, np.inf)
        centres, radii, planes = np.empty((count, 2)), np.empty(count), np.empty((count, 11))

        def describe(start: int, stop: int) -> None:
            # Block order is canonical, which settles the order of triangles with one centroid.
            part = slice(start, stop)
            discs = centres[part], radii[part], planes[part]
            nodal.triangle_discs(*data, corners, around, blocks.order[part], *discs)

        for_ranges(describe, count)
        alternative = f"{self.name}:local=true"
        return Discs.of(
            nodes, radii, power=self.mu, planes=(centres, planes), alternative=alternative
        )
