"""Triangles that are cut exactly along the edges of several meshes, and of masks."""

from collections.abc import Sequence

import numpy as np

from geotri.arrays import Floats, Indices
from geotri.geometry.domain import Domain
from geotri.geometry.mask import Mask
from geotri.geometry.mesh.constraints import constrain
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.mesh.triangulation import SOFT, Triangulation
from geotri.geometry.shapes import Paths


def overlay(domains: Sequence[Domain], masks: Sequence[Paths]) -> tuple[Floats, Indices]:
    """Return the vertices on the map, and the triangles, of what all domains and masks share.

    Each of those triangles lies within one triangle of each domain.
    """
    space = domains[0].space
    if len(domains) == 1 and not masks:
        mesh = domains[0].mesh
        return space.to_map(mesh.xy), mesh.corners[domains[0].locator.kept]
    parts = [(each.mesh.xy, _sides(each)) for each in domains]
    for outline in (rings.closed() for rings in masks):
        xy = np.column_stack([space.x(outline.xyz[:, 0]), outline.xyz[:, 1]])
        parts.append((xy, np.add.outer(outline.starts, [0, 1])))
    firsts = np.cumsum([0, *(len(xy) for xy, _ in parts)])
    ordering = Ordering.of(*np.vstack([xy for xy, _ in parts]).T.copy())
    pairs = np.vstack([ends + first for (_, ends), first in zip(parts, firsts, strict=False)])
    pairs = ordering.places()[pairs]
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    cut = Triangulation.of(ordering.distinct()[0])
    cut, _ = constrain(cut, pairs, np.full(len(pairs), SOFT), snap=True)
    x, y = Domain(ordering, cut, space).centroids().T.copy()
    kept = np.arange(len(x))
    for rings in masks:
        kept = kept[Mask(rings, space).contains(x[kept], y[kept])]
    for domain in domains:
        kept = np.sort(kept[domain.locate(x[kept], y[kept])[1]])
    return space.to_map(cut.xy), cut.corners[cut.real[kept]]


def _sides(domain: Domain) -> Indices:
    """Return the ends of each edge of the triangles that get values, once."""
    corners = domain.mesh.corners[domain.locator.kept]
    sides = np.stack([corners, np.roll(corners, 1, axis=1)], axis=2).reshape(-1, 2)
    keys = np.unique(np.sort(sides, axis=1).astype(np.int64) @ [1 << 32, 1])
    return np.column_stack(np.divmod(keys, 1 << 32)).astype(np.int32)
