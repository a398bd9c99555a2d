"""Triangles cut exactly along the outline of a mask."""

import numpy as np

from geotri.arrays import Floats
from geotri.geometry.constraints import constrain
from geotri.geometry.domain import Domain
from geotri.geometry.hilbert import Ordering
from geotri.geometry.mask import Mask
from geotri.geometry.shapes import Paths
from geotri.geometry.triangulation import SOFT, Triangulation


def clip(domain: Domain, rings: Paths) -> Floats:
    """Return the (m, 3, 2) corners, on the map, of the parts of a domain within polygons."""
    mesh, projection, outline = domain.mesh, domain.projection, rings.closed()
    corners = mesh.corners[domain.locator.kept]
    sides = np.stack([corners, np.roll(corners, 1, axis=1)], axis=2).reshape(-1, 2)
    sides = np.unique(np.sort(sides, axis=1).astype(np.int64) @ [1 << 32, 1])
    starts = outline.starts + len(mesh.xy)
    pairs = np.vstack([np.column_stack(np.divmod(sides, 1 << 32)), starts[:, None] + [0, 1]])
    x = np.append(mesh.xy[:, 0], projection.x(outline.xyz[:, 0]))
    ordering = Ordering.of(x, np.append(mesh.xy[:, 1], outline.xyz[:, 1]))
    pairs = ordering.places()[pairs]
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    both = Triangulation.of(ordering.distinct()[0])
    both, _ = constrain(both, pairs, np.full(len(pairs), SOFT), snap=True)
    x, y = Domain(ordering, both, projection).centroids().T.copy()
    inside = np.flatnonzero(Mask(rings, projection.geographic).contains(x, y))
    kept = np.sort(inside[domain.locate(x[inside], y[inside])[1]])
    return projection.to_map(both.xy)[both.corners[both.real[kept]]]
