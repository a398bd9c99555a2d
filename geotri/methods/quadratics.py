"""A quadratic through each point, fitted to its neighbours."""

import numpy as np

from geotri._kernels.weighted import nodal
from geotri.arrays import Floats
from geotri.geometry.index import BlockTree
from geotri.methods.base import Nodes
from geotri.threads import for_ranges


def fit_quadratics(nodes: Nodes, *, neighbors: int, most_gain: float) -> Floats:
    """Return each point's terms in x, y, x^2, xy and y^2, about itself.

    A fit that could magnify an error over `most_gain` times takes in two rings of mesh
    neighbours as well. If that does not help, it is drawn toward a plane.
    """
    xy, rings = nodes.mesh.xy, nodes.mesh.rings
    _, nearest = BlockTree.of(xy).neighbors(neighbors)
    terms = np.empty((len(xy), 5))

    def fit(start: int, stop: int) -> None:
        nodal.fit_quadratics(xy, nodes.z, rings, nearest[start:stop], most_gain, terms[start:stop])

    for_ranges(fit, len(xy), 1 << 14)
    return terms
