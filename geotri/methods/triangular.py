"""The triangular Shepard method on a compact triangulation."""

from dataclasses import dataclass

import numpy as np

from geotri._kernels import nodal
from geotri.arrays import Flags, Floats, Indices
from geotri.index import Blocks
from geotri.methods.base import Interpolant, Method, Nodes, option
from geotri.methods.discs import Discs, covering_radii
from geotri.threads import for_ranges

_RADIUS_PER_SIXTH_NEIGHBOR = 1.8


@dataclass(frozen=True, kw_only=True)
class TriangularShepard(Method):
    """A mean of the planes of small triangles (Cavoretto, De Rossi, Dell'Accio and Di Tommaso).

    Each is weighted by the product of the inverse distances to its corners.
    """

    name = "triangular-shepard"
    summary = "An inverse distance mean of the planes of small triangles"
    continuity = "C1"
    exact_for = "planes"

    mu: float = option(2.0, "Weights fall with this power of each distance", above=0, maximum=100)
    local: bool = option(True, "Let weights fade out nearby; false gives the paper's full sum")

    def _fit(self, nodes: Nodes) -> Interpolant:
        xy = nodes.mesh.xy
        blocks = Blocks.of(xy)
        distances, nearest = blocks.neighbors(6)
        corners = _compact_triangles(nodes, nearest)
        # A triangle that several of its corners chose belongs to the first of them.
        chose = np.array([_same_rows(corners.take(c, axis=0), corners) for c in corners.T]).T
        first = np.take_along_axis(corners, chose.argmax(axis=1)[:, None], axis=1)[:, 0]
        owners = blocks.order[first[blocks.order] == blocks.order]
        corners, chose = corners.take(owners, axis=0), chose.take(owners, axis=0)

        points, z = xy.take(corners, axis=0), nodes.z[corners]
        centres = points[:, 0] + (points[:, 1] - points[:, 0] + (points[:, 2] - points[:, 0])) / 3
        planes = np.column_stack([points.reshape(-1, 6), z, *_slopes(points, z)])
        radii: Floats | float = np.inf
        if self.local:
            around = covering_radii(nodes, _RADIUS_PER_SIXTH_NEIGHBOR * distances[:, -1])
            dx, dy = (points - centres[:, None]).T
            radii = ((around[corners.T] + np.sqrt(dx * dx + dy * dy)) * chose.T).max(axis=0)
        return Discs.of(
            nodes,
            radii,
            power=self.mu,
            planes=(centres, planes),
            alternative=f"{self.name}:local=true",
        )


def _compact_triangles(nodes: Nodes, nearest: Indices) -> Indices:
    data = nodes.mesh.xy, nodes.z, nodes.mesh.rings
    corners = np.empty((len(nearest), 3), np.int32)
    for_ranges(
        lambda i, j: nodal.compact_triangles(*data, nearest[i:j], corners[i:j]), len(nearest)
    )
    return corners


def _same_rows(a: Indices, b: Indices) -> Flags:
    return (a[:, 0] == b[:, 0]) & (a[:, 1] == b[:, 1]) & (a[:, 2] == b[:, 2])


def _slopes(points: Floats, z: Floats) -> tuple[Floats, Floats]:
    """A triangle whose area is a rounding error slopes only along itself."""
    (ax, ay), (bx, by) = (points[:, 1] - points[:, 0]).T, (points[:, 2] - points[:, 0]).T
    az, bz = z[:, 1] - z[:, 0], z[:, 2] - z[:, 0]
    area, length = ax * by - ay * bx, bx * bx + by * by
    flat = np.abs(area) <= 1e-14 * (np.abs(ax * by) + np.abs(ay * bx))
    divisor = np.where(flat, length, area)
    return (
        np.where(flat, bz * bx, az * by - bz * ay) / divisor,
        np.where(flat, bz * by, bz * ax - az * bx) / divisor,
    )
