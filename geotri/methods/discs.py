"""Discs of influence that cover the hull, and the weighted mean of what they carry."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from geotri._kernels import load
from geotri._kernels.weighted import nodal
from geotri.arrays import Floats
from geotri.geometry.index import BlockTree
from geotri.geometry.mesh.triangulation import Samples
from geotri.methods.base import Nodes
from geotri.methods.compiled import CompiledInterpolant, refuse_hours
from geotri.threads import for_ranges

kernel = load("weighted.discs")

_RADIUS_PER_SIXTH_NEIGHBOR = 1.8  # about 19 points then lie within it
_SQUARES_PER_EDGE = 8
_LARGEST_GROUP = 160


@dataclass(frozen=True, eq=False)
class Discs(CompiledInterpolant):
    """An inverse distance mean of the values or planes that discs of influence carry.

    Infinite radii give the sum over all of them.
    """

    centres: BlockTree
    radius: Floats
    reach: Floats
    loads: Floats
    lowest: float
    power: float
    alternative: str

    @classmethod
    def of(
        cls,
        nodes: Nodes,
        radius: Floats | float,
        *,
        power: float = 2,
        planes: tuple[Floats, Floats] | None = None,
        alternative: str = "",
    ) -> Discs:
        """The discs lie around the points, unless `planes` gives other centres and their loads.

        `alternative` is what to suggest if a sum over all discs would take too long.
        """
        xy, loads = planes or (nodes.mesh.xy, nodes.z[:, None])
        centres = BlockTree.of(xy, fan_out=9, crowd=16)  # so that a wide disc slows few searches
        radii = np.broadcast_to(radius, len(xy))[centres.order]
        reach = np.empty(len(centres.tree))
        kernel.block_reach(centres.tree, radii, reach)
        return cls(centres, radii, reach, loads, nodes.z.min(), power, alternative)

    def evaluate(self, at: Samples, values: Floats, gradients: Floats | None) -> None:
        groups = BlockTree.of(np.column_stack([at.x, at.y]), crowd=_LARGEST_GROUP, canonical=False)
        discs = self.centres, self.radius, self.reach, self.loads, self.lowest, self.power
        kernel.evaluate(*discs, groups, values, gradients)

    def check_cost(self, samples: int) -> None:
        if self.reach[0] == np.inf:
            refuse_hours(samples, len(self.loads), self.alternative)


def covering_radii(nodes: Nodes, sixth_neighbor: Floats) -> Floats:
    """Return a radius for each point: from its neighbours' distance, or more beside a void.

    No place in a triangle is farther from the nearest corner than 0.58 of that corner's longest
    edge. But if every point on a shore reached that far, a cell in the lake would sum them all.
    So among those with like edges, one in each small square reaches out for the others.
    """
    xy, rings = nodes.mesh.xy, nodes.mesh.rings
    edges = np.empty(len(xy))
    for_ranges(lambda i, j: nodal.longest_edges(xy, nodes.z, rings, i, edges[i:j]), len(xy))
    radii = _RADIUS_PER_SIXTH_NEIGHBOR * sixth_neighbor
    shore = np.flatnonzero(radii < 0.75 * edges)
    x, y = xy[shore].T
    low = xy[:, 0].min(), xy[:, 1].min()
    # The odd factor keeps the rows of a lattice, and its lengths, off the borders.
    level = np.floor(np.log2(edges[shore] / edges.max() * 1.0137))
    side = 2**level * edges.max() / 1.0137 / _SQUARES_PER_EDGE
    square = np.array([level, np.floor((x - low[0]) / side), np.floor((y - low[1]) / side)])
    order = np.lexsort((y, x, -np.round(edges[shore] / side, 3), *square))
    chosen = shore[order[np.diff(square[:, order], prepend=np.nan).any(axis=0)]]
    radii[chosen] = edges[chosen]
    return radii
